"""A column's cells as frequencies, under one decimal mark and one unit."""

import sys

from classdist.engine.errors import InputError, quoted
from classdist.formats.tables.grid import Grid, Row
from classdist.formats.tables.numbers import Number, marks_shown, parse_number
from classdist.formats.tables.options import DecimalMark, ReadOptions
from classdist.formats.tables.records import uncalculated
from classdist.formats.tables.vocabulary import MISSING, TOTAL
from classdist.formats.tables.workbook import UNCALCULATED

_CLUE_ROWS = 1000
_FEWEST_IN_ORDER = 5


def read_amounts(
    grid: Grid, body: list[Row], index: int, options: ReadOptions, *, are_counts: bool
) -> tuple[list[Row], list[float]]:
    """The rows that have a frequency in column `index`, and those frequencies."""
    rows, numbers = [], []
    zeros = 0
    for row in body:
        number = parse_number(row.cell(index))
        if number is None:
            if row is body[-1] and options.total != "keep" and any(map(TOTAL.fullmatch, row.cells)):
                grid.reading.leave_out(row.line, "total", row.cells)
                continue
            _require_gap(
                grid,
                row,
                row.cell(index),
                options,
                is_first=row is body[0] and not grid.reading.header_line,
            )
            if options.missing == "skip":
                grid.reading.leave_out(row.line, "missing", row.cells)
                continue
            number, zeros = Number(0, 0), zeros + 1
        rows.append(row)
        numbers.append(number)
    if zeros:
        grid.reading.notes.append(f"Missing frequencies that were taken as 0: {zeros:,}.")
    grid.reading.unit = _unit(grid, rows, numbers, index)
    mark = options.decimal or _decimal_mark(grid, rows, numbers, index, are_counts)
    if any(number.point != number.comma for number in numbers):
        grid.reading.decimal = mark
    values = []
    for row, number in zip(rows, numbers, strict=True):
        value = number.under(mark)
        if value is None:
            raise InputError(
                f"{grid.place(row)}: {quoted(row.cell(index))} is no number with a decimal {mark}. "
                "Write all numbers one way, and set decimal=point or decimal=comma to match."
            )
        if not 0 <= value <= sys.float_info.max:
            raise InputError(
                f"{grid.place(row)}: {quoted(row.cell(index))} is "
                f"{'negative' if value < 0 else 'too large'}; each frequency must be a finite "
                "number, 0 or more."
            )
        values.append(value)
    return rows, values


def _require_gap(grid: Grid, row: Row, cell: str, options: ReadOptions, *, is_first: bool) -> None:
    """Refuse a cell that is no number, unless it is a gap and `missing` says what to do."""
    if cell == UNCALCULATED:
        raise uncalculated(grid.place(row))
    if not MISSING.fullmatch(cell):
        raise InputError(
            f"{grid.place(row)}: {quoted(cell)} is not a number. Correct it, or set skip_lines if "
            "the table starts further down, or column if the frequencies are in another column."
        )
    if options.missing is None:
        title = f" If it is a title, set skip_lines={row.line}." if is_first else ""
        raise InputError(
            f"{grid.place(row)}: the frequency is missing in "
            f"{quoted(' '.join(filter(None, row.cells)))}. Fill it in, or set missing=zero or "
            f"missing=skip.{'' if grid.turned_from else title}"
        )


def _unit(grid: Grid, rows: list[Row], numbers: list[Number], index: int) -> str | None:
    """The one unit. Accounts show a currency on some rows only, but 0.5 and 30% do not mix."""
    unit = next((number.unit for number in numbers if number.unit), None)
    if unit is None:
        return None
    for row, number in zip(rows, numbers, strict=True):
        if number.unit != unit and (number.unit or (unit in "%‰" and number.point != 0)):
            raise InputError(
                f"{grid.place(row)}: {quoted(row.cell(index))} is not in {unit} as other "
                "frequencies are. Give all in one unit, or set column if these are labels."
            )
    return unit


def _decimal_mark(
    grid: Grid, rows: list[Row], numbers: list[Number], index: int, are_counts: bool
) -> DecimalMark:
    if shown := marks_shown(numbers):
        if len(shown) == 1:
            return shown.pop()
        # The rarer kind is then reported as the fault.
        commas = sum(number.point is None for number in numbers)
        return "comma" if commas > sum(number.comma is None for number in numbers) else "point"
    doubtful = [row for row, number in zip(rows, numbers, strict=True) if number.is_ambiguous]
    if not doubtful:
        return "point"
    row, cell = doubtful[0], doubtful[0].cell(index)
    mark = _mark_from_clues(grid, rows, numbers) or _usual_mark(grid, numbers, cell, are_counts)
    if mark is None or len({"," in one.cell(index) for one in doubtful}) > 1:
        number = numbers[rows.index(row)]
        raise InputError(
            f"{grid.place(row)}: {quoted(cell)} is ambiguous. Set decimal=point to read it as "
            f"{number.point}, or decimal=comma to read it as {number.comma}."
        )
    value = numbers[rows.index(row)].under(mark)
    grid.reading.notes.append(f"{quoted(cell)} was read as {value}; the option decimal changes it.")
    return mark


def _mark_from_clues(grid: Grid, rows: list[Row], numbers: list[Number]) -> DecimalMark | None:
    # The first column's numbers are often names, such as section 1.2.
    beside = (one for row in rows[:_CLUE_ROWS] for one in row.cells[1:] if row.filled > 2)
    if len(shown := marks_shown(map(parse_number, beside))) == 1:
        return shown.pop()
    marks: list[DecimalMark] = ["point", "comma"]
    values = {mark: [number.under(mark) or 0 for number in numbers] for mark in marks}
    if len(rows) > 2 and any(map(TOTAL.fullmatch, rows[-1].cells)):
        adding_up = [mark for mark in marks if abs(sum(values[mark]) - 2 * values[mark][-1]) < 1e-6]
        if len(adding_up) == 1:
            return adding_up[0]
    falling = [mark for mark in marks if values[mark] == sorted(values[mark], reverse=True)]
    return falling[0] if len(falling) == 1 and len(rows) >= _FEWEST_IN_ORDER else None


def _usual_mark(
    grid: Grid, numbers: list[Number], cell: str, are_counts: bool
) -> DecimalMark | None:
    delimiter = grid.reading.delimiter
    whole = any(not number.is_ambiguous and (number.point or 0) >= 100 for number in numbers)
    grouped = whole and sum(number.is_ambiguous for number in numbers) > 1
    # With three decimals throughout, both readings give the same shares.
    uniform = all(number.is_ambiguous or number.point == 0 for number in numbers)
    if "," in cell:
        # Its quotes are no clue: a decimal comma between commas needs them just as much.
        return "point" if delimiter == "comma" and (grouped or uniform or are_counts) else None
    if delimiter == "semicolon" and grouped:
        return "comma"
    return "point" if uniform and delimiter != "semicolon" else None
