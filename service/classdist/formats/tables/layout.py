"""Stage 2: which rows of a grid are the table, among titles and footnotes.

A row that has the table's shape is never left out for its words alone.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from classdist.engine.errors import InputError, LimitError, quoted
from classdist.formats.tables import vocabulary as words
from classdist.formats.tables.grid import Grid, Row, Rows, fold, listed
from classdist.formats.tables.numbers import (
    are_consecutive,
    is_gap,
    is_number,
    is_recent_year,
    is_year,
    parse_number,
)
from classdist.formats.tables.reading import COUNT_RECORDS, FileError
from classdist.formats.tables.vocabulary import FAILED_NUMBER, LABEL_NAME, NOTE, is_prose

_SAMPLE_ROWS = 300
_MOST_TITLES = 30
_MOST_COLUMNS = 16_384


class Layout(NamedTuple):
    header: Row | None
    body: Rows


def find_table(grid: Grid) -> Layout:
    """The place of a table, known by where its numbers are."""
    if grid.values_at is not None:
        if grid.options.header:
            raise FileError("header=true does not apply to this printout.", {"header": False})
        return Layout(None, grid.rows)
    first, *years = (row := grid.rows[0]).cells
    if len(grid.rows) == 1 and LABEL_NAME.fullmatch(first) and all(map(is_year, years)):
        raise _only_header(grid, row)
    _turn_if_horizontal(grid)
    rows = _narrow(grid)
    top = list(rows[: max(_MOST_TITLES, min(_SAMPLE_ROWS, 30_000 // rows.usual_width))])
    if not (numbered := [row for row in top if _has_number(row)]):
        raise no_numbers(grid)
    # The columns that mostly hold numbers, and whether anything stands beside them.
    numeric = [
        index
        for index in range(Rows.of(numbered).usual_width)
        if 2 * sum(is_number(row.cell(index)) for row in numbered) >= len(numbered)
    ]
    alone = 2 * sum(row.filled == 1 for row in numbered) > len(numbered)
    if grid.reading.format == "json" and not grid.turned_from:
        return _cut(grid, 0, 1, len(rows))
    header, start = _find_top(grid, top, numeric, alone)
    layout = _cut(grid, header, start, _find_end(grid, start, numeric, alone))
    if grid.reading.delimiter in ("comma", "space") and not grid.turned_from:
        full = layout.body[(layout.body.widths > 1) | alone] or layout.body
        _require_width(grid, layout, full.usual_width)
    return layout


def find_records(grid: Grid, names: Sequence[str] = ()) -> Layout:
    """The place of records, known by how full the rows are. `names` may be in their header."""
    rows = _narrow(grid)
    start, end = 0, len(rows)
    if grid.reading.format != "json":
        start = _named_header(grid, names) or _first_full(rows, grid.options.header is not False)
        width = rows.usual_width if grid.options.header is False else len(rows[start].cells)
        while end > max(start + 2, len(rows) - _SAMPLE_ROWS) and _ends_records(
            grid, end - 1, width
        ):
            end -= 1
    if grid.options.header is False:
        layout = _cut(grid, None, start, end)
    else:
        layout = _cut(grid, start, start + 1, end)
    _require_width(grid, layout, layout.body.usual_width)
    return layout


def no_numbers(grid: Grid) -> InputError:
    first = grid.rows[0]
    if len(grid.rows) == 1 and not any(map(FAILED_NUMBER.fullmatch, first.cells)):
        return _only_header(grid, first)
    start = f"{grid.place(first.line).lower()} starts with {quoted(first.cells[0], 30)}"
    message = f"The file has no column of numbers ({start}). To count records, name their column."
    return FileError(message, COUNT_RECORDS, {"marks": "drop"})


def _only_header(grid: Grid, header: Row) -> InputError:
    return InputError(f"The file has a header ({grid.place(header.line).lower()}), but no rows.")


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _narrow(grid: Grid) -> Rows:
    """Only a table that lies in a row may be wider than a spreadsheet."""
    if (width := grid.rows.widths.max()) > _MOST_COLUMNS:
        place = grid.place(grid.rows.lines[grid.rows.widths.argmax()])
        raise LimitError(f"{place} has {width:,} cells; the limit is {_MOST_COLUMNS:,} columns.")
    return grid.rows


def _cut(grid: Grid, header_at: int | None, start: int, end: int) -> Layout:
    rows, body = grid.rows, grid.rows[start:end]
    header = None if header_at is None else rows[header_at]
    if not body:
        raise no_numbers(grid) if header is None else _only_header(grid, header)
    grid.keep(rows[:start], np.arange(start) == header_at, "title")
    grid.leave_out(rows[end:], "footnote")
    if header is None:
        return Layout(None, body)
    grid.reading.header_line = None if grid.turned_from else header.line or None
    # R writes no cell above the row names. Between commas, 1,234 would look the same.
    from_r = grid.quoted_header or grid.reading.delimiter in ("tab", "semicolon", "space")
    if from_r and (body.widths == len(header.cells) + 1).all() and body[0].cells[-1]:
        header = header._replace(cells=("", *header.cells))
    return Layout(header, body)


def _require_width(grid: Grid, layout: Layout, usual: int) -> None:
    width = len(layout.header.cells) if layout.header else usual
    wide = layout.body[layout.body.widths > width]
    if grid.reading.format == "text" and wide:
        extra = wide.cells(*range(width, min(wide.widths.max(), width + 20)))
        if (filled := np.array(extra.values, object)[extra.codes] != "").any():
            row = wide[int(filled.reshape(len(wide), -1).any(axis=1).argmax())]
            raise FileError(
                f"{grid.place(row.line)} has {len(row.cells)} cells, but the table has {width}. "
                f"Put quotes around a cell that holds the delimiter ({grid.reading.delimiter})."
            )


def _turn_if_horizontal(grid: Grid) -> None:
    """Make columns of a row of numbers, and of the row of labels beside it."""
    options = grid.options
    if len(grid.rows) > _MOST_TITLES or options.split or options.group_by:
        return
    wide = [row for row in grid.rows if row.filled > (2 if NOTE.match(row.cells[0]) else 1)]
    others = [row for row in grid.rows if row not in wide]
    if len(wide) > 2 or any(map(_has_number, others)):
        return
    runs = [row for row in wide if _is_run_of_numbers(row)]
    if not runs or (options.column not in (None, "1", "2", *(row.cells[0] for row in wide))):
        return
    two_classes = max(row.filled for row in wide) == 2 or options.header is False
    if len(wide) == 2 and two_classes and all(map(_has_number, wide)):
        return
    if len(runs) == 2:
        names = [row.cells[0] for row in runs if row.filled == 3]
        if sum(not (is_number(one) or words.VALUE_NAME.fullmatch(one)) for one in names) == 2:
            return  # two classes, each with two numbers
        if len(runs[0].cells) > len(runs[1].cells) and grid.reading.format == "text":
            raise InputError(
                f"{grid.place(runs[1].line)} has fewer numbers than the line above it. If they are "
                "one list, put them on one line; if they are labels and frequencies, complete them."
            )
    for row in others:
        grid.leave_out([row], "title" if row.line < wide[0].line else "footnote")
    columns = range(max(len(row.cells) for row in wide))
    turned = [Row(index + 1, tuple(row.cell(index) for row in wide)) for index in columns]
    filled = [index for index, row in enumerate(turned) if row.filled]
    first = filled[0] + (len(wide) == 2 and not turned[filled[0]].cells[0])  # the row's own name
    if len(wide) == 2 and is_number(top := turned[first].cells[1]) and not is_year(top):
        grid.options = options.model_copy(update={"header": None})  # it meant the line of labels
    grid.rows, grid.turned_from = Rows.of(turned[first : filled[-1] + 1]), runs[-1].line
    grid.reading.notes.append("The table lies in a row, so its columns were read as classes.")


def _is_run_of_numbers(row: Row) -> bool:
    cells = [cell for cell in list(filter(None, row.cells))[:_SAMPLE_ROWS] if not is_gap(cell)]
    numbers = sum(map(is_number, cells))
    others = len(cells) - numbers - (bool(cells) and not is_number(cells[0]))
    return numbers >= 2 and 3 * others < numbers


def _named_header(grid: Grid, names: Sequence[str] = ()) -> int | None:
    """The row that holds a column which the caller names, unless it stands amid its like."""
    options, rows = grid.options, list(grid.rows[:_MOST_TITLES])
    given = options.column, options.label_column, options.group_by, options.weight_column
    positions = set(map(str, range(max(len(row.cells) for row in rows) + 1)))
    wanted = {fold(name) for name in (*given, *names) if name} - positions
    found = [at for at, row in enumerate(rows) if wanted and wanted & set(map(fold, row.cells))]
    if options.header is False or not found:
        return None
    fullness = [row.filled + (not row.cells[0]) for row in rows]
    at = max(found, key=fullness.__getitem__)
    set_apart = at > 0 and rows[at].line > rows[at - 1].line + 1
    is_first = set_apart or fullness[at] > max(fullness[:at], default=0)
    return at if is_first and fullness[at] >= min(max(fullness), 2) and at <= found[0] + 5 else None


def _find_top(
    grid: Grid, top: list[Row], numeric: list[int], alone: bool
) -> tuple[int | None, int]:
    """The index of the header, and that of the body's first row."""
    at = _named_header(grid)
    if at is None and grid.options.header:
        at = next((index for index, row in enumerate(top) if _is_full(row, alone)), 0)
    start = _first_numbered(grid, top, numeric, alone)
    if at is None and grid.options.header is None:
        at = _guess_header(grid, top, start, numeric, alone)
    if at is None:
        # Rows above the first number may be classes that lack theirs.
        while start and not _is_title(grid, top[start - 1], top[start]):
            start -= 1
        for row in top[:start]:
            _doubt_omission(grid, row, numeric)
        return None, start
    below = top[at + 1 : at + 2]
    return at, at + 1 + any(
        not _has_number(one) and _is_units(one, top[at], numeric) for one in below
    )


