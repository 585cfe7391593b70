"""Where a table starts: what above its first class is a title, and what the header."""

import re

from classdist.engine.errors import InputError, quoted
from classdist.formats.tables.grid import Grid, Row, listed
from classdist.formats.tables.numbers import is_number, is_year, parse_number
from classdist.formats.tables.options import ReadOptions
from classdist.formats.tables.vocabulary import (
    FAILED_NUMBER,
    LABEL_NAME,
    MISSING,
    NOTE,
    TYPE_NAME,
    VALUE_NAME,
    is_prose,
)

SAMPLE_ROWS = 300
MOST_TITLES = 30
_MOST_NUMBERED_TITLES = 3


def has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def find_top(
    grid: Grid, numeric: list[int], alone: bool, options: ReadOptions
) -> tuple[Row | None, int]:
    """The header, and the index of the body's first row."""
    rows = grid.rows
    if options.header is not None:
        start = next((i for i, row in enumerate(rows) if _is_full(row, alone)), 0)
        if options.header:
            return rows[start], start + 1
    start = _first_numbered(rows, numeric, alone)
    if options.header is False:
        return None, _after_titles(grid, start)
    named = [index for index in range(start) if _names_columns(rows[index], numeric, alone)]
    if not named:
        if start == 1 and _is_header_from_r(grid):
            return rows[0], 1
        if alone:
            _refuse_year_on_top(grid, start)
        elif _is_numeric_header(grid, start, numeric):
            return rows[start], start + 1
        return None, _after_titles(grid, start)
    index = named[-1]
    if index - 1 in named and not _is_known_header(rows[index]):
        index = _upper_or_lower(grid, index)
    header = rows[index]
    if index == 0 and header.filled == 2 and not _is_known_header(header):
        grid.reading.notes.append(
            f"{grid.place(header)} was taken as the header: {listed(header.cells)}. If it is a "
            "class, give it a number."
        )
    units = rows[index + 1]
    if index + 1 < start and _is_units(units, header, numeric):
        return header, index + 2
    return header, index + 1


def _is_header_from_r(grid: Grid) -> bool:
    """The one quoted name that write.table puts above row names and numbers."""
    first, second = grid.rows[:2]
    quoted_name = grid.quoted_header and len(first.cells) == 1 and " " not in first.cells[0]
    spaced = grid.reading.delimiter in ("space", "tab") and second.line == first.line + 1
    return quoted_name and spaced and len(second.cells) == 2 and is_number(second.cells[1])


def _is_full(row: Row, alone: bool) -> bool:
    return alone or row.filled > 1 or not row.cells[0]


def _first_numbered(rows: list[Row], numeric: list[int], alone: bool) -> int:
    """The first row with numbers, passing over such as `Year,2021` above a clear header."""
    numbered = [
        index
        for index, row in enumerate(rows[: MOST_TITLES + SAMPLE_ROWS])
        if has_number(row) and not (index < MOST_TITLES and is_note_among(row, rows))
    ]
    if not numbered:
        return 0
    first = numbered[0]
    if alone or any(VALUE_NAME.fullmatch(row.cell(i)) for row in rows[:first] for i in numeric):
        return first
    for count, index in enumerate(numbered[1 : _MOST_NUMBERED_TITLES + 1], 1):
        header, above = rows[index - 1], rows[numbered[count - 1]]
        if has_number(header) or not _names_columns(header, numeric, alone):
            continue
        if any(row.cells == header.cells for row in rows[:first]):
            break
        titles = all(
            any(map(is_year, rows[i].cells)) or rows[i].cells[0].endswith(":")
            for i in numbered[:count]
        )
        set_apart = header.line > above.line + 1 and len(numbered) > 2 * count
        known = _is_known_header(header) and (count == 1 or set_apart)
        if titles or known or (set_apart and count == 1):
            return index
    return first


