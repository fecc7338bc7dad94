"""Requests to one address, with credentials and retries. Proxies and CA bundles are those of the environment."""

import os
import ssl
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from html.parser import HTMLParser
from typing import IO, NamedTuple, Self

import requests
import urllib3

from stepgraph.errors import StepgraphError, UsageError
from stepgraph.remote.credentials import Credentials

CONNECT_SECONDS = 10
ANSWER_SECONDS = 300
RETRIES = 3
FIRST_PAUSE_SECONDS = 0.5
MAX_WAIT_SECONDS = 300
"""How long one request waits in all, where the server says by Retry-After how long."""

_BUSY = (429, 502, 503, 504)
_REFUSED_CREDENTIALS = (401, 403)
_UNKNOWN_METHOD = (405, 501)
_QUOTED_CHARACTERS = 300
_BUNDLE_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE", "SSL_CERT_DIR")


_Signer = Callable[[requests.PreparedRequest], requests.PreparedRequest]


class Request(NamedTuple):
    method: str
    headers: Mapping[str, str]
    parameters: Mapping[str, str] | None = None
    body: bytes | IO[bytes] | None = None
    wants_only_status: bool = False


class Connection:
    """`tell` is given a message whenever there is a wait."""

    def __init__(self, url: str, tell: Callable[[str], None]) -> None:
        self.url = _checked(url)
        self._tell = tell
        self._credentials = Credentials()
        self._knows_scheme = not self._credentials.has_password
        self._session = requests.Session()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._session.close()

    def response_to(self, request: Request) -> requests.Response:
        """The response, whatever its status. It is tried again, so twice must be the same as once."""
        retries, waited = 0, 0.0
        while True:
            try:
                response = self._send(request)
            except OSError as error:  # the errors of requests are among these
                if retries == RETRIES or not _may_pass(error):
                    raise self.error(_failure(error)) from None
                self._tell(f"{_failure(error)}; trying again")
            except KeyError as error:
                raise self.error(f"the endpoint asks for Digest, and its challenge lacks {error}") from None
            else:
                if response.status_code not in _BUSY:
                    return response
                if (seconds := _asked_wait(response)) is not None:
                    waited += self._wait(seconds, waited, response)
                    continue
                if retries == RETRIES:
                    return response
            time.sleep(FIRST_PAUSE_SECONDS * 2**retries)
            retries += 1

    def error(self, message: str, kind: type[StepgraphError] = StepgraphError) -> StepgraphError:
        return kind(message, file=self.url)

    def complaint(self, response: requests.Response) -> str:
        """What a response that is no success says."""
        message = f"the endpoint answered {response.status_code} {self._credentials.hidden_in(response.reason or '')}"
        if response.status_code in _REFUSED_CREDENTIALS:
            return f"{message}: {self._credentials.refusal(response)}"
        if response.is_redirect:
            target = self._credentials.hidden_in(response.headers["Location"])
            return f"{message}, and no redirect is followed; it leads to {target}"
        explanation = " ".join(self._credentials.hidden_in(_plain_text(response)).split())
        return f"{message}: {explanation[:_QUOTED_CHARACTERS]}" if explanation else message

    def _send(self, request: Request) -> requests.Response:
        if not self._knows_scheme:
            # Basic would show the password to a server that asks for Digest. And a first large body would go twice.
            for method in ("HEAD", "GET"):
                probe = Request(method, {}, request.parameters, wants_only_status=True)
                with self._send_once(probe, _without_credentials) as challenge:
                    if self._credentials.take_up_digest(challenge):
                        self._send_once(probe, self._credentials).close()
                if challenge.status_code not in _UNKNOWN_METHOD:
                    break
            self._knows_scheme = True
        response = self._send_once(request, self._credentials)
        return self._send_once(request, self._credentials) if self._credentials.take_up_digest(response) else response

    def _send_once(self, request: Request, sign: _Signer) -> requests.Response:
        """No redirect is followed: the data and the credentials go to the server that was named, and no other."""
        if request.body is not None and not isinstance(request.body, bytes):
            request.body.seek(0)
        return self._session.request(
            request.method,
            self.url,
            params=request.parameters,
            data=request.body,
            headers=request.headers,
            auth=sign,
            timeout=(CONNECT_SECONDS, ANSWER_SECONDS),
            allow_redirects=False,
            stream=request.wants_only_status,
            verify=_trusted_certificates(),
        )

    def _wait(self, seconds: float, waited: float, response: requests.Response) -> float:
        if waited + seconds > MAX_WAIT_SECONDS:
            limit = f"a request waits {MAX_WAIT_SECONDS} s at most"
            raise self.error(f"{self.complaint(response)}; it asks to wait {seconds:.0f} s more, and {limit}")
        self._tell(f"the endpoint answered {response.status_code}; waiting {seconds:.0f} s, as it asks")
        time.sleep(seconds)
        return seconds