def _guess_header(
    grid: Grid, top: list[Row], start: int, numeric: list[int], alone: bool
) -> int | None:
    named = [at for at in range(start) if _names_columns(top[at], top[at + 1], numeric, alone)]
    is_sure = any(words.VALUE_NAME.fullmatch(top[at].cell(i)) for at in named for i in numeric)
    if not (named or grid.turned_from) and alone:
        # In a bare list, a recent year that is out of line with the numbers below it.
        numbers = [one.size for row in top[start:][:50] if (one := parse_number(max(row.cells)))]
        if len(numbers) > 2 and is_recent_year(max(top[start].cells)):
            year, largest = numbers[0], max(numbers[1:])
            if 4 * largest <= year or year < numbers[1] == largest:
                raise _header_or_class(grid, top[start])
    elif not (is_sure or alone) and _is_numeric_header(
        grid, top[start:][:50], numeric, bool(named)
    ):
        return start
    if not named:
        # The one quoted name that R's write.table puts above row names and numbers.
        from_r = grid.quoted_header and grid.reading.delimiter in ("space", "tab") and start == 1
        fits = from_r and [len(row.cells) for row in top[:2]] == [1, 2] and " " not in top[0].text
        return 0 if fits and top[1].line == top[0].line + 1 and is_number(top[1].cells[1]) else None
    at = named[-1]
    if at - 1 in named and not _is_known_header(top[at]):
        at -= _is_upper_the_header(grid, top[at - 1], top[at])
    if at == 0 and top[0].filled == 2 and not _is_known_header(top[0]):
        grid.reading.notes.append(
            f"{grid.place(top[0].line)} was taken as the header: {listed(top[0].cells)}. If it is "
            "a class, give it a number."
        )
    return at


