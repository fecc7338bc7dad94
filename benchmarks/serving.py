"""The server under eight clients on loopback, and how soon its first page comes."""

import http.client
import re
import statistics
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from urllib.parse import urlencode

from measure import print_heading, print_row, stepgraph

CLIENTS = 8
SECONDS = 15
REQUESTS = {
    "`/sparql`, the products": "/sparql?" + urlencode({"query": "SELECT * { ?product a arm:Product ; arm:id ?id }"}),
    "`/sparql`, a count of all triples": "/sparql?" + urlencode({"query": "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"}),
    "The overview": "/",
    "Annotations": "/annotations",
    "A search": "/search?q=datum",
}
_HOST = "127.0.0.1"
_ADDRESS = re.compile(re.escape(_HOST) + r":(?P<port>\d+)")


def measure_load(path: Path) -> None:
    """Print how long each request takes while all clients are at work."""
    with _serve(path) as port, ThreadPoolExecutor(CLIENTS) as threads:
        timings_by_client = list(threads.map(partial(_run_client, port), range(CLIENTS)))
    print_heading(f"{CLIENTS} clients for {SECONDS} s", "Requests", "Median ms", "95% ms")
    for name in REQUESTS:
        milliseconds = [1000 * seconds for timings in timings_by_client for seconds in timings[name]]
        median = statistics.median(milliseconds)
        percentile_95 = statistics.quantiles(milliseconds, n=20)[-1]
        print_row(name, str(len(milliseconds)), f"{median:.0f}", f"{percentile_95:.0f}")


def measure_first_page(path: Path) -> None:
    """Print the time from the start of the server to its first page."""
    start = time.perf_counter()
    with _serve(path) as port, closing(http.client.HTTPConnection(_HOST, port)) as connection:
        _get(connection, "/")
        first = time.perf_counter() - start
        _get(connection, "/classes")  # a client that is no browser waits for it
        loaded = time.perf_counter() - start
    print(f"\nNo request failed. The large file's first page came after {first:.1f} s, its data after {loaded:.1f} s.")


@contextmanager
def _serve(path: Path) -> Iterator[int]:
    """Run the server on a free port, and give that port."""
    with subprocess.Popen(stepgraph("serve", path, "--port", "0"), stderr=subprocess.PIPE, text=True) as server:
        try:
            yield _announced_port(server.stderr or ())
        finally:
            server.terminate()


def _announced_port(messages: Iterable[str]) -> int:
    for message in messages:
        if address := _ADDRESS.search(message):
            return int(address["port"])
    raise SystemExit("the server ended before it gave its address")


def _run_client(port: int, first_request: int) -> dict[str, list[float]]:
    """Send the requests in turn until the time is up, and return the seconds that each took, by its name."""
    timings = defaultdict(list)
    deadline = time.perf_counter() + SECONDS
    with closing(http.client.HTTPConnection(_HOST, port)) as connection:
        for name, path in islice(cycle(REQUESTS.items()), first_request, None):
            start = time.perf_counter()
            if start > deadline:
                break
            _get(connection, path)
            timings[name].append(time.perf_counter() - start)
    return timings


def _get(connection: http.client.HTTPConnection, path: str) -> None:
    connection.request("GET", path)
    response = connection.getresponse()
    if response.read() == b"" or response.status != 200:
        raise SystemExit(f"{path} gave {response.status}")
