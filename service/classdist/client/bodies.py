"""Python's tables as the bodies of requests. NumPy and pandas are known by their methods."""

import codecs
import json
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, cast

from classdist.client.options import FileOptions

File: TypeAlias = str | os.PathLike[str]
Records: TypeAlias = File | Sequence[Mapping[str, Any]]
Table: TypeAlias = Iterable[float] | Mapping[Any, float] | Records
Nodes: TypeAlias = Iterable[Mapping[str, Any]] | File
Body: TypeAlias = dict[str, Any]
"""Arguments of `httpx.Client.request`."""

_PATH = (str, os.PathLike)
_REPEATED_OPTIONS = ("ignore", "missing_values")
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["']([-\w]+)""")


def json_body(fields: Mapping[str, Any]) -> Body:
    # NaN is sent as it is, so that the service can say where it stands.
    return {"content": to_json(fields).encode(), "headers": {"Content-Type": "application/json"}}


def table_body(table: Table | None, options: Mapping[str, Any]) -> Body:
    if _is_file(table):
        return form_body([file_part(table)], options)
    if reading := sorted(FileOptions.__annotations__.keys() & options.keys()):
        raise TypeError(
            f"{reading[0]} applies only to a table that is given as a file's path or as records."
        )
    return json_body(options if table is None else {"frequencies": frequencies(table), **options})


def tables_body(
    tables: Mapping[Any, Table] | Iterable[File] | Records, options: Mapping[str, Any]
) -> Body:
    if _is_file(tables) and (options.get("split") or options.get("group_by")):
        return form_body([file_part(tables)], options)
    if _is_file(tables) or hasattr(tables, "columns"):
        raise TypeError(
            "tables must be a dict from name to table, a list of paths, or one path with split "
            "or group_by."
        )
    if not isinstance(tables, Mapping):
        return form_body([file_part(path) for path in cast(Iterable[File], tables)], options)
    named = _by_label(tables.items())
    if not any(_is_file(table) for table in named.values()):
        converted = {name: frequencies(table) for name, table in named.items()}
        return json_body({"tables": converted, **options})
    parts = [
        file_part(table, name)
        if _is_file(table)
        else ("file", (name, to_json({"frequencies": frequencies(table)}).encode()))
        for name, table in named.items()
    ]
    return form_body(parts, options)


def network_body(
    nodes: Nodes, records: Records | None, knowledge: Nodes | None, options: Mapping[str, Any]
) -> Body:
    if not isinstance(nodes, _PATH) and records is None and knowledge is None:
        return json_body({"nodes": [node_fields(node) for node in nodes], **options})
    parts = [_nodes_part("network", nodes)]
    if knowledge is not None:
        parts.append(_nodes_part("knowledge", knowledge))
    if records is not None:
        parts.append(file_part(records))
    return form_body(parts, options)


def _nodes_part(part: str, nodes: Nodes) -> tuple[str, Any]:
    if isinstance(nodes, _PATH):
        return part, file_part(nodes)[1]
    fields = {"nodes": [node_fields(node) for node in nodes]}
    return part, (f"{part}.json", to_json(fields).encode())


def network_text(data: bytes) -> str:
    """An updated network file keeps the encoding that it was sent in."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        declared = _XML_ENCODING.match(data)
        return data.decode(declared[1].decode() if declared else "cp1252")


def form_body(parts: list[tuple[str, Any]], options: Mapping[str, Any]) -> Body:
    query = {name: _in_query(name, value) for name, value in options.items() if value is not None}
    return {"files": parts, "params": query}


def _in_query(name: str, value: Any) -> str | list[str]:
    if isinstance(value, str):
        return value
    return [str(one) for one in value] if name in _REPEATED_OPTIONS else to_json(value)


def file_part(file: Any, name: str | None = None) -> tuple[str, Any]:
    """A path or records as bytes, which a retry can send again."""
    if isinstance(file, _PATH):
        data, own_name = Path(file).read_bytes(), Path(file).name
    else:
        rows = file.to_dict("records") if hasattr(file, "columns") else file
        data, own_name = to_json(rows).encode(), "records.json"
    return "file", (name or own_name, data, "application/octet-stream")


def _is_file(value: object) -> bool:
    is_records = isinstance(value, Sequence) and value and isinstance(value[0], Mapping)
    return isinstance(value, _PATH) or bool(is_records)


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
