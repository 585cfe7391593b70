"""Choose an answer's format from `?format=` or `Accept`, and render it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, TypeAlias

from fastapi import Request, Response
from pydantic import BaseModel

from classdist.api.context import Context
from classdist.api.problems import Refusal
from classdist.engine.errors import quoted

JSON = "application/json"
# Query parameters that belong to the answer's form, not to the request's fields.
RENDERING_PARAMETERS = frozenset({"format", "figure"})


@dataclass(frozen=True)
class Format:
    media_type: str
    write: Callable[[Any, Context], bytes | str]
    """Takes the route's answer."""


Formats: TypeAlias = Mapping[str, Format]
"""What a route offers beside JSON, by the name that `?format=` takes."""
NO_FORMATS: Formats = MappingProxyType({})


def choose_format(request: Request, formats: Formats) -> str:
    offered = {"json": JSON} | {name: one.media_type for name, one in formats.items()}
    named = request.query_params.get("format")
    if named is not None:
        if named.lower() not in offered:
            detail = f"format is {quoted(named)}; this route offers {', '.join(offered)}."
            raise Refusal(406, "unknown_format", detail)
        return named.lower()
    accept = request.headers.get("accept", "").strip()
    if accept in ("", "*/*", JSON):
        return "json"
    qualities = _qualities(accept)
    if "text/html" in qualities:  # a browser's address bar, which lists pictures and XML too
        return "json"

    def preference(name: str) -> tuple[float, int]:
        media_type = offered[name].partition(";")[0]
        patterns = (media_type, media_type.partition("/")[0] + "/*", "*/*")
        matches = ((qualities[one], -i) for i, one in enumerate(patterns) if one in qualities)
        return next(matches, (0, 0))

    best = max(offered, key=preference)
    if not preference(best)[0] > 0:
        detail = f"Accept allows none of this route's types: {', '.join(offered.values())}."
        raise Refusal(406, "unknown_format", detail)
    return best


def _qualities(accept: str) -> dict[str, float]:
    qualities = {}
    for entry in accept.lower().replace(" ", "").split(","):
        try:
            quality = float(entry.partition(";q=")[2].partition(";")[0] or 1)
        except ValueError:
            quality = 1
        qualities[entry.partition(";")[0]] = quality
    return qualities


def render(answer: BaseModel, formats: Formats, context: Context) -> Response:
    """Fields that were never set are left out of JSON."""
    headers = {"Vary": "Accept"} if formats else None
    if context.format == "json":
        return Response(answer.model_dump_json(exclude_unset=True), 200, headers, JSON)
    chosen = formats[context.format]
    return Response(chosen.write(answer, context), 200, headers, chosen.media_type)


def with_formats(spec: dict[str, Any], formats: Formats) -> dict[str, Any]:
    """Add `formats` to a route's `openapi_extra`."""
    parameter = {
        "name": "format",
        "in": "query",
        "description": "The answer's format. It overrides `Accept`.",
        "schema": {"type": "string", "enum": ["json", *formats]},
    }
    content: dict[str, Any] = {one.media_type.partition(";")[0]: {} for one in formats.values()}
    return spec | {
        "parameters": [*spec.get("parameters", []), parameter],
        "responses": {"200": {"content": content}},
    }
