"""Flags from the fields of a request, and messages that speak of flags."""

import argparse
import re
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel

from classdist.operations.options import Option, options_of

# An option with a value in a message, but not in the file's text that the message quotes.
_OPTION_IN_MESSAGE = re.compile(r"(?<= )'[^']*'|(?<= )(?<!-F )([a-z][a-z0-9_]*)=(?!@)")


class _Collect(argparse.Action):
    """Gathers the flags in `options`, as text, the way that a query string has them."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        texts = namespace.options.setdefault(self.dest, [])
        texts[:] = [*texts, values] if self.metavar == "LIST" else [values]


def add_flags(
    parser: argparse.ArgumentParser,
    title: str,
    model: type[BaseModel],
    names: Iterable[str] | None = None,
) -> None:
    """A flag for each of the named fields, or for all. Their values gather in `options`."""
    parser.set_defaults(options={})
    group, options = parser.add_argument_group(title), options_of(model)
    for name in options if names is None else names:
        option = options[name]
        about = option.description.replace("%", "%%").replace("`", "")
        if option.default:
            about += f" Default: {option.default}."
        group.add_argument(
            flag(name), action=_Collect, default=argparse.SUPPRESS, help=about, **_form(option)
        )


def _form(option: Option) -> dict[str, Any]:
    first = option.forms[0]
    if option.default is False:
        return {"nargs": "?", "const": "true", "metavar": "=VALUE"}
    if choices := first.get("enum") or ("const" in first and [first["const"]]):
        return {"choices": choices}
    names = {"boolean": "{true,false}", "integer": "N", "number": "X", "array": "LIST"}
    return {"metavar": names.get(first["type"], "TEXT")}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def with_flags(message: str) -> str:
    """A refusal whose advice names flags instead of query parameters."""
    return _OPTION_IN_MESSAGE.sub(lambda one: f"{flag(one[1])}=" if one[1] else one[0], message)
