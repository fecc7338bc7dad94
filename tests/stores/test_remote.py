"""Sending graphs to another store: to Oxigraph's server, and to a mock that misbehaves. Both are on loopback."""

import base64
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pyoxigraph as ox
import pytest
import urllib3

from stepgraph.stores import folder, remote
from support import ARCHIVE, EXAMPLES, free_port, wait_for

PUMP = EXAMPLES / "pump.stp"


@pytest.fixture
def oxigraph():
    address = f"127.0.0.1:{free_port()}"
    command = [Path(sys.executable).with_name("oxigraph"), "serve", "--bind", address]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as server:
        try:
            wait_for(lambda: b"Listening" in server.stderr.readline())
            yield f"http://{address}/store"
        finally:
            server.kill()


@pytest.fixture
def mock(monkeypatch):
    """Answers with each of `statuses` in turn, and with the last from then on. None is no answer at all."""
    monkeypatch.setattr(remote, "RETRIES", remote.RETRIES.new(backoff_factor=0))
    done = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_PUT(self):
            server.requests.append((self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
            if status := server.statuses[min(len(server.requests), len(server.statuses)) - 1]:
                self.send_response(status)
                self.send_header("Location", server.url + "/elsewhere")
                self.end_headers()
            else:
                done.wait()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        done.set()
        server.shutdown()


def test_a_real_server_gets_what_a_store_gets(oxigraph, run, tmp_path):
    for _ in range(2):
        outcome = run("load", *ARCHIVE, "--endpoint", oxigraph)
        assert (outcome.status, outcome.err.splitlines()[-1]) == (0, "6 sent")
    sent = urllib3.request("GET", oxigraph, headers={"Accept": "application/n-quads"}).data
    run("load", *ARCHIVE, "--store", tmp_path)
    with folder.reading(tmp_path) as graphs:
        datasets = ox.Dataset(ox.parse(sent, ox.RdfFormat.N_QUADS)), ox.Dataset(graphs)
    for dataset in datasets:
        dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    assert datasets[0] == datasets[1]


@pytest.mark.parametrize(
    ("statuses", "requests", "status", "message"),
    [
        ([503, 429, 201], 4, 0, "2 sent"),
        ([503], 4, 2, "answered 503"),
        ([401], 1, 2, "set STEPGRAPH_TOKEN"),
        ([307], 1, 2, "answered 307"),
        ([413, 204], 2, 2, "1 of 2 files could not be used"),
        ([None], 4, 2, "timed out"),
    ],
)
def test_retries_are_bounded(statuses, requests, status, message, mock, run, monkeypatch):
    mock.statuses = statuses
    if None in statuses:
        monkeypatch.setattr(remote, "TIMEOUT", urllib3.Timeout(read=0.2))
    outcome = run("load", PUMP, EXAMPLES / "pump-faulty.stp", "--endpoint", mock.url)
    assert (len(mock.requests), outcome.status) == (requests, status)
    assert message in outcome.err
    assert all(b"arm:Project" in body for _, body in mock.requests)


@pytest.mark.parametrize(
    ("variables", "header"),
    [
        ({}, None),
        ({"TOKEN": "t"}, "Bearer t"),
        ({"USER": "u", "PASSWORD": "p"}, "Basic " + base64.b64encode(b"u:p").decode()),
    ],
)
def test_credentials_come_from_the_environment(variables, header, mock, run, monkeypatch):
    for name in ("TOKEN", "USER", "PASSWORD"):
        monkeypatch.setenv(f"STEPGRAPH_{name}", variables.get(name, ""))
    mock.statuses = [204]
    run("load", PUMP, "--endpoint", mock.url)
    assert mock.requests[0][0]["Authorization"] == header
