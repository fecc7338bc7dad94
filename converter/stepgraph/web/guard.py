"""What every request must pass, and what every response gets."""

import ipaddress
import re
import socket
from collections.abc import Iterable

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_SECURITY_HEADERS = {
    "content-security-policy": "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
    "cross-origin-resource-policy": "same-origin",
}
_HOST = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::[0-9]{1,5})?", re.ASCII)


class Guard:
    """Middleware that refuses a request whose Host is not the server's, and adds the security headers.

    A page elsewhere can point its own name at this address (DNS rebinding), but it cannot change the Host header.
    """

    def __init__(self, app: ASGIApp, names: Iterable[str], is_loopback: bool) -> None:
        self._app = app
        self._is_loopback = is_loopback
        self._names = {"localhost", *(name.lower() for name in names)}
        if not is_loopback:
            self._names.add(socket.gethostname().lower())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_SECURITY_HEADERS)
                headers.add_vary_header("Accept")
            await send(message)

        if self._admits(Headers(scope=scope).get("host", "")):
            await self._app(scope, receive, send_with_headers)
        else:
            refusal = PlainTextResponse("this Host is not the server's; --allow-host NAME admits a name\n", 400)
            await refusal(scope, receive, send_with_headers)

    def _admits(self, host_header: str) -> bool:
        """Whether the host is a known name or a loopback address. Off loopback, any IP address will do."""
        match = _HOST.fullmatch(host_header.lower())
        if not match:
            return False
        host = match["ipv6"] or match["name"]
        if host in self._names:
            return True
        try:
            address = ipaddress.ip_address(host)
        except ValueError:
            return False
        return address.is_loopback or not self._is_loopback
