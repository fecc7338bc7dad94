"""The server under eight clients on loopback, and how soon its first page comes."""

import http.client
import re
import statistics
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import cycle, islice
from pathlib import Path
from urllib.parse import urlencode

from measure import heading, row, stepgraph

CLIENTS, SECONDS = 8, 15
REQUESTS = {
    "`/sparql`, the products": "/sparql?" + urlencode({"query": "SELECT * { ?product a arm:Product ; arm:id ?id }"}),
    "`/sparql`, a count of all triples": "/sparql?" + urlencode({"query": "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"}),
    "The overview": "/",
    "Annotations": "/annotations",
    "A search": "/search?q=datum",
}


def measure(nist: Path, large: Path) -> None:
    with _served(nist) as port, ThreadPoolExecutor(CLIENTS) as clients:
        results = list(clients.map(_client, [port] * CLIENTS, range(CLIENTS)))
    heading(f"{CLIENTS} clients for {SECONDS} s", "Requests", "Median ms", "95% ms")
    for name in REQUESTS:
        times = [1000 * each for own in results for each in own[name]]
        row(name, str(len(times)), f"{statistics.median(times):.0f}", f"{statistics.quantiles(times, n=20)[-1]:.0f}")
    start = time.perf_counter()
    with _served(large) as port, closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        _get(connection, "/")
        print(
            f"\nNo request failed. With the large file, the first page came after {time.perf_counter() - start:.1f} s."
        )


@contextmanager
def _served(path: Path) -> Iterator[int]:
    with subprocess.Popen(stepgraph("serve", path, "--port", "0"), stderr=subprocess.PIPE, text=True) as server:
        try:
            yield next(int(found[1]) for line in server.stderr or () if (found := re.search(r"127.0.0.1:(\d+)", line)))
        finally:
            server.terminate()


def _client(port: int, first: int) -> dict[str, list[float]]:
    times, end = defaultdict(list), time.perf_counter() + SECONDS
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        for name, path in islice(cycle(REQUESTS.items()), first, None):
            if (start := time.perf_counter()) > end:
                break
            _get(connection, path)
            times[name].append(time.perf_counter() - start)
    return times


def _get(connection: http.client.HTTPConnection, path: str) -> None:
    connection.request("GET", path)
    response = connection.getresponse()
    if response.read() == b"" or response.status != 200:
        raise SystemExit(f"{path} gave {response.status}")
