"""Raw records: a row for each observation, under a header."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from unicodedata import normalize

from classdist.engine.errors import InputError
from classdist.formats.tables.grid import Grid, Row, find_name, usual_width
from classdist.formats.tables.loading import load_grid
from classdist.formats.tables.options import ReadOptions
from classdist.formats.tables.reading import Allowance, Reading
from classdist.formats.tables.vocabulary import NOTE, TOTAL, is_prose
from classdist.formats.tables.workbook import UNCALCULATED

_MOST_TITLES = 30


@dataclass(frozen=True)
class Records:
    columns: list[str]
    rows: list[Row]
    reading: Reading

    def column(self, name: str) -> list[str]:
        """The cells of the column with this name or position from 1; "" where one is empty."""
        index = find_name(name, self.columns, "column")
        cells = [str(row.cell(index)) for row in self.rows]
        if UNCALCULATED in cells:
            raise uncalculated(f"Row {self.line(cells.index(UNCALCULATED))}")
        return cells

    def line(self, row_index: int) -> int:
        """Where a record stands in the file."""
        return self.rows[row_index].line


def uncalculated(place: str) -> InputError:
    return InputError(
        f"{place} has a formula whose result the workbook does not hold. Open it in a "
        "spreadsheet program and save it again."
    )


def look_alike(values: Iterable[str]) -> list[str]:
    """Two values that differ only in case, width, spaces, a full stop or a `.0`."""
    seen: dict[str, str] = {}
    for value in values:
        key = re.sub(r"\s+", " ", normalize("NFKC", value).casefold())
        key = key.removesuffix(".0").removesuffix(".")
        if seen.setdefault(key, value) != value:
            return [seen[key], value]
    return []


def read_records(data: bytes, options: ReadOptions, allowance: Allowance) -> Records:
    return find_records(load_grid(data, options, allowance, records=True), options)


def find_records(grid: Grid, options: ReadOptions) -> Records:
    rows, reading = grid.rows, grid.reading
    grid.require_columns()
    start = _header_index(rows)
    for row in rows[:start]:
        reading.leave_out(row.line, "title", row.cells)
    if options.header is False:
        header = Row(0, ("",) * usual_width(rows[start:]))
    else:
        header, start = rows[start], start + 1
        reading.header_line = header.line
    end = len(rows)
    while end > start + 1 and _is_footnote(rows[end - 1], rows[end - 2], len(header.cells)):
        end -= 1
        reading.leave_out(rows[end].line, "footnote", rows[end].cells)
    body = rows[start:end]
    if not body:
        raise InputError(f"{grid.place(header)} is the header, and no records follow it.")
    if options.total != "keep" and _ends_in_total(body, options):
        total = body.pop()
        reading.leave_out(total.line, "total", total.cells)
    header = grid.with_row_names(header, body)
    grid.require_width(body, len(header.cells))
    reading.rows = len(body)
    return Records([str(name) for name in header.cells], body, reading)


def _header_index(rows: list[Row]) -> int:
    """The first row that is about as full as the records, and is no remark."""
    usual = Counter(row.filled for row in rows[-1000:]).most_common(1)[0][0]
    top = rows[: min(_MOST_TITLES, len(rows) - 1)]
    for index, row in enumerate(top):
        if NOTE.match(row.cells[0]) or (row.filled == 1 and row.cells[0].startswith("# ")):
            continue
        following = rows[index + 1]
        set_apart = following.line > row.line + 1 and index + 2 < len(rows)
        if usual == 1:
            if not (set_apart and is_prose(max(row.cells), 2)):
                return index
        # An index column may lack its name. Anything narrower is a title or a group of columns.
        elif row.filled >= usual or (
            row.filled == usual - 1
            and not set_apart
            and (usual > 2 or not row.cells[0] or row.cells == ("x",))
        ):
            return index
    return 0


def _is_footnote(row: Row, above: Row, width: int) -> bool:
    if NOTE.match(row.cells[0]) and not NOTE.match(above.cells[0]):
        return row.filled < width or row.line > above.line + 1
    if row.filled > 1 or width == 1 or not row.cells[0]:
        return False
    return is_prose(row.cells[0], 3 if len(row.cells) < width else 5)


def _ends_in_total(body: list[Row], options: ReadOptions) -> bool:
    if len(body) < 2:
        return False
    first = body[-1].cells[0]
    if options.total == "drop":
        return True
    return bool(TOTAL.fullmatch(first)) and all(row.cells[0] != first for row in body[:-1])
