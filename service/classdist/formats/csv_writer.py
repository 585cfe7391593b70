"""Columns as CSV that a spreadsheet opens safely."""

import codecs
import io
import re
from collections.abc import Mapping
from itertools import repeat
from typing import Any, TypeAlias

Cell: TypeAlias = str | float | None
Columns: TypeAlias = Mapping[str, list[Any] | Cell]
"""By name. Lists have one length, and a single value stands in every row."""

# Text that already starts with apostrophes gets one more, so that taking one off restores it.
_FORMULA = re.compile(r"'*+(?:[\t\r\n]|[\s\x00-\x1f\ufeff]*+[-=+@＝＋－＠])")
# Where the decimal mark is a comma, spreadsheets split at semicolons.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def row_count(columns: Columns) -> int:
    return max((len(one) for one in columns.values() if isinstance(one, list)), default=1)


def write_csv(columns: Columns) -> bytes:
    """RFC 4180 in UTF-8, with the byte-order mark that Excel needs unless it is all ASCII."""
    rows = row_count(columns)
    cells = [
        map(_cell, column) if isinstance(column, list) else repeat(_cell(column), rows)
        for column in columns.values()
    ]
    file = io.BytesIO()
    file.write(f"{','.join(map(_cell, columns))}\r\n".encode())
    file.writelines(f"{','.join(row)}\r\n".encode() for row in zip(*cells, strict=True))
    data = file.getvalue()
    return data if data.isascii() else codecs.BOM_UTF8 + data


def _cell(value: Cell) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    if _FORMULA.match(value):
        value = "'" + value
    return '"' + value.replace('"', '""') + '"' if _NEEDS_QUOTES.search(value) else value
