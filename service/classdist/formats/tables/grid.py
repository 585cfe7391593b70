"""The cells of a file, before anything is known of their meaning."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from classdist.engine.errors import InputError, LimitError, quoted
from classdist.formats.tables.reading import Allowance, Reading

_SECONDS_PER_CELL = 4e-6
_MOST_COLUMNS = 16_384
_MOST_NAMED = 12


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


@dataclass
class Grid:
    rows: list[Row]
    """Without the blank ones."""
    reading: Reading
    values_at: int | None = None
    """The frequencies' column, if a program's layout fixes it. All rows are then classes."""
    counted: bool = False
    """The rows come from `uniq -c`, so none is a total."""
    quoted_header: bool = False
    turned_from: int | None = None
    """The line that a table in one row stood on. Each `Row.line` is then a column's number."""

    def place(self, row: Row) -> str:
        """How a message names `row`."""
        word = "Row" if self.reading.format == "xlsx" else "Line"
        if self.turned_from is None:
            return f"{word} {row.line}"
        return f"{word} {self.turned_from}, column {row.line}"

    def require_columns(self) -> None:
        """Only a table that lies in a row may be wider than a spreadsheet."""
        widest = max(self.rows, key=lambda row: len(row.cells))
        if len(widest.cells) > _MOST_COLUMNS:
            raise LimitError(
                f"{self.place(widest)} has {len(widest.cells):,} cells; the limit is "
                f"{_MOST_COLUMNS:,} columns. Put each class on a line of its own."
            )

    def with_row_names(self, header: Row, body: Sequence[Row]) -> Row:
        """`header`, shifted if it has no cell for the row names, as from R's write.table."""
        # Unquoted thousands separators would look the same between commas.
        plausible = self.quoted_header or self.reading.delimiter in ("tab", "semicolon", "space")
        if plausible and all(len(row.cells) == len(header.cells) + 1 for row in body):
            return header._replace(cells=("", *header.cells)) if body[0].cells[-1] else header
        return header

    def require_width(self, rows: Iterable[Row], width: int) -> None:
        if self.reading.format == "xlsx":
            return
        for row in rows:
            if any(row.cells[width:]):
                raise InputError(
                    f"{self.place(row)} has {len(row.cells)} cells, but the table has {width}. "
                    "Put quotes around a label or number that holds the delimiter "
                    f"({self.reading.delimiter}), or set delimiter."
                )


def usual_width(rows: Iterable[Row]) -> int:
    """The most common number of cells; of two such, the smaller."""
    widths = Counter(len(row.cells) for row in rows)
    return min(widths, key=lambda width: (-widths[width], width))


def admit_cells(count: int, allowance: Allowance, earlier: int = 0) -> None:
    total = earlier + count
    allowance.require_within("max_values", total, f"The file has about {total:,} cells and rows")
    allowance.charge(count * _SECONDS_PER_CELL, "Send a smaller file.")


def find_name(wanted: str, names: Sequence[str], option: str, kind: str = "column") -> int:
    """The index of a column or sheet, given by its name or by its position from 1."""
    for fold in (str.strip, lambda name: name.strip().casefold()):
        found = [index for index, name in enumerate(names) if fold(name) == fold(wanted)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{option} is {quoted(wanted)}, but {len(found)} {kind}s have that name; "
                f"give a position, such as {option}={found[0] + 1}."
            )
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    known = f"one of {listed(names)}, or " if any(names) else ""
    raise InputError(
        f"{option} is {quoted(wanted)}, but the file has no such {kind}. "
        f"Give {known}a position from 1 to {len(names)}."
    )


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(quoted(name, 30) for name in names[:_MOST_NAMED])
    return shown + (", …" if len(names) > _MOST_NAMED else "")
