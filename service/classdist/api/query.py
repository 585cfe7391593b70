"""A query string as the fields of a request, typed by the request's schema."""

import re
from collections.abc import Collection
from functools import cache
from typing import Any

from pydantic import BaseModel

from classdist.api.context import Context
from classdist.api.strict_json import load_json
from classdist.engine.errors import InputError, quoted

_BOOLEANS = {
    "true": True,
    "1": True,
    "yes": True,
    "": True,
    "false": False,
    "0": False,
    "no": False,
}
_INTEGER = re.compile(r"[+-]?[0-9]{1,40}")
_NUMBER = re.compile(r"[+-]?([0-9]++\.?[0-9]*+|\.[0-9]++)([eE][+ -]?[0-9]+)?")


def query_fields(
    model: type[BaseModel], context: Context, reserved: Collection[str]
) -> dict[str, Any]:
    """Every parameter but the `reserved` ones. What fits no type stays text, for validation.

    A list is a repeated parameter, or one with commas. Lists and objects may also be JSON.
    """
    query = context.request.query_params
    fields: dict[str, Any] = {}
    for name in query:
        if name in reserved:
            continue
        texts = query.getlist(name)
        if any("\ufffd" in text for text in texts):
            raise InputError(f"The query parameter {quoted(name)} is not percent-encoded UTF-8.")
        kinds, item_kinds = _field_kinds(model).get(name, (set(), set()))
        if len(texts) > 1:
            if "array" not in kinds:
                raise InputError(f"The query gives {quoted(name)} more than once; give it once.")
            fields[name] = [_scalar(text, item_kinds) for text in texts]
        elif kinds & {"array", "object"} and texts[0].startswith(("[", "{")):
            fields[name] = load_json(texts[0], context)
        elif "array" in kinds and not ("boolean" in kinds and texts[0].lower() in _BOOLEANS):
            fields[name] = [_scalar(text.strip(), item_kinds) for text in texts[0].split(",")]
        else:
            fields[name] = _scalar(texts[0], kinds)
    return fields


def _scalar(text: str, kinds: set[str]) -> Any:
    if "string" in kinds:
        return text
    if "boolean" in kinds and text.lower() in _BOOLEANS:
        return _BOOLEANS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _NUMBER.fullmatch(text):
        # An unescaped "+", as in 1e+6, arrives as a space.
        return float(text.replace(" ", "+"))
    return text


@cache
def _field_kinds(model: type[BaseModel]) -> dict[str, tuple[set[str], set[str]]]:
    """The JSON types that each field takes, and those of its items."""
    schema = model.model_json_schema()

    def variants(part: dict[str, Any]) -> list[dict[str, Any]]:
        if "$ref" in part:
            return variants(schema["$defs"][part["$ref"].rpartition("/")[2]])
        return [one for choice in part.get("anyOf", []) for one in variants(choice)] or [part]

    kinds = {}
    for name, part in schema["properties"].items():
        items = [item for one in variants(part) for item in variants(one.get("items", {}))]
        kinds[name] = (
            {one.get("type", "") for one in variants(part)},
            {one.get("type", "") for one in items},
        )
    return kinds
