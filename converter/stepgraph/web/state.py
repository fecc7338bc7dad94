"""What the handlers of all requests share."""

from dataclasses import dataclass

import anyio
from starlette.requests import Request

from stepgraph.web.runner import Runner
from stepgraph.web.served_store import ServedStore


@dataclass(frozen=True, slots=True)
class ServerState:
    served: ServedStore
    runner: Runner
    query_threads: anyio.CapacityLimiter
    """Users' queries wait for the runner in threads of their own, so that pages never wait for them."""


def server_state(request: Request) -> ServerState:
    state: ServerState = request.app.state.server
    return state
