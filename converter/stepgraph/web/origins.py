"""Lets the pages of some other origins, such as an editor of queries, read the endpoint (CORS)."""

from collections.abc import Iterable
from urllib.parse import urlsplit

from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from stepgraph.errors import UsageError

_DEFAULT_PORTS = {"http": 80, "https": 443}


def origin_of(address: str) -> str:
    """The origin as a browser spells it.

    >>> origin_of("https://Editor.example:443/sparql/")
    'https://editor.example'
    """
    if address == "*":
        return address
    try:
        parts = urlsplit(address)
        port = parts.port
    except ValueError as error:
        raise UsageError(f"--cors {address}: {error}") from None
    if parts.scheme not in _DEFAULT_PORTS or not parts.hostname:
        raise UsageError(f"--cors takes an origin, such as https://editor.example, and not {address!r}")
    host = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname
    return f"{parts.scheme}://{host}" + ("" if port in (None, _DEFAULT_PORTS[parts.scheme]) else f":{port}")


def sharing_the_endpoint(app: ASGIApp, addresses: Iterable[str]) -> ASGIApp:
    """The app, with its endpoint open to these origins. The explorer's pages stay closed to them."""
    origins = list(map(origin_of, addresses))
    shared = CORSMiddleware(
        app, origins, allow_methods=["GET", "POST"], allow_headers=["*"], allow_private_network=True
    )

    async def route(scope: Scope, receive: Receive, send: Send) -> None:
        await (shared if origins and scope["path"] == "/sparql" else app)(scope, receive, send)

    return route
