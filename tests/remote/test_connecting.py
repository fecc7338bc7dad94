"""Credentials, retries, proxies and certificates, against a mock that misbehaves."""

import base64
import shutil
import ssl
import subprocess
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from other_stores import free_port
from stepgraph.cli import heartbeat
from stepgraph.remote import connection
from support import EXAMPLES

PUMP = EXAMPLES / "pump.stp"
TRUE = 200, {}, b'{"boolean": true}'
PASSWORD = "pässw0rd"
BASIC = base64.b64encode(f"u:{PASSWORD}".encode()).decode()


def in_turn(mock, *answers):
    """The last answer stands for all later ones."""
    mock.answer = lambda request: answers[min(len(mock.requests), len(answers)) - 1]


@pytest.fixture
def ask(mock, run):
    return lambda url=None: run("query", "ASK {}", "--endpoint", url or mock.url)


@pytest.fixture
def password(monkeypatch):
    monkeypatch.setenv("STEPGRAPH_USER", "u")
    monkeypatch.setenv("STEPGRAPH_PASSWORD", PASSWORD)


@pytest.mark.parametrize(
    ("statuses", "requests", "status", "message"),
    [
        ([503, 429, 201], 4, 0, "2 sent"),
        ([None, 201], 3, 0, "2 sent"),
        ([503], 4, 2, "answered 503"),
        ([None], 4, 2, "does not answer"),
        ([401], 1, 2, "set STEPGRAPH_TOKEN"),
        ([307], 1, 2, "answered 307 Temporary Redirect, and no redirect is followed"),
        ([413, 204], 2, 2, "1 of 2 files could not be used"),
    ],
)
def test_retries_are_bounded(statuses, requests, status, message, mock, run):
    in_turn(mock, *(status and (status, {"Location": mock.url + "/elsewhere"}, b"") for status in statuses))
    outcome = run("load", PUMP, EXAMPLES / "pump-faulty.stp", "--endpoint", mock.url)
    assert (len(mock.requests), outcome.status) == (requests, status)
    assert message in outcome.err
    assert all(b"arm:Project" in request.body for request in mock.requests)


def test_retry_after_is_obeyed_up_to_the_limit(mock, ask, monkeypatch):
    waits = []
    monkeypatch.setattr(connection.time, "sleep", waits.append)
    soon = format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)
    in_turn(mock, *[(429, {"Retry-After": "7"}, b"")] * 5, (503, {"Retry-After": soon}, b""), TRUE)
    outcome = ask()
    assert (outcome.out, waits[:5], 0 < waits[5] <= 100) == ("true\n", [7] * 5, True)
    assert "waiting 7 s" in outcome.err

    waits.clear()
    mock.answer = lambda request: (429, {"Retry-After": "200"}, b"")
    assert "asks to wait 200 s more, and a request waits 300 s at most" in ask().err
    assert waits == [200]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((200, {"Content-Length": 99}, b'{"head": '), "broke off its answer"),
        ((200, {}, b'{"head": {"vars": []}, "results": {"bindings": [ Timeout'), "no whole SPARQL result"),
        ((200, {}, b"<html>Welcome</html>"), "is this the address for queries"),
        (
            (500, {"Content-Type": "text/html"}, b"<h1>Out of \x1b[31mmemory</h1>"),
            "500 Internal Server Error: Out of \\u001B",
        ),
    ],
)
def test_a_broken_answer_is_no_answer(answer, message, mock, ask):
    in_turn(mock, answer)
    outcome = ask()
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_token_or_a_password_is_sent_and_never_shown(mock, ask, password, monkeypatch):
    mock.answer = lambda request: (400, {}, f"no {request.headers.get('Authorization')} {PASSWORD}".encode())
    assert ask().err.endswith("no Basic *** ***\n")
    assert [request.headers.get("Authorization") for request in mock.requests] == [None, f"Basic {BASIC}"]
    monkeypatch.setenv("STEPGRAPH_TOKEN", "t0ken")
    assert "no Bearer ***" in ask().err
    mock.answer = lambda request: (403, {}, b"")
    assert "it refused the token" in ask().err


@pytest.mark.parametrize(
    ("challenge", "message"),
    [
        ('realm="r", nonce="n", qop="auth"', "it refused the credentials"),
        ('realm="r", nonce="n", qop="auth-int"', "no such Digest"),
        ('realm="r"', "its challenge lacks 'nonce'"),
    ],
)
def test_a_server_that_asks_for_digest_never_sees_the_password(challenge, message, mock, ask, password):
    asking = 401, {"WWW-Authenticate": f"Digest {challenge}"}, b""
    mock.answer = lambda request: (405, {}, b"") if request.method == "HEAD" else asking
    assert message in ask().err
    assert not any("Basic" in request.headers.get("Authorization", "") for request in mock.requests)


def test_a_page_that_asks_to_log_in_is_no_store(mock, run):
    in_turn(mock, (200, {"Content-Type": "text/html"}, b"Please log in"))
    outcome = run("load", PUMP, "--endpoint", mock.url)
    assert (outcome.status, "answered with a web page" in outcome.err) == (2, True)


def test_a_request_that_times_out_is_not_made_again(mock, ask, monkeypatch):
    has_ended = threading.Event()
    monkeypatch.setattr(connection, "ANSWER_SECONDS", 0.2)
    mock.answer = lambda request: has_ended.wait(60) and None
    outcome = ask()
    has_ended.set()
    assert ("timed out" in outcome.err, "trying again" in outcome.err) == (True, False)


def test_a_proxy_of_the_environment_is_used(mock, ask, monkeypatch):
    url = f"http://127.0.0.1:{free_port()}/query"
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.delenv("NO_PROXY", raising=False)
    monkeypatch.setenv("http_proxy", mock.url)
    in_turn(mock, TRUE)
    assert (ask(url).out, mock.requests[0].path) == ("true\n", url)
    monkeypatch.setenv("http_proxy", f"http://u:s3cret@127.0.0.1:{free_port()}")
    outcome = ask(url)
    assert "the proxy that the environment names" in outcome.err
    assert "s3cret" not in outcome.err


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate, and is not on the PATH")
@pytest.mark.parametrize("variable", ["REQUESTS_CA_BUNDLE", "SSL_CERT_FILE"])
def test_a_ca_bundle_of_the_environment_is_used(variable, mock, ask, tmp_path, monkeypatch):
    make = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out certificate -subj /CN=a"
    )
    subprocess.run(
        [*make.split(), "-addext", "subjectAltName=IP:127.0.0.1"], cwd=tmp_path, check=True, capture_output=True
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "certificate", tmp_path / "key")
    mock.get_request = lambda: (context.wrap_socket(mock.socket.accept()[0], server_side=True), ("127.0.0.1", 0))
    in_turn(mock, TRUE)
    url = mock.url.replace("http", "https")
    assert "REQUESTS_CA_BUNDLE names" in ask(url).err
    monkeypatch.setenv(variable, str(tmp_path / "certificate"))
    assert ask(url).out == "true\n"


def test_a_log_is_told_that_work_goes_on(mock, ask, monkeypatch):
    lines, is_told = [], threading.Event()
    monkeypatch.setattr(heartbeat, "SECONDS_BETWEEN_LINES", 0.01)
    monkeypatch.setattr(heartbeat.terminal, "tell", lambda line: lines.append(line) or is_told.set())
    mock.answer = lambda request: is_told.wait(60) and TRUE
    assert (ask().out, lines[0]) == ("true\n", "still at work: waiting for the endpoint")
