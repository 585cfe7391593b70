"""The one path of a computing request: read, parse, validate, compute, render.

Only the reading happens on the event loop. FastAPI's own body handling is not used, because it
would parse and validate there, and would accept repeated JSON keys.
"""

from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any, TypeVar

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel

from classdist.api.body import read_body
from classdist.api.context import Context
from classdist.api.intake import parse_request
from classdist.api.negotiation import NO_FORMATS, Formats, choose_format, render
from classdist.schema import RequestModel

Body = TypeVar("Body", bound=RequestModel)


class ComputingRoute(APIRoute):
    """For endpoints that take only the request and call `respond`: there is nothing to inject."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        return self.endpoint


async def respond(
    request: Request,
    model: type[Body],
    compute: Callable[[Body, Context], BaseModel | Response],
    formats: Formats = NO_FORMATS,
) -> Response:
    """Answer with `compute`'s result, as JSON or in one of `formats`."""
    context = Context(request, choose_format(request, formats))

    is_picture = context.format in formats and formats[context.format].is_picture
    context.lane = context.capacity.picture_lane if is_picture else context.capacity.lane

    def work(raw: bytes) -> Response:
        if context.is_heavy:
            context.step_aside()
        try:
            context.body = body = parse_request(raw, model, context)
            answer = compute(body, context)
            return answer if isinstance(answer, Response) else render(answer, formats, context)
        finally:
            # This thread may begin the next request before the event loop hears of this one.
            context.release()

    try:
        with context.capacity.admit():
            raw = await read_body(context) if request.method == "POST" else b""
            return await context.lane.run(partial(work, raw))
    finally:
        context.release()