def _is_full(row: Row, alone: bool) -> bool:
    return alone or row.filled > 1 or not row.cells[0]


def _is_known_header(row: Row) -> bool:
    return any(words.VALUE_NAME.fullmatch(one) or LABEL_NAME.fullmatch(one) for one in row.cells)


def _first_numbered(grid: Grid, top: list[Row], numeric: list[int], alone: bool) -> int:
    """The first row with numbers, passing over such as `Year,2021` above a clear header."""
    numbered = [at for at, row in enumerate(top) if _has_number(row)]
    while len(numbered) > 1 and _is_remark(top[numbered[0]], top[numbered[0] + 1], top, numeric):
        numbered.pop(0)
    first = numbered[0]
    if alone or any(
        words.VALUE_NAME.fullmatch(row.cell(i)) for row in top[:first] for i in numeric
    ):
        return first
    for count, at in enumerate(numbered[1:4], 1):
        header, above = top[at - 1], [top[index] for index in numbered[:count]]
        if not _names_columns(header, top[at], numeric, alone):
            continue
        if any(row.cells == header.cells for row in top[:first]):
            break
        if all(any(map(is_year, row.cells)) or ":" in row.cells[0] for row in above):
            return at
        set_apart = header.line > above[-1].line + 1 and len(numbered) > 2 * count
        if set_apart + (count == 1) + _is_known_header(header) >= 2:
            _doubt_omission(grid, above[0], numeric)
            return at
    return first


