"""The routes, and the server that listens for them."""

import ipaddress
import socket
from collections.abc import Awaitable, Callable, Iterable
from pathlib import Path

import anyio
import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from stepgraph.errors import UsageError
from stepgraph.validation import html
from stepgraph.web import endpoint
from stepgraph.web.dataset import Dataset
from stepgraph.web.guard import Guard
from stepgraph.web.pages import assembly, drawing, editor, files, objects, projects, reference, subjects
from stepgraph.web.refusal import RefusalError
from stepgraph.web.runner import Limits, Runner
from stepgraph.web.visit import Visit

PAGES: dict[str, Callable[[Visit], Response]] = {
    "/": files.overview,
    "/file": files.file,
    "/findings": files.findings,
    "/assembly": assembly.tree,
    "/documents": subjects.documents,
    "/projects": projects.timeline,
    "/translations": subjects.translations,
    "/annotations": subjects.annotations,
    "/drawing": drawing.page,
    "/object": objects.page,
    "/search": objects.search,
    "/classes": reference.classes,
    "/class": reference.one_class,
    "/rules": reference.rules,
    "/rule": reference.one_rule,
    "/query": editor.page,
}
_WAITING_QUERIES = 64


def listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, ValueError, TypeError) as error:
        raise UsageError(f"cannot listen on {host}, port {port}: {error}; --host and --port choose others") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # else a small answer waits 40 ms for an ACK
    return listener


def address_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run(listener: socket.socket, data: Dataset, limits: Limits, names: Iterable[str]) -> None:
    app = Guard(_application(data, limits), names, ipaddress.ip_address(listener.getsockname()[0]).is_loopback)
    data.start_checking()
    config = uvicorn.Config(
        app,
        log_level="error",
        lifespan="off",
        http="h11",
        ws="none",
        proxy_headers=False,
        server_header=False,
        h11_max_incomplete_event_size=endpoint.MAX_REQUEST_BYTES,
    )
    uvicorn.Server(config).run([listener])


def _application(data: Dataset, limits: Limits) -> Starlette:
    routes = [
        Route("/sparql", endpoint.sparql, methods=["GET", "POST"]),
        Route("/static/base.css", lambda request: FileResponse(html.TEMPLATES / "base.css")),
        Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
        *(
            Route(path, _handler(page), methods=["GET", "POST"] if page is editor.page else ["GET"])
            for path, page in PAGES.items()
        ),
    ]
    app = Starlette(routes=routes, exception_handlers={RefusalError: _refused, HTTPException: _refused})
    app.state.data, app.state.runner = data, Runner(data.path, limits)
    # Queries wait in threads of their own, so that pages never wait for them.
    app.state.querying = anyio.CapacityLimiter(_WAITING_QUERIES)
    return app


def _handler(page: Callable[[Visit], Response]) -> Callable[[Request], Awaitable[Response]]:
    async def handle(request: Request) -> Response:
        visit = Visit(request, await endpoint.fields_of(request))
        return await anyio.to_thread.run_sync(
            page, visit, limiter=request.app.state.querying if page is editor.page else None
        )

    return handle


def _refused(request: Request, error: Exception) -> Response:
    assert isinstance(error, RefusalError | HTTPException)
    status, message = (
        (error.status, error.message) if isinstance(error, RefusalError) else (error.status_code, error.detail)
    )
    if request.url.path == "/sparql" or "text/html" not in request.headers.get("accept", ""):
        return PlainTextResponse(message + "\n", status, getattr(error, "headers", None))
    return Visit(request, request.query_params).render("refusal", status, message=message)
