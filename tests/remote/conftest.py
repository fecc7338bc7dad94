"""The real servers, and one that misbehaves. All are on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

import pytest

import other_stores
from stepgraph.remote import connection


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch):
    for name in ("STEPGRAPH_TOKEN", "STEPGRAPH_USER", "STEPGRAPH_PASSWORD", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(connection, "FIRST_PAUSE_SECONDS", 0)


@pytest.fixture(scope="module", params=["oxigraph", "virtuoso"])
def running_server(request, tmp_path_factory):
    if request.param == "virtuoso" and not other_stores.VIRTUOSO:
        pytest.skip("virtuoso-t is not on the PATH; Debian has it in virtuoso-opensource-7-bin")
    start = (
        other_stores.virtuoso(tmp_path_factory.mktemp("db")) if request.param == "virtuoso" else other_stores.oxigraph()
    )
    with start as server:
        yield server


@pytest.fixture
def server(running_server, monkeypatch):
    """A real server, with its credentials in the environment."""
    for name, value in running_server.environment.items():
        monkeypatch.setenv(name, value)
    return running_server


class Request(NamedTuple):
    method: str
    path: str
    headers: dict
    body: bytes


@pytest.fixture
def mock():
    """It notes its `requests`. `answer` gives the status, the headers and the body for one, or None to hang up."""

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.requests.append(request := Request(self.command, self.path, dict(self.headers), body))
            if answer := server.answer(request):
                status, headers, body = answer
                self.send_response(status)
                for name, value in ({"Content-Length": len(body)} | headers).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body if self.command != "HEAD" else b"")

        do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = respond

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()
