"""The fields of a request, from its address and its body."""

from urllib.parse import parse_qsl

from starlette.datastructures import QueryParams
from starlette.requests import Request

from stepgraph.web.refusal import RefusalError
from stepgraph.web.runner import MAX_QUERY_BYTES

MAX_REQUEST_BYTES = 4 * MAX_QUERY_BYTES
"""The largest body or head of a request. Percent-encoding makes a query up to three times as long."""

_PARAMETER_PREFIX = "param."


async def read_fields(request: Request) -> QueryParams:
    """The fields of a GET and of both kinds of POST (SPARQL 1.1 Protocol, 2.1.1 to 2.1.3)."""
    try:
        fields = _parse_form(request.url.query)
        if request.method != "POST":
            return QueryParams(fields)
        media_type, _, _ = request.headers.get("content-type", "").partition(";")
        match media_type.strip().lower():
            case "application/x-www-form-urlencoded":
                return QueryParams(fields + _parse_form(await _read_body(request)))
            case "application/sparql-query":
                return QueryParams([*fields, ("query", await _read_body(request))])
            case "application/sparql-update":
                return QueryParams([("update", "")])  # it is refused unread
    except UnicodeDecodeError:
        raise RefusalError(400, "a request must be in UTF-8") from None
    raise RefusalError(415, "send application/sparql-query or application/x-www-form-urlencoded")


def query_parameters(fields: QueryParams) -> dict[str, str]:
    """The parameters for a query: `param.part=P-1` is the `--param part=P-1` of the command line."""
    return {
        key.removeprefix(_PARAMETER_PREFIX): value
        for key, value in fields.items()
        if key.startswith(_PARAMETER_PREFIX) and value
    }


def _parse_form(text: str) -> list[tuple[str, str]]:
    return parse_qsl(text, keep_blank_values=True, errors="strict")


async def _read_body(request: Request) -> str:
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_REQUEST_BYTES:
            raise RefusalError(413, f"a query may have {MAX_QUERY_BYTES:,} bytes")
    return body.decode()
