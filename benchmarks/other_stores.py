"""Two real SPARQL servers on loopback, for the benchmark and for the tests."""

import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import requests

VIRTUOSO = shutil.which("virtuoso-t")
_START_SECONDS = 120
_VIRTUOSO_SETTINGS = """
[Database]
DatabaseFile = virtuoso.db
ErrorLogFile = virtuoso.log
TransactionFile = virtuoso.trx
xa_persistent_file = virtuoso.pxa
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = virtuoso-temp.db
TransactionFile = virtuoso-temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
NumberOfBuffers = 20000
MaxDirtyBuffers = 15000
CaseMode = 2
[HTTPServer]
ServerPort = 127.0.0.1:{http_port}
ServerThreads = 10
MaxClientConnections = 10
MaxKeepAlives = 10
Charset = UTF-8
[SPARQL]
ResultSetMaxRows = {max_rows}
"""


class Server(NamedTuple):
    load_url: str
    query_url: str
    environment: dict[str, str]
    """Its credentials."""


@contextmanager
def oxigraph(folder: Path | None = None) -> Iterator[Server]:
    """Its default graph is no union. Without a folder, it keeps the graphs in memory."""
    address = f"127.0.0.1:{free_port()}"
    location = ["--location", str(folder)] if folder else []
    with _running([str(Path(sys.executable).with_name("oxigraph")), "serve", "--bind", address, *location], address):
        yield Server(f"http://{address}/store", f"http://{address}/query", {})


@contextmanager
def virtuoso(folder: Path, max_rows: int = 100) -> Iterator[Server]:
    """It asks for Digest authentication, as the administrator that a new database has."""
    http_port, sql_port = free_port(), free_port()
    settings = _VIRTUOSO_SETTINGS.format(http_port=http_port, sql_port=sql_port, max_rows=max_rows)
    (folder / "virtuoso.ini").write_text(settings)
    address = f"127.0.0.1:{http_port}"
    with _running([str(VIRTUOSO), "+foreground", "+configfile", "virtuoso.ini"], address, folder):
        credentials = {"STEPGRAPH_USER": "dba", "STEPGRAPH_PASSWORD": "dba"}
        yield Server(f"http://{address}/sparql-graph-crud-auth", f"http://{address}/sparql-auth", credentials)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


@contextmanager
def _running(command: Sequence[str], address: str, folder: Path | None = None) -> Iterator[None]:
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not _answers(address):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{command[0]} did not start")
                time.sleep(0.05)
            yield
        finally:
            process.kill()


def _answers(address: str) -> bool:
    with requests.Session() as session, suppress(requests.RequestException):
        session.trust_env = False  # no proxy
        session.get(f"http://{address}/", timeout=5)
        return True
    return False