def _names_columns(row: Row, below: Row, numeric: list[int], alone: bool) -> bool:
    if not _is_full(row, alone) or NOTE.match(row.cells[0]) or _has_number(row):
        return False
    cells = [row.cell(index) for index in numeric]
    if alone:
        return not all(is_gap(cell) or FAILED_NUMBER.fullmatch(cell) for cell in cells)
    if row.filled == 1 and not row.cells[0]:  # `,count` from pandas, or a row of units
        return not is_gap(max(row.cells)) and max(row.cells)[0] not in "(["
    from_r = max(numeric, default=0) >= len(row.cells) == len(below.cells) - 1  # a cell short
    return not any(map(FAILED_NUMBER.fullmatch, cells)) and (from_r or not all(map(is_gap, cells)))


def _is_upper_the_header(grid: Grid, above: Row, below: Row) -> bool:
    """Two rows of text: a header and a row that lacks its number, or a title and a header."""
    if any(map(words.TYPE_NAME.fullmatch, below.cells)):
        return True
    if below.line > above.line + 1 or above.filled < below.filled:
        return False
    if _is_known_header(above) or not below.cells[0]:
        return True
    if is_prose(" ".join(above.cells), 5):
        return False
    message = "there is no number, so this is either the header or a faulty row."
    raise grid.refusal(below.line, message, {"skip_lines": above.line}, {"header": True})


def _is_units(row: Row, header: Row, numeric: list[int]) -> bool:
    """A row under the header with no label and no number, such as `,kg`."""
    if any(map(words.TYPE_NAME.fullmatch, row.cells)):
        return True
    if header.filled == 1 and not header.cells[0]:
        return not row.cells[0]
    labels = [at for at, name in enumerate(header.cells) if name and at not in numeric]
    labels = labels or (numeric if header.filled > 1 else [])
    return bool(labels) and all(row.cell(i) in ("", "-") or row.cell(i)[0] in "([" for i in labels)


def _is_title(grid: Grid, row: Row, below: Row) -> bool:
    if (
        below.line > row.line + 1
        or _has_number(row)
        or (NOTE.match(row.text) and not _has_gap(row))
    ):
        return True
    shorter = len(row.cells) < len(below.cells)
    if FAILED_NUMBER.fullmatch(row.text):
        return False
    if shorter and (row.text == "x" or _is_known_header(row)):
        return True
    # In a text, a class would have a delimiter before its empty cell.
    return row.filled == 1 and is_prose(row.text, 2 if shorter and grid.reading.delimiter else 5)


