"""A server of the project's own on loopback, for the tests of the endpoint and of the explorer."""

import re
import subprocess
import tempfile
from contextlib import contextmanager

import urllib3

from support import COMMAND, wait_for


@contextmanager
def served(*arguments):
    """Gives its address. It must end without a traceback."""
    with tempfile.TemporaryFile("a+") as messages:

        def said():
            messages.seek(0)
            return messages.read()

        with subprocess.Popen([*COMMAND, "serve", *arguments, "--port", "0"], stderr=messages) as server:
            try:
                wait_for(lambda: "/sparql" in said() or server.poll() is not None)
                yield re.search(r"http://127.0.0.1:\d+", said())[0]
            finally:
                server.terminate()
        assert "Traceback" not in said(), said()


def ask(url, method="GET", accept="*/*", headers=(), **options):
    return urllib3.request(
        method, url, headers={"Accept": accept, **dict(headers)}, retries=False, timeout=120, **options
    )
