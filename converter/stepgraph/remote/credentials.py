"""The credentials of the environment, and how a request carries them."""

import base64
import os

import requests
from requests.auth import AuthBase, HTTPDigestAuth

from stepgraph.errors import UsageError


class _Digest(HTTPDigestAuth):
    def build_digest_header(self, method: str, url: str) -> str:
        """Empty for a kind of Digest that requests lacks. Its version 2.32 fails on the None that it gives itself."""
        return super().build_digest_header(method, url) or ""


class Credentials(AuthBase):
    """A token, or a user and a password, or nothing. Even then it keeps requests from reading ~/.netrc."""

    def __init__(self) -> None:
        self._token = os.environ.get("STEPGRAPH_TOKEN", "").strip()
        if not (self._token.isascii() and self._token.isprintable()):
            raise UsageError("STEPGRAPH_TOKEN has characters that a token cannot have")
        self._user = "" if self._token else os.environ.get("STEPGRAPH_USER", "")
        self._password = os.environ.get("STEPGRAPH_PASSWORD", "")
        self._basic = base64.b64encode(os.fsencode(f"{self._user}:{self._password}")).decode()
        self._digest: _Digest | None = None

    @property
    def has_password(self) -> bool:
        return bool(self._user)

    def __call__(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if self._digest:
            self._digest(request)
        elif self._token or self._user:
            request.headers["Authorization"] = f"Bearer {self._token}" if self._token else f"Basic {self._basic}"
        return request

    def take_up_digest(self, response: requests.Response) -> bool:
        """Use Digest (RFC 7616) from now on, if the response asks for it. Gives whether that is a change."""
        challenge = response.headers.get("WWW-Authenticate", "").lower()
        if self._digest or not self._user or response.status_code != 401 or "digest " not in challenge:
            return False
        if not self._user.isascii():
            raise UsageError("the endpoint asks for Digest, for which STEPGRAPH_USER must be in ASCII")
        self._digest = _Digest(self._user, self._password)
        return True

    def refusal(self, response: requests.Response) -> str:
        """What to say of the status 401 or 403."""
        if self._token:
            return "it refused the token in STEPGRAPH_TOKEN"
        if self._digest and not response.request.headers.get("Authorization"):
            return "stepgraph has no such Digest as it asks for, only MD5, SHA-256 and SHA-512, with qop=auth"
        if self._user:
            return "it refused the credentials in STEPGRAPH_USER and STEPGRAPH_PASSWORD"
        return "set STEPGRAPH_TOKEN, or STEPGRAPH_USER and STEPGRAPH_PASSWORD"

    def hidden_in(self, text: str) -> str:
        """A server's text, which may repeat what it was sent."""
        for secret in filter(None, (self._token, self._user and self._basic, self._password)):
            text = text.replace(secret, "***")
        return text