def is_note_among(row: Row, rows: list[Row]) -> bool:
    """A remark, unless the table's labels look like that too."""
    if not _starts_as_note(row) or _starts_as_note(rows[len(rows) // 2]):
        return False
    # `* Other countries,55` is a class.
    counted = any(is_number(cell) and not is_year(cell) for cell in row.cells)
    return not counted or row.cells[0].startswith(("# ", "// ")) or ":" in row.cells[0]


def _starts_as_note(row: Row) -> bool:
    return bool(NOTE.match(row.cells[0]) or re.match(r"# [^\W\d]", row.cells[0]))


def _names_columns(row: Row, numeric: list[int], alone: bool) -> bool:
    if not _is_full(row, alone) or NOTE.match(row.cells[0]) or has_number(row):
        return False
    cells = [row.cell(index) for index in numeric]
    if alone:
        return not all(MISSING.fullmatch(cell) or FAILED_NUMBER.fullmatch(cell) for cell in cells)
    if row.filled == 1 and not row.cells[0]:  # `,count` from pandas, or a row of units
        return not MISSING.fullmatch(max(row.cells)) and max(row.cells)[0] not in "(["
    if any(map(FAILED_NUMBER.fullmatch, cells)):
        return False
    # R's write.table leaves the header a cell short.
    return not all(map(MISSING.fullmatch, cells)) or max(numeric, default=0) >= len(row.cells) > 1


def _is_known_header(row: Row) -> bool:
    return any(VALUE_NAME.fullmatch(cell) or LABEL_NAME.fullmatch(cell) for cell in row.cells)


def _upper_or_lower(grid: Grid, lower: int) -> int:
    """Two rows of text: a title and a header, or a header and a row that lacks its number."""
    above, below = grid.rows[lower - 1], grid.rows[lower]
    if any(map(TYPE_NAME.fullmatch, below.cells)):
        return lower - 1
    if below.line > above.line + 1 or above.filled < below.filled:
        return lower
    if _is_known_header(above) or not below.cells[0]:
        return lower - 1
    if is_prose(" ".join(above.cells), 5):
        return lower
    raise InputError(
        f"{grid.place(below)} has no number, so it is either the header or a faulty row. "
        f"Correct it, or set skip_lines={above.line} if it is the header."
    )


def _is_units(row: Row, header: Row, numeric: list[int]) -> bool:
    """A row under the header with no label and no number, such as `,kg`."""
    if any(map(TYPE_NAME.fullmatch, row.cells)):
        return True
    if header.filled == 1 and not header.cells[0]:
        return not row.cells[0]
    labels = [i for i, name in enumerate(header.cells) if name and i not in numeric]
    if not labels and header.filled > 1:
        labels = numeric
    return bool(labels) and all(row.cell(i) in ("", "-") or row.cell(i)[0] in "([" for i in labels)


def _after_titles(grid: Grid, start: int) -> int:
    """Without a header, rows above the first number may be classes that lack theirs."""
    while start and not _is_title(grid, grid.rows[start - 1], grid.rows[start]):
        start -= 1
    return start


def _is_title(grid: Grid, row: Row, below: Row) -> bool:
    text = " ".join(filter(None, row.cells))
    if below.line > row.line + 1 or NOTE.match(text):
        return True
    if FAILED_NUMBER.fullmatch(text):
        return False
    if len(row.cells) < len(below.cells) and (text == "x" or _is_known_header(row)):
        return True
    # In a text, a class would have a delimiter before its empty cell.
    undivided = len(row.cells) < len(below.cells) and grid.reading.format == "text"
    return row.filled == 1 and is_prose(text, 2 if undivided else 5)


def _is_numeric_header(grid: Grid, start: int, numeric: list[int]) -> bool:
    """`country,2019`, or the `,0` that pandas writes for columns without names."""
    row, following = grid.rows[start], grid.rows[start + 1 : start + 50]
    numbers = [cell for cell in row.cells if is_number(cell)]
    words = [cell for cell in row.cells if cell and not is_number(cell)]
    if not following or not numbers or grid.turned_from:
        return False
    if not words and numbers == [str(n) for n in range(len(numbers))]:
        return not row.cells[0] or not all(map(is_number, following[0].cells))
    positions = [index for index in numeric if is_number(row.cell(index))]
    if len(row.cells) == 2 and words and row.cells[1] == "0":
        if LABEL_NAME.fullmatch(words[0]):
            return True
        # This is how pandas writes groupby().size(), which has no zeros.
        if grid.reading.delimiter == "comma" and all(one.cell(1) != "0" for one in following):
            raise _header_or_class(grid, row, "0", words[0])
    if not all(map(is_year, numbers)) or any(is_year(following[0].cell(i)) for i in positions):
        return False
    if not words:
        return not row.cells[0]
    if len(numbers) > 1 or any(map(LABEL_NAME.fullmatch, words)):
        return True
    cells = [one.cell(positions[0]) for one in (row, *following)] if positions else []
    counts = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]
    in_order = len(counts) == len(cells) and counts == sorted(counts, reverse=True)
    if not _is_recent_year(numbers[0]) or (in_order and counts and 4 * counts[1] > counts[0]):
        return False
    raise _header_or_class(grid, row, numbers[0], words[0])


def _refuse_year_on_top(grid: Grid, start: int) -> None:
    """In a bare list, a recent year that is out of line with the numbers below it."""
    cells = [max(row.cells) for row in grid.rows[start : start + 50]]
    if grid.turned_from or len(cells) < 3 or not _is_recent_year(cells[0]):
        return
    numbers = [number.point or number.comma or 0 for number in map(parse_number, cells) if number]
    year, *below = numbers
    if below and (4 * max(below) <= year or year < below[0] == max(below)):
        raise _header_or_class(grid, grid.rows[start], cells[0], None)


def _is_recent_year(cell: str) -> bool:
    return is_year(cell) and 1990 <= int(cell) <= 2040


def _header_or_class(grid: Grid, row: Row, number: str, label: str | None) -> InputError:
    return InputError(
        f"{grid.place(row)}: {number} could be the name of its column, or the frequency of "
        f"{quoted(label) if label else 'a class'}. Set header=true or header=false."
    )