def is_page(response: requests.Response) -> bool:
    """Whether it is HTML, as a page that asks to log in is, whatever the request."""
    return "html" in response.headers.get("Content-Type", "")


def _trusted_certificates() -> str | bool:
    """The system's go before those that requests brings along: a company adds its own authority there."""
    return next(filter(None, (*map(os.environ.get, _BUNDLE_VARIABLES), ssl.get_default_verify_paths().cafile)), True)


def _without_credentials(request: requests.PreparedRequest) -> requests.PreparedRequest:
    return request


def _checked(url: str) -> str:
    try:
        parts = urllib3.util.parse_url(url)
    except ValueError:
        raise UsageError("the endpoint is no URL") from None
    if parts.auth:
        raise UsageError("put the credentials in STEPGRAPH_USER and STEPGRAPH_PASSWORD, not in the URL")
    if parts.scheme not in ("http", "https") or not parts.host:
        raise UsageError(f"the endpoint {url!r} is no http or https URL")
    return parts._replace(fragment=None).url


def _asked_wait(response: requests.Response) -> float | None:
    """The seconds that Retry-After asks for (RFC 9110, 10.2.3). At least one, so that the limit is reached."""
    text = response.headers.get("Retry-After", "").strip()
    with suppress(ValueError, TypeError):
        seconds = float(text) if text.isdecimal() else (parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds()
        return max(seconds, 1)
    return None


def _may_pass(error: OSError) -> bool:
    """A request that has had its whole time would only take it again."""
    is_of_network = isinstance(error, requests.ConnectionError | requests.exceptions.ChunkedEncodingError)
    return is_of_network and "CERTIFICATE_VERIFY_FAILED" not in str(error)


def _failure(error: OSError) -> str:
    """The innermost cause. The errors of requests around it may name a proxy with its password."""
    if isinstance(error, requests.exceptions.InvalidURL | requests.exceptions.InvalidSchema):
        return "the proxy that the environment names cannot be used"
    if isinstance(error, requests.ReadTimeout):
        return f"the endpoint has timed out after {ANSWER_SECONDS} s; is this the right one of its addresses?"
    cause: BaseException = error
    while inner := cause.__cause__ or cause.__context__:
        cause = inner
    if isinstance(error, requests.exceptions.SSLError):
        return f"no secure connection was made: {cause}; REQUESTS_CA_BUNDLE names a file of trusted certificates"
    if isinstance(error, requests.exceptions.ProxyError):
        return f"the proxy that the environment names does not connect: {cause}"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return f"the endpoint broke off its answer, perhaps at a time limit: {cause}"
    return f"the endpoint does not answer: {cause}"


def _plain_text(response: requests.Response) -> str:
    text = response.content[: 100 * _QUOTED_CHARACTERS].decode(errors="replace")
    if not is_page(response):
        return text
    pieces: list[str] = []
    parser = HTMLParser()
    parser.handle_data = pieces.append  # type: ignore[method-assign, assignment]
    parser.feed(text)
    return " ".join(pieces)
