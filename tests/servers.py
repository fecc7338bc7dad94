"""A server of the project's own on loopback, for the tests of the endpoint and of the explorer."""

import re
import subprocess
import tempfile
from contextlib import contextmanager

import urllib3

from support import COMMAND, wait_for


@contextmanager
def served(*arguments):
    """Run `stepgraph serve` with these arguments, and give its address. It must end without a traceback."""
    with tempfile.TemporaryFile("a+") as messages:

        def read_messages():
            messages.seek(0)
            return messages.read()

        with subprocess.Popen([*COMMAND, "serve", *arguments, "--port", "0"], stderr=messages) as server:
            try:
                wait_for(lambda: "/sparql" in read_messages() or server.poll() is not None)
                yield re.search(r"http://127.0.0.1:\d+", read_messages())[0]
            finally:
                server.terminate()
        assert "Traceback" not in read_messages(), read_messages()


def ask(url, method="GET", accept="*/*", headers=(), **options):
    """Send one request, and give the response whatever its status."""
    return urllib3.request(
        method, url, headers={"Accept": accept, **dict(headers)}, retries=False, timeout=120, **options
    )
