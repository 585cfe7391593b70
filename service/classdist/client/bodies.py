"""Python's tables as the bodies of requests. NumPy and pandas are known by their methods."""

import json
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from classdist.client.options import FileOptions

File: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = Iterable[float] | Mapping[Any, float] | File
Body: TypeAlias = dict[str, Any]
"""Arguments of `httpx.Client.request`."""


def json_body(fields: Mapping[str, Any]) -> Body:
    # NaN is sent as it is, so that the service can say where it stands.
    return {"content": to_json(fields).encode(), "headers": {"Content-Type": "application/json"}}


def table_body(table: Table | None, options: Mapping[str, Any]) -> Body:
    if isinstance(table, str | os.PathLike):
        return form_body([file_part(table)], options)
    if reading := sorted(FileOptions.__annotations__.keys() & options.keys()):
        raise TypeError(f"{reading[0]} applies only to a table that is given as a file's path.")
    return json_body(options if table is None else {"frequencies": frequencies(table), **options})


def tables_body(tables: Mapping[Any, Table] | Iterable[File], options: Mapping[str, Any]) -> Body:
    if isinstance(tables, str) or hasattr(tables, "columns"):
        raise TypeError("tables must be a dict from name to table, or a list of paths.")
    if not isinstance(tables, Mapping):
        return form_body([file_part(path) for path in tables], options)
    named = _by_label(tables.items())
    if not any(isinstance(table, str | os.PathLike) for table in named.values()):
        converted = {name: frequencies(table) for name, table in named.items()}
        return json_body({"tables": converted, **options})
    parts = [
        file_part(table, name)
        if isinstance(table, str | os.PathLike)
        else ("file", (name, to_json({"frequencies": frequencies(table)}).encode()))
        for name, table in named.items()
    ]
    return form_body(parts, options)


def form_body(parts: list[tuple[str, Any]], options: Mapping[str, Any]) -> Body:
    query = {
        name: value if isinstance(value, str) else to_json(value)
        for name, value in options.items()
        if value is not None
    }
    return {"files": parts, "params": query}


def file_part(path: File, name: str | None = None) -> tuple[str, Any]:
    """Its bytes, which a retry can send again."""
    return "file", (name or Path(path).name, Path(path).read_bytes(), "application/octet-stream")


def frequencies(table: Any) -> Any:
    if hasattr(table, "columns"):
        raise TypeError("A DataFrame is no table; give one column, as frame['x'].value_counts().")
    return _by_label(table.items()) if _is_labelled(table) else table


def node_fields(node: Mapping[str, Any]) -> dict[str, Any]:
    """A node whose counts, if they have labels, are put in the order of its states."""
    fields = dict(node)
    if fields.get("states") is not None:
        fields["states"] = [str(state) for state in fields["states"]]
    if _is_labelled(fields.get("counts")):
        counts = frequencies(fields["counts"])
        states = fields["states"] = fields.get("states") or list(counts)
        if unknown := counts.keys() - set(states):
            raise ValueError(f"counts has {min(unknown)!r}, which is not among the states.")
        fields["counts"] = [counts.get(state, 0) for state in states]
    return fields


def _is_labelled(table: Any) -> bool:
    """A mapping, or a Series whose index is more than its default."""
    if not hasattr(table, "items"):
        return False
    index = getattr(table, "index", None)
    is_default = type(index).__name__ == "RangeIndex" and index is not None and index.name is None
    return not (is_default and list(table.index[:2]) == [0, 1])


def _by_label(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    named = [(str(label), value) for label, value in pairs]
    if len(table := dict(named)) < len(named):
        label = Counter(label for label, _ in named).most_common(1)[0][0]
        raise ValueError(f"The label {label!r} occurs more than once; each must be distinct.")
    return table


def to_json(value: Any) -> str:
    return json.dumps(value, default=_plain, separators=(",", ":"))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "__float__"):
        return float(value)
    if type(value).__name__ == "NAType":
        return None
    if (
        isinstance(value, Iterable)
        and not isinstance(value, bytes)
        and not hasattr(value, "columns")
    ):
        return list(value)
    raise TypeError(f"A {type(value).__name__} cannot be sent as JSON.")
