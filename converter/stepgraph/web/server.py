"""The routes, and the server that listens for them."""

import ipaddress
import socket
import threading
from collections.abc import Callable, Iterable
from pathlib import Path

import anyio
import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import BaseRoute, Mount, Route, Router
from starlette.staticfiles import StaticFiles

from stepgraph.errors import UsageError
from stepgraph.validation import html
from stepgraph.web import endpoint
from stepgraph.web.fields import MAX_REQUEST_BYTES, read_fields
from stepgraph.web.guard import Guard
from stepgraph.web.origins import sharing_the_endpoint
from stepgraph.web.page_request import PageRequest
from stepgraph.web.pages import (
    assembly,
    drawing,
    editor,
    files,
    findings,
    objects,
    picture,
    projects,
    reference,
    search,
    subjects,
)
from stepgraph.web.refusal import RefusalError
from stepgraph.web.runner import Limits, Runner, StoreAddress
from stepgraph.web.served_store import ServedStore
from stepgraph.web.state import ServerState, server_state
from stepgraph.web.waiting import WaitingRoom

Page = Callable[[PageRequest], Response]

PAGES: dict[str, Page] = {
    "/": files.overview_page,
    "/file": files.file_page,
    "/findings": findings.findings_page,
    "/assembly": assembly.assembly_page,
    "/documents": subjects.documents_page,
    "/projects": projects.projects_page,
    "/translations": subjects.translations_page,
    "/annotations": subjects.annotations_page,
    "/drawing": drawing.drawing_page,
    "/picture": picture.picture_page,
    "/object": objects.object_page,
    "/search": search.search_page,
    "/classes": reference.classes_page,
    "/class": reference.class_page,
    "/rules": reference.rules_page,
    "/rule": reference.rule_page,
    "/query": editor.editor_page,
}
_QUERY_THREADS = 64
"""How many users' queries may be running or waiting for the runner."""


def listening(host: str, port: int) -> socket.socket:
    """A socket that listens on the address. Port 0 takes a free one."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, ValueError, TypeError) as error:
        raise UsageError(f"cannot listen on {host}, port {port}: {error}; --host and --port choose others") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # else a small answer waits 40 ms for an ACK
    return listener


def address_of(listener: socket.socket) -> str:
    """The URL of the server, without a closing slash."""
    host, port, *_ = listener.getsockname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def start(
    listener: socket.socket, names: Iterable[str], origins: Iterable[str]
) -> tuple[WaitingRoom, threading.Thread]:
    """Serve in a thread, until the process is ended. `names` are the host names by which clients may reach it."""
    host, *_ = listener.getsockname()
    waiting_room = WaitingRoom(Router(_static_routes()))
    app = Guard(sharing_the_endpoint(waiting_room, origins), names, ipaddress.ip_address(host).is_loopback)
    config = uvicorn.Config(
        app,
        log_level="error",
        lifespan="off",
        http="h11",
        ws="none",
        proxy_headers=False,
        server_header=False,
        h11_max_incomplete_event_size=MAX_REQUEST_BYTES,
    )
    thread = threading.Thread(target=uvicorn.Server(config).run, args=[[listener]], daemon=True)
    thread.start()
    return waiting_room, thread


def _static_routes() -> list[BaseRoute]:
    return [
        Route("/static/base.css", lambda request: FileResponse(html.TEMPLATES / "base.css")),
        Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
    ]


def application(served: ServedStore, limits: Limits) -> Starlette:
    routes = [
        Route("/sparql", endpoint.handle, methods=["GET", "POST"]),
        *_static_routes(),
        *(_page_route(path, page) for path, page in PAGES.items()),
    ]
    app = Starlette(routes=routes, exception_handlers={RefusalError: _show_refusal, HTTPException: _show_refusal})
    runner = Runner(StoreAddress(served.path, served.dataset.is_merged, served.modules), limits)
    app.state.server = ServerState(served, runner, anyio.CapacityLimiter(_QUERY_THREADS))
    return app


def _page_route(path: str, page: Page) -> Route:
    """A route that makes the page in a thread. Only the editor takes a form, and runs a user's query."""
    is_editor = page is editor.editor_page

    async def handle(request: Request) -> Response:
        page_request = PageRequest(request, await read_fields(request))
        limiter = server_state(request).query_threads if is_editor else None
        return await anyio.to_thread.run_sync(page, page_request, limiter=limiter)

    return Route(path, handle, methods=["GET", "POST"] if is_editor else ["GET"])


def _show_refusal(request: Request, error: Exception) -> Response:
    """A refusal as a page for a browser, and as plain text for the endpoint and for other clients."""
    if isinstance(error, HTTPException):
        status, message, headers = error.status_code, error.detail, error.headers
    else:
        assert isinstance(error, RefusalError)
        status, message, headers = error.status, error.message, None
    if request.url.path == "/sparql" or "text/html" not in request.headers.get("accept", ""):
        return PlainTextResponse(message + "\n", status, headers)
    return PageRequest(request, request.query_params).render("refusal", status, message=message)
