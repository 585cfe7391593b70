"""Which rows of a grid are the table: titles, header, body and footnotes."""

from dataclasses import dataclass

from classdist.engine.errors import InputError, quoted
from classdist.formats.tables.grid import Grid, Row, usual_width
from classdist.formats.tables.headers import (
    MOST_TITLES,
    SAMPLE_ROWS,
    find_top,
    has_number,
    is_note_among,
)
from classdist.formats.tables.numbers import is_number, is_year
from classdist.formats.tables.options import ReadOptions
from classdist.formats.tables.vocabulary import (
    DATE_NAME,
    MISSING,
    NOTE,
    TOTAL,
    VALUE_NAME,
    is_prose,
)


@dataclass(frozen=True)
class Layout:
    header: Row | None
    body: list[Row]
    width: int


def find_layout(grid: Grid, options: ReadOptions) -> Layout:
    if grid.values_at is not None:
        return Layout(None, grid.rows, len(grid.rows[0].cells))
    _turn_if_horizontal(grid, options)
    grid.require_columns()
    rows = grid.rows
    numbered = [row for row in rows[:SAMPLE_ROWS] if has_number(row)]
    if not numbered:
        raise no_numbers(grid)
    # The columns that mostly hold numbers, and whether anything stands beside them.
    numeric = [
        index
        for index in range(usual_width(numbered))
        if 2 * sum(is_number(row.cell(index)) for row in numbered) >= len(numbered)
    ]
    alone = 2 * sum(row.filled == 1 for row in numbered) > len(numbered)
    header, start = find_top(grid, numeric, alone, options)
    end = _find_end(grid, start, alone)
    for row in rows[:start]:
        if row is not header:
            grid.reading.leave_out(row.line, "title", row.cells)
    for row in rows[end:]:
        grid.reading.leave_out(row.line, "footnote", row.cells)
    body = rows[start:end]
    if not body:
        raise no_numbers(grid)
    width = usual_width(row for row in body if row.filled > 1 or alone or row is body[0])
    if header is not None:
        grid.reading.header_line = header.line if grid.turned_from is None else None
        header = grid.with_row_names(header, body)
        width = len(header.cells)
    if grid.reading.delimiter in ("comma", "space") and grid.turned_from is None:
        grid.require_width(body, width)
    return Layout(header, body, max(width, *(len(row.cells) for row in body)))


def no_numbers(grid: Grid) -> InputError:
    first = grid.rows[0]
    return InputError(
        f"The file has no column of numbers ({grid.place(first).lower()} starts with "
        f"{quoted(first.cells[0], 30)}). A table has a number for each class. To count raw "
        "records, name their column, such as column=1."
    )


def _turn_if_horizontal(grid: Grid, options: ReadOptions) -> None:
    """Make columns of a row of numbers, and of the row of labels beside it."""
    if len(grid.rows) > MOST_TITLES:
        return
    wide = [row for row in grid.rows if row.filled > (2 if NOTE.match(row.cells[0]) else 1)]
    runs = [row for row in wide if _is_run_of_numbers(row)]
    others = [row for row in grid.rows if row not in wide]
    if not runs or len(wide) > 2 or any(map(has_number, others)):
        return
    two_classes = max(row.filled for row in wide) == 2 or options.header is False
    if len(wide) == 2 and two_classes and all(map(has_number, wide)):
        return
    if len(runs) == 2 and all(map(_is_class_with_two_numbers, runs)):
        return
    if len(runs) == 2 and len(runs[0].cells) > len(runs[1].cells) and grid.reading.format == "text":
        raise InputError(
            f"{grid.place(runs[1])} has fewer numbers than the line above it. If they are one "
            "list, put them on one line; if they are labels and frequencies, complete them."
        )
    for row in others:
        grid.reading.leave_out(
            row.line, "title" if row.line < wide[0].line else "footnote", row.cells
        )
    turned = [
        Row(index + 1, tuple(row.cell(index) for row in wide))
        for index in range(max(len(row.cells) for row in wide))
    ]
    while not turned[-1].filled:
        turned.pop()
    while not turned[0].filled:
        turned.pop(0)
    if len(wide) == 2 and not turned[0].cells[0]:  # the name or index of the row
        turned.pop(0)
    grid.rows, grid.turned_from = turned, runs[-1].line
    grid.reading.notes.append("The table lies in a row, so its columns were read as classes.")


def _is_class_with_two_numbers(row: Row) -> bool:
    label = row.cells[0]
    return row.filled == 3 and not (is_number(label) or VALUE_NAME.fullmatch(label))


def _is_run_of_numbers(row: Row) -> bool:
    cells = [
        cell for cell in list(filter(None, row.cells))[:SAMPLE_ROWS] if not MISSING.fullmatch(cell)
    ]
    numbers = sum(map(is_number, cells))
    words = len(cells) - numbers - (bool(cells) and not is_number(cells[0]))
    return numbers >= 2 and 3 * words < numbers


def _find_end(grid: Grid, start: int, alone: bool) -> int:
    """The index after the body's last row."""
    rows = grid.rows
    end = len(rows)
    while end > start + 1 and (
        not has_number(rows[end - 1])
        or _is_dateline(rows[end - 1], rows[end - 2])
        or is_note_among(rows[end - 1], rows[start : min(end, start + 99)])
    ):
        end -= 1
        if len(rows) - end > SAMPLE_ROWS:
            return len(rows)
    # Rows without a number stay in the body, as faults, until one is clearly a footnote.
    while end < len(rows):
        row, above = rows[end], rows[end - 1]
        text = " ".join(filter(None, row.cells))
        if NOTE.match(text) or _is_dateline(row, above) or any(map(TOTAL.fullmatch, above.cells)):
            break
        short = len(row.cells) < len(above.cells)
        words = 3 if alone else 4 if short and grid.reading.format == "text" else 5
        if row.filled == 1 and is_prose(text, words):
            break
        gap = row.filled > 1 and any(cell and MISSING.fullmatch(cell) for cell in row.cells)
        if row.line > above.line + 1 and not gap and is_prose(text, 1 if short else 3):
            break
        end += 1
    return end


def _is_dateline(row: Row, above: Row) -> bool:
    """`Year,2021`, set apart from the table."""
    set_apart = row.line > above.line + 1
    return set_apart and is_year(row.cell(1)) and bool(DATE_NAME.fullmatch(row.cells[0]))
