"""Choose an answer's format from `?format=` or `Accept`, and render it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, TypeAlias

from fastapi import Request, Response
from pydantic import BaseModel

from classdist.api.context import Context
from classdist.api.problems import Refusal
from classdist.engine.errors import InputError, quoted

JSON = "application/json"
# Query parameters that belong to the answer's form, not to the request's fields.
RENDERING_PARAMETERS = frozenset({"format", "figure", "width"})
WARNINGS_HEADER = "X-Warnings"

_NARROWEST, _USUAL_WIDTH, _WIDEST = 280, 800, 1600
# An SVG that is opened by itself is a document of this origin.
_PICTURE_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


@dataclass(frozen=True)
class Rendering:
    """A written answer, with the codes of the warnings that writing it gave."""

    data: bytes | str
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Format:
    media_type: str
    write: Callable[[Any, Context], bytes | str | Rendering]
    """Takes the route's answer."""
    figures: Sequence[str] = ()
    """What `?figure=` may choose. The first is the default."""

    @property
    def is_picture(self) -> bool:
        return self.media_type.startswith("image/")


Formats: TypeAlias = Mapping[str, Format]
"""What a route offers beside JSON, by the name that `?format=` takes."""
NO_FORMATS: Formats = MappingProxyType({})


def choose_format(request: Request, formats: Formats) -> str:
    """The format's name. Options that it cannot honour are refused here, before any work."""
    query = request.query_params
    for option in RENDERING_PARAMETERS if query else ():
        if len(query.getlist(option)) > 1:
            raise InputError(f"The query gives {option} more than once; give it once.")
    name = _preferred(request, formats)
    if "figure" in query:
        _require_among("figure", name, [key for key, one in formats.items() if one.figures])
        if query["figure"] not in (figures := formats[name].figures):
            raise InputError(f"figure is {quoted(query['figure'])}; choose {', '.join(figures)}.")
    if "width" in query:
        _require_among("width", name, [key for key, one in formats.items() if one.is_picture])
        chosen_width(request)
    return name


def _require_among(option: str, name: str, names: list[str]) -> None:
    if not names:
        raise InputError(f"This route does not take {option}; leave it out.")
    if name not in names:
        raise InputError(f"{option} has no effect on {name}; set format to {' or '.join(names)}.")


def chosen_width(request: Request) -> int:
    text = request.query_params.get("width", str(_USUAL_WIDTH))
    if not (text.isdecimal() and len(text) < 9 and _NARROWEST <= int(text) <= _WIDEST):
        raise InputError(
            f"width is {quoted(text)}; it must be a whole number of pixels from {_NARROWEST} to "
            f"{_WIDEST}."
        )
    return int(text)


def _preferred(request: Request, formats: Formats) -> str:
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
    """Fields that were never set are left out of JSON. Other formats name warnings in a header."""
    headers = {"Vary": "Accept"} if formats else {}
    if context.format == "json":
        return Response(answer.model_dump_json(exclude_unset=True), 200, headers, JSON)
    chosen = formats[context.format]
    written = chosen.write(answer, context)
    if not isinstance(written, Rendering):
        written = Rendering(written)
    if codes := dict.fromkeys([*_warning_codes(answer), *written.warnings]):
        headers[WARNINGS_HEADER] = ", ".join(codes)
    if chosen.is_picture:
        headers["Content-Security-Policy"] = _PICTURE_POLICY
    return Response(written.data, 200, headers, chosen.media_type)


def _warning_codes(answer: BaseModel) -> list[str]:
    """The answer's own, those of a batch's tables or a network's nodes, and a file's omissions."""
    parts = [answer, *getattr(answer, "results", {}).values(), *getattr(answer, "nodes", ())]
    codes = [one.code for part in parts for one in getattr(part, "warnings", ())]
    readings = [getattr(part, "reading", None) for part in parts]
    if any(reading and reading.left_out_count for reading in readings):
        codes.append("lines_left_out")
    return codes


def with_formats(spec: dict[str, Any], formats: Formats) -> dict[str, Any]:
    """Add `formats` to a route's `openapi_extra`."""
    parameters = list(spec.get("parameters", []))

    def add(name: str, description: str, **schema: Any) -> None:
        parameters.append(
            {"name": name, "in": "query", "description": description, "schema": schema}
        )

    about = "The answer's format. It overrides `Accept`."
    add("format", about, type="string", enum=["json", *formats])
    if figures := next((one.figures for one in formats.values() if one.figures), None):
        about = f"What a picture or CSV shows; by default, `{figures[0]}`."
        add("figure", about, type="string", enum=list(figures))
    if any(one.is_picture for one in formats.values()):
        about = f"A picture's width in CSS pixels; by default, {_USUAL_WIDTH}."
        add("width", about, type="integer", minimum=_NARROWEST, maximum=_WIDEST)
    content: dict[str, Any] = {one.media_type.partition(";")[0]: {} for one in formats.values()}
    warnings = {
        "description": "In formats other than JSON, the codes of the warnings, if there are any.",
        "schema": {"type": "string"},
    }
    answer = {"content": content, "headers": {WARNINGS_HEADER: warnings}}
    return spec | {"parameters": parameters, "responses": {"200": answer}}
