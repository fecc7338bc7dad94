"""What the server answers while its inputs are still being loaded."""

import asyncio
from concurrent.futures import Future

from starlette.datastructures import Headers
from starlette.responses import HTMLResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from stepgraph.web.page_request import TEMPLATES


class WaitingRoom:
    """A browser, and any client at `/`, gets a page that shows the progress. Other requests wait for their answers."""

    def __init__(self, static_files: ASGIApp) -> None:
        self.app: Future[ASGIApp] = Future()
        """Set once the inputs are loaded."""
        self._static_files = static_files
        self._work = "reading"
        self._share_done = 0.0

    def hear(self, work: str, done: int, total: int) -> None:
        """Take a report of progress. With several files, it counts files and not the steps within one."""
        if self._work != "files" or work == "files":
            self._work, self._share_done = work, done / max(total, 1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"]
        wants_page = path == "/" or (path != "/sparql" and "text/html" in Headers(scope=scope).get("accept", ""))
        if self.app.done():
            app = self.app.result()
        elif path.startswith("/static/"):
            app = self._static_files
        elif wants_page and scope["method"] == "GET":
            page = TEMPLATES.get_template("waiting.html").render(work=self._work, share_done=self._share_done)
            app = HTMLResponse(page, headers={"refresh": "1", "cache-control": "no-store"})
        else:
            app = await asyncio.shield(asyncio.wrap_future(self.app))
        await app(scope, receive, send)
