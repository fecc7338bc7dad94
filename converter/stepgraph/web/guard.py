"""What every request must pass, and what every response gets."""

import ipaddress
import re
import socket
from collections.abc import Iterable

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "content-security-policy": "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
    "cross-origin-resource-policy": "same-origin",
    "vary": "Accept",
}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::[0-9]{1,5})?", re.ASCII)


class Guard:
    """A page elsewhere can point its own name at this address (DNS rebinding). It cannot change the Host header."""

    def __init__(self, app: ASGIApp, names: Iterable[str], is_loopback: bool) -> None:
        self._app = app
        self._names = {each.lower() for each in ("localhost", *names, *([] if is_loopback else [socket.gethostname()]))}
        self._is_loopback = is_loopback

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = PlainTextResponse("this Host is not the server's; --allow-host NAME admits a name\n", 400)
        await (self._app if self.admits(Headers(scope=scope).get("host", "")) else refusal)(
            scope, receive, with_headers
        )

    def admits(self, header: str) -> bool:
        host = found[1] or found[2] if (found := _HOST.fullmatch(header.lower())) else ""
        try:
            return host in self._names or ipaddress.ip_address(host).is_loopback or not self._is_loopback
        except ValueError:
            return False
