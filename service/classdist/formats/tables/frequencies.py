"""A file as a frequency table."""

import copy
import re
from collections import Counter
from dataclasses import dataclass, replace
from unicodedata import normalize

from classdist.engine.errors import InputError, quoted
from classdist.formats.tables.amounts import read_amounts
from classdist.formats.tables.columns import Column, choose_columns
from classdist.formats.tables.grid import Grid, Row, find_name, listed
from classdist.formats.tables.layout import find_layout
from classdist.formats.tables.loading import load_grid
from classdist.formats.tables.options import ReadOptions
from classdist.formats.tables.reading import Allowance, Reading
from classdist.formats.tables.records import Records, find_records, look_alike, read_records
from classdist.formats.tables.totals import find_totals
from classdist.formats.tables.vocabulary import COUNT_NAME, NO_AMOUNT_NAME

_MOST_OTHER_ROWS = 1000
_SECONDS_PER_CLASS = 1e-5


@dataclass(frozen=True)
class FileTable:
    frequencies: list[float] | dict[str, float]
    reading: Reading


def read_table(data: bytes, options: ReadOptions, allowance: Allowance) -> FileTable:
    """Read a table, or count a column of records. What is ambiguous raises an `InputError`."""
    if options.tally:
        return _tally(read_records(data, options, allowance), options, allowance)
    if options.column is None or options.tally is False or options.label_column is not None:
        return _table(load_grid(data, options, allowance, records=False), options, allowance)
    grid = load_grid(data, options, allowance, records=True)
    if (records := _as_records(grid, options.column, options)) is not None:
        return _tally(records, options, allowance)
    if grid.reading.format == "text":
        del grid
        grid = load_grid(data, options, allowance, records=False)
    return _table(grid, options, allowance)


def _as_records(grid: Grid, name: str, options: ReadOptions) -> Records | None:
    """The records, if the named column holds values to count rather than frequencies."""
    try:
        records = find_records(replace(grid, reading=copy.deepcopy(grid.reading)), options)
        index = find_name(name, records.columns, "column")
    except InputError:
        return None  # as a table it is either read, or refused with its own message
    cells = [row.cell(index) for row in records.rows]
    column = Column(index, records.columns[index], cells)
    if not column.is_numeric:
        # Where nothing repeats, this is more likely a table's labels, or numbers gone wrong.
        has_digits = any(re.search(r"\d", "".join(row.cells)) for row in records.rows[:100])
        return None if has_digits and len(set(cells)) == len(cells) else records
    if column.is_repetitive:
        raise InputError(
            f"The column {quoted(column.title)} repeats a few numbers from line "
            f"{records.line(0)} on. Set tally=true to count how often each occurs, or "
            "tally=false if they are the frequencies."
        )
    return None


def _tally(records: Records, options: ReadOptions, allowance: Allowance) -> FileTable:
    if options.column is None and len(records.columns) > 1:
        raise InputError(f"tally needs column, to name one of {listed(records.columns)}.")
    name = options.column or "1"
    index = find_name(name, records.columns, "column")
    # An accent may be stored with its letter or after it; both look the same.
    counts = Counter(normalize("NFC", cell) for cell in records.column(name))
    reading = records.reading
    if counts.pop("", 0):
        for row in records.rows:
            if not row.cell(index):
                reading.leave_out(row.line, "missing", row.cells)
                reading.rows -= 1
    _admit_classes(len(counts), allowance)
    reading.tally, reading.column = True, Column(index, records.columns[index], []).title
    if records.columns[index] in counts.keys() - {name} and options.header is None:
        raise InputError(
            f"Line {reading.header_line}: {quoted(reading.column)} could be the column's name or "
            "one of its values. Set header=true or header=false."
        )
    if not counts:
        raise InputError(f"The column {quoted(reading.column)} is empty; name another.")
    if alike := look_alike(counts):
        reading.notes.append(f"Values that look alike were counted apart, such as {listed(alike)}.")
    return FileTable(dict(counts.most_common()), reading)


def _table(grid: Grid, options: ReadOptions, allowance: Allowance) -> FileTable:
    reading = grid.reading
    # Before the costly steps. The margin is for titles and footnotes.
    length = max(len(grid.rows), max(row.filled for row in grid.rows))
    if options.duplicates is None or length > len(grid.rows):
        _admit_classes(length - _MOST_OTHER_ROWS, allowance, "over ")
    allowance.charge(length * _SECONDS_PER_CLASS, "Send a smaller file.")
    layout = find_layout(grid, options)
    cells = len(layout.body) * layout.width
    allowance.require_within("max_values", cells, f"The table spans {cells:,} cells")
    column, label_column = choose_columns(grid, layout, options)
    if options.column is None and options.tally is None and layout.header is not None:
        _refuse_raw_records(grid.place(layout.header), column, label_column)
    rows, values = read_amounts(
        grid, layout.body, column.index, options, are_counts=column.is_named(COUNT_NAME)
    )
    labels = None if label_column is None else [str(row.cell(label_column.index)) for row in rows]
    if totals := find_totals(grid, rows, values, labels, options):
        for index in sorted(totals):
            reading.leave_out(grid.turned_from or rows[index].line, "total", rows[index].cells)
        kept = [index for index in range(len(rows)) if index not in totals]
        rows, values = [rows[index] for index in kept], [values[index] for index in kept]
        labels = labels and [labels[index] for index in kept]
    reading.column, reading.rows = column.title, len(rows)
    if label_column is None or labels is None:
        _admit_classes(len(values), allowance)
        return FileTable(values, reading)
    reading.label_column = label_column.title
    frequencies = _by_label(grid, rows, labels, values, options, label_column)
    _admit_classes(len(frequencies), allowance)
    return FileTable(frequencies, reading)


def _refuse_raw_records(place: str, column: Column, labels: Column | None) -> None:
    """Ages, years or ratings, one for each record, would fit as well as frequencies do."""
    unlabelled = labels is None or labels.is_index
    if column.is_named(NO_AMOUNT_NAME) or (unlabelled and column.is_repetitive):
        raise InputError(
            f"{place}: the column {quoted(column.title)} looks like raw records. Name the column "
            "to count with column and tally=true, or set tally=false if it holds the frequencies."
        )


def _admit_classes(count: int, allowance: Allowance, about: str = "") -> None:
    allowance.require_within("max_classes", count, f"The file has {about}{count:,} classes")


def _by_label(
    grid: Grid,
    rows: list[Row],
    labels: list[str],
    values: list[float],
    options: ReadOptions,
    column: Column,
) -> dict[str, float]:
    frequencies: dict[str, float] = {}
    for row, label, value in zip(rows, labels, values, strict=True):
        if label in frequencies and options.duplicates is None:
            earlier = grid.place(rows[labels.index(label)]).lower()
            raise InputError(
                f"{grid.place(row)} has a duplicate of the label {quoted(label)} from {earlier}. "
                "Set duplicates=sum to add their frequencies. If the rows are raw records, "
                f"column={quoted(column.title)[1:-1]} counts them."
            )
        frequencies[label] = frequencies.get(label, 0) + value
    if repeats := len(labels) - len(frequencies):
        grid.reading.notes.append(f"Rows that were added to an earlier label: {repeats:,}.")
    return frequencies