def _is_numeric_header(grid: Grid, rows: list[Row], numeric: list[int], under_text: bool) -> bool:
    """`country,2019`, `,101,102` above a matrix, or the `,0` that pandas writes."""
    row, *below = rows
    numbers = [cell for cell in row.cells if is_number(cell)]
    names = [cell for cell in row.cells if cell and not is_number(cell)]
    if not below or grid.turned_from:
        return False
    is_named = any(map(LABEL_NAME.fullmatch, names))
    has_corner = not (names or row.cells[0]) and bool(below[0].cells[0])
    columns = [index for index in numeric if is_number(row.cell(index))]
    years = all(map(is_year, numbers)) and not any(is_year(below[0].cell(i)) for i in columns)
    if under_text:  # the text is a title, or names groups of columns
        return years and (is_named or (len(numbers) > 1 and are_consecutive(numbers)))
    if not names and numbers == [str(n) for n in range(len(numbers))]:
        return not row.cells[0] or not all(map(is_number, below[0].cells))
    if (has_corner and (years or len(numbers) > 1)) or (names and years and len(numbers) > 1):
        return True
    if is_named and (years or numbers == ["0"]):
        return True
    if len(numeric) > 1 and len(row.cells) > 2:
        sizes = [one.size for one in map(parse_number, row.cells[1:]) if one]
        are_codes = len(sizes) == len(set(sizes)) > 1 and "".join(numbers).isdecimal()
        rising = are_codes and sizes == sorted(sizes)
        counting = rising and are_consecutive(numbers)
        has_corner = bool(LABEL_NAME.fullmatch(row.cells[0]))
        if has_corner and counting:
            return True
        texts = [one for i in numeric if i and (one := row.cell(i)) in names and not is_gap(one)]
        is_header = (has_corner and are_codes) or (counting and (len(sizes) > 2 or sizes[0] > 99))
        if is_header or not all(map(FAILED_NUMBER.fullmatch, texts)):
            message = "it holds numbers, but was taken as the header. If not, set header=false."
            grid.warn("header_guessed", row.line, message)
            return True
        if has_corner or grid.options.split or (rising and len(sizes) > 2):
            message = "it was read as data. If it names the columns, set header=true."
            grid.warn("header_guessed", row.line, message)
    if len(numbers) > 1 or not columns or not names:
        return False
    cells = [one.cell(columns[0]) for one in rows]
    counts = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]
    in_order = len(counts) == len(cells) and counts == sorted(counts, reverse=True)
    # pandas writes groupby().size(), which has no zeros, under such a header.
    from_pandas = row.cells[1:] == ("0",) and grid.reading.delimiter == "comma"
    if (from_pandas and cells.count("0") == 1) or (
        years and is_recent_year(numbers[0]) and not (in_order and 4 * counts[1] > counts[0])
    ):
        raise _header_or_class(grid, row)
    return False


def _header_or_class(grid: Grid, row: Row) -> FileError:
    message = f"{quoted(row.text)} could be the header, or a class and its frequency."
    return grid.refusal(row.line, message, {"header": True}, {"header": False})


def _find_end(grid: Grid, start: int, numeric: list[int], alone: bool) -> int:
    """The index after the body's last row."""
    rows, end = grid.rows, len(grid.rows)
    some = list(rows[start : start + 20])
    while end > start + 1 and (
        not _has_number(rows[end - 1]) or _is_remark(rows[end - 1], rows[end - 2], some, numeric)
    ):
        end -= 1
        if len(rows) - end > _SAMPLE_ROWS:
            return len(rows)
    # Rows without a number stay in the body, as faults, until one is clearly a footnote.
    while end < len(rows):
        row, above = rows[end], rows[end - 1]
        short = len(row.cells) < len(above.cells)
        fewest = 3 if alone else 4 if short and grid.reading.format == "text" else 5
        if not _has_gap(row) and (
            _has_number(row)
            or NOTE.match(row.text)
            or any(map(words.TOTAL.fullmatch, above.cells))
            or (row.filled == 1 and is_prose(row.text, fewest))
            or (row.line > above.line + 1 and is_prose(row.text, 1 if short else 3))
        ):
            break
        end += 1
    for row in rows[end:]:
        _doubt_omission(grid, row, numeric)
    return end


def _has_gap(row: Row) -> bool:
    """Whether a row has a label and the likes of `NA` or `<1`, which makes it a class."""
    cells = [one for one in row.cells[1:] if one and not is_number(one)]
    return row.filled > 1 and any(is_gap(one) or FAILED_NUMBER.fullmatch(one) for one in cells[:1])


def _is_remark(row: Row, beside: Row, table: list[Row], numeric: list[int]) -> bool:
    """Whether a row with a number at the table's edge is no class, on more than its words."""
    label, set_apart = row.cells[0], abs(row.line - beside.line) > 1
    is_dated = all(is_recent_year(cell) for cell in row.cells if is_number(cell))
    if words.DATE_NAME.fullmatch(label):
        return is_dated and set_apart
    is_comment = label.startswith(("# ", "// "))
    if not (is_comment or NOTE.match(label)) or label[:2] == table[len(table) // 2].cells[0][:2]:
        return False
    if not any(is_number(row.cell(index)) for index in numeric):
        return True
    # A year is a date, unless it takes its place among frequencies of about its size.
    near = [
        int(one) for one in beside.cells if one.isdecimal() and len(one) == 4 and not is_year(one)
    ]
    fits = any(2100 < one < 4000 if row.line > beside.line else one < 1800 for one in near)
    if is_dated and (label.endswith(":") or not (fits or beside.cells[0][:3] == label[:3])):
        return True
    return (is_comment and row.line < beside.line) or (set_apart and label[0] != "*")


def _doubt_omission(grid: Grid, row: Row, numeric: list[int]) -> None:
    if any(is_number(row.cell(index)) for index in numeric):
        _warn_of_omission(grid, row)


def _warn_of_omission(grid: Grid, row: Row) -> None:
    if not any(one.code == "line_left_out" for one in grid.warnings):
        message = f"{quoted(row.text)} fits the table, but was left out as a title or footnote."
        grid.warn("line_left_out", row.line, message)


def _first_full(rows: Rows, has_header: bool) -> int:
    """The first row that is about as full as the records, and is no remark."""
    last = rows[-max(20, min(200, 5_000 // rows.usual_width)) :]
    usual = Counter(row.filled for row in last).most_common(1)[0][0]
    for at in range(min(_MOST_TITLES, len(rows) - 1)):
        row, below = rows[at], rows[at + 1]
        set_apart = below.line > row.line + 1 and at + 2 < len(rows)
        is_comment = row.filled == 1 and row.text[:2] == "# " != rows[-1].text[:2]
        is_note = NOTE.match(row.cells[0]) and (row.filled < 3 or row.filled < usual)
        if is_comment or (is_note and (has_header or set_apart or row.filled < usual)):
            continue
        if usual == 1:
            if not (set_apart and is_prose(row.text, 2)):
                return at
        # An index column may lack its name. Anything narrower is a title or a group of columns.
        elif row.filled >= usual or (
            row.filled == usual - 1
            and not set_apart
            and (usual > 2 or not row.cells[0] or row.cells == ("x",))
        ):
            return at
    return 0


def _ends_records(grid: Grid, at: int, width: int) -> bool:
    """Whether the row at the end of records is a footnote."""
    row, above = grid.rows[at], grid.rows[at - 1]
    set_apart = row.line > above.line + 1 + "".join(above.cells).count("\n")
    is_note = bool(NOTE.match(row.cells[0])) and not NOTE.match(grid.rows[at // 2].cells[0])
    short = len(row.cells) < width
    if is_note and (set_apart or (short and grid.reading.format == "text")):
        return True
    if row.filled > 1 or width == 1 or not is_prose(row.cells[0], 3 if short else 5):
        return False
    if not (set_apart or (short and grid.reading.format == "text") or above.filled == 1):
        _warn_of_omission(grid, row)
    return True
