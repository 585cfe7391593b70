"""Stage 3: which columns hold the frequencies, which the labels, and what is to be ignored."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from classdist.engine.errors import InputError, quoted
from classdist.formats.tables import vocabulary as words
from classdist.formats.tables.grid import Coded, Grid, Rows, find_name, fold, listed, shortened
from classdist.formats.tables.layout import Layout, no_numbers
from classdist.formats.tables.numbers import (
    Number,
    are_consecutive,
    is_gap,
    is_year,
    parse_number,
    sizes_of,
)
from classdist.formats.tables.reading import COUNT_RECORDS, Remedy
from classdist.formats.tables.vocabulary import COUNT_NAME, LABEL_NAME, TOTAL, VALUE_NAME
from classdist.formats.tables.workbook_process import UNCALCULATED


@dataclass(eq=False)
class Column:
    index: int
    name: str | None
    """None without a header."""
    title: str
    """How an option names it: its name if that is unique, otherwise its position."""
    rows: Rows
    """Without a last row named Total."""
    sample_size: int

    def is_named(self, *patterns: re.Pattern[str]) -> bool:
        return self.name is not None and any(one.fullmatch(self.name) for one in patterns)

    def answers_to(self, option: str | None) -> bool:
        return bool(option) and fold(option or "") in (fold(self.name or ""), str(self.index + 1))

    def cells_in(self, body: Rows) -> Coded:
        is_same = np.array_equal(body.firsts, self.rows.firsts)
        return self.coded if is_same else body.cells(self.index)

    @cached_property
    def coded(self) -> Coded:
        return self.rows.cells(self.index)

    @cached_property
    def sample(self) -> list[str]:
        """Enough cells to tell what the column is. The chosen one is then read in full."""
        step = len(self.rows) // self.sample_size + 1
        return (self.rows[::step].cells(self.index) if step > 1 else self.coded).cells()

    @cached_property
    def start(self) -> list[str]:
        is_whole = len(self.sample) == len(self.rows)
        return self.sample if is_whole else self.rows[:500].cells(self.index).cells()

    @cached_property
    def numbers(self) -> list[Number]:
        return [number for number in map(parse_number, self.sample) if number is not None]

    @cached_property
    def words(self) -> int:
        """How many of the sample's cells are no numbers, gaps or numbers with a mark."""
        others = [one for one in self.sample if not (parse_number(one) or is_gap(one))]
        marked = sizes_of(words.MARK.sub("", one[:99]) for one in others) if self.numbers else []
        return len(others) - others.count(UNCALCULATED) - len(marked)

    @property
    def is_numeric(self) -> bool:
        return len(self.numbers) >= max(self.words, 1) or UNCALCULATED in self.sample

    @property
    def is_text(self) -> bool:
        return self.words > 0 and not self.is_numeric

    @property
    def is_skewed(self) -> bool:
        """Whether the numbers run from 0 or 1 to far above their median, as counts do."""
        sizes = sorted(number.size for number in self.numbers) or [0]
        return sizes[0] <= 1 and sizes[-1] >= max(10, 4 * sizes[len(sizes) // 2])

    @property
    def is_distinct(self) -> bool:
        is_possible = len(set(self.sample)) == len(self.sample)
        return is_possible and len(self.coded.values) == len(self.rows)

    @property
    def is_used(self) -> bool:
        return any(self.sample) or any(self.coded.values) or self.is_named(COUNT_NAME)

    @property
    def holds_remarks(self) -> bool:
        blanks = self.sample.count("")
        sparse = blanks > 1 and (self.index > 1 or 2 * blanks > len(self.sample))
        return sparse or self.is_named(words.REMARK_NAME)

    @property
    def holds_shares(self) -> bool:
        return self.is_named(words.SHARE_NAME) or any(one.unit == "%" for one in self.numbers[:1])

    @property
    def is_consecutive(self) -> bool:
        return len(self.rows) > 2 and are_consecutive(self.start)

    @property
    def is_index(self) -> bool:
        """Row numbers, as pandas and R write them, or ranks."""
        if self.index == 0 and self.is_consecutive and self.sample[0] in ("0", "1"):
            return not self.is_named(VALUE_NAME)
        return self.is_named(words.INDEX_NAME) and (bool(self.name) or self.index == 0)

    @property
    def is_repetitive(self) -> bool:
        """Whether a few numbers recur in no order, as in raw records, under no amount's name."""
        sizes = [number.size for number in self.numbers]
        if self.is_named(VALUE_NAME) or sizes in (sorted(sizes), sorted(sizes, reverse=True)):
            return False
        return len(self.rows) >= 6 and 2 * len(self.coded.values) <= len(self.rows)

    @property
    def has_codes(self) -> bool:
        return any(cell[0] == "0" and cell.isdecimal() for cell in self.sample if len(cell) > 1)

    @property
    def looks_like_labels(self) -> bool:
        """Whether numbers are rather names: years, a scale, codes or coins."""
        if self.is_named(VALUE_NAME):
            return False
        if self.is_named(LABEL_NAME) or self.is_consecutive or self.has_codes:
            return True
        coins = all(
            number.unit not in ("", "%") and str(number.point).strip("0.") in ("1", "2", "5")
            for number in self.numbers
        )
        return (coins or all(map(is_year, self.sample))) and self.is_distinct


@dataclass
class Table:
    """The rows and columns that are left when those in `ignore` are gone."""

    grid: Grid
    body: Rows
    columns: list[Column]
    names: list[str]
    """Of all columns, so that positions count as they do in the file."""

    def named(self, option: str) -> Column | None:
        """The column that an option names. It has no other role then."""
        if (wanted := getattr(self.grid.options, option)) is None:
            return None
        index = find_name(wanted, self.names, option)
        for column in self.columns:
            if column.index == index:
                self.columns.remove(column)
                return column
        raise InputError(f"{option} names the same column as another option; they must differ.")

    @property
    def as_spectrum(self) -> list[Remedy]:
        """The option for a spectrum, if there are just two columns of numbers that start at 1."""
        first, *others = self.body[0].cells
        return [{"spectrum": True}] if first == "1" and "-".join(others).isdecimal() else []

    @property
    def top(self) -> int:
        return self.grid.reading.header_line or self.body[0].line


def make_table(grid: Grid, layout: Layout) -> Table:
    header, body = layout
    width = len(header.cells) if header else 0
    width = max(width, int(body.widths.max()))
    names = [str(header.cell(index)) if header else "" for index in range(width)]
    table = Table(grid, body, _columns(body, names, header is not None), names)
    if grid.options.ignore:
        gone = _ignore(table)
        columns = _columns(table.body, names, header is not None)
        table.columns = [column for column in columns if column.index not in gone]
    return table


def _columns(body: Rows, names: list[str], has_header: bool) -> list[Column]:
    if len(body) > 2 and any(map(TOTAL.fullmatch, body[-1].cells)):
        body = body[:-1]
    size = max(20, min(500, 20_000 // len(names)))
    unique = np.bincount((coded := Coded.of(names)).codes)[coded.codes] == 1
    columns = []
    for at, name in enumerate(names):
        title = name if name and unique[at] and name == shortened(name) else str(at + 1)
        columns.append(Column(at, name if has_header else None, title, body, size))
    return columns


def _ignore(table: Table) -> set[int]:
    """Leave out the rows that `ignore` names, and give the indexes of the columns that it names."""
    options, body = table.grid.options, table.body
    # Rows are sought by their labels first.
    counted = [one for one in table.columns if options.tally or one.is_text]
    searched = [one for one in counted if one.answers_to(options.column)]
    searched += [one for one in table.columns if one.answers_to(options.label_column)]
    searched += [one for one in table.columns if one.index == 0 or one.is_text]
    wanted, kept = set(map(str.strip, options.ignore)), np.ones(len(body), bool)
    gone: set[int] = set()
    for plain in (str, fold):
        wanted = set(map(plain, wanted))
        headed = {at for at, name in enumerate(table.names) if plain(name) in wanted}
        # In a list of words, `count` is rather a row than the column.
        gone |= headed if len(table.names) > 2 else set()
        wanted -= {plain(table.names[at]) for at in gone}
        for column in searched:
            if wanted:
                values, codes = body.cells(column.index).map(plain)
                kept &= ~np.array([value in wanted for value in values])[codes]
                wanted -= set(values)
        gone |= {at for at in headed if plain(table.names[at]) in wanted}
        wanted -= set(map(plain, table.names))
    if unknown := [name for name in options.ignore if fold(name) in wanted]:
        raise InputError(f"ignore has {listed(unknown)}, but no row or column has that name.")
    table.body = table.grid.keep(body, kept, "ignored")
    if not table.body or len(gone) == len(table.names):
        raise InputError("ignore leaves nothing of the table.")
    return gone


def choose_columns(table: Table) -> tuple[Column, Column | None]:
    """The columns of the frequencies and of the labels."""
    labels, values = table.named("label_column"), table.named("column")
    used = [one for one in table.columns if one.is_used]
    if (fixed := table.grid.values_at) is not None:
        values = values or next((one for one in table.columns if one.index == fixed), None)
        labels = labels or next((one for one in table.columns if one is not values), None)
    if table.grid.options.spectrum:
        pair = [one for one in used if one.is_numeric]
        pair = [one for one in pair if not one.is_index or len(pair) + bool(labels or values) < 3]
        pair.sort(key=lambda one: not one.is_distinct)
        labels = labels or (pair.pop(0) if pair else None)
        if labels is None or not (values or pair):
            raise InputError("A spectrum needs two columns: frequencies, and numbers of classes.")
        values = values or _one_of(table, pair)
    values = values or _values(table, used, labels)
    others = [one for one in used if one is not values]
    labels = labels or _labels(others, values)
    _note_unused(table.grid, [one for one in others if one is not labels])
    return values, labels


def choose_matrix(table: Table) -> tuple[list[Column], Column | None]:
    """The columns of a matrix's counts, and that of its rows' names."""
    labels = table.named("label_column")
    texts = [one for one in table.columns if one.is_text]
    counts = [one for one in table.columns if not one.is_text and (one.name or one.numbers)]
    if counts and (first := counts[0]).index == 0 and first.name is not None:
        is_name = first.is_named(words.INDEX_NAME, words.DESCRIPTIVE_NAME)
        if is_name or (not (labels or texts) and first.looks_like_labels):
            is_label = first.is_named(LABEL_NAME) and not first.is_named(words.DATE_NAME)
            texts.insert(0 if is_label else len(texts), counts.pop(0))
    labels = labels or min(texts, key=lambda one: not one.is_distinct, default=None)
    if not counts:
        raise no_numbers(table.grid)
    if labels is None and table.columns[0].name is not None:
        message = f"{quoted(counts[0].title)} was read as counts. If not, set label_column=1."
        table.grid.warn("may_be_no_class", table.top, message)
    used = {labels, *counts}
    _note_unused(table.grid, [one for one in table.columns if one not in used and one.name != ""])
    return counts, labels


def _note_unused(grid: Grid, columns: Sequence[Column]) -> None:
    if columns:
        grid.note(f"Columns that were not used: {listed([one.title for one in columns])}.")


def _values(table: Table, columns: list[Column], labels: Column | None) -> Column:
    if len(columns) == 1 and (columns[0].numbers or table.grid.options.group_by is None):
        return columns[0]
    numeric = [
        one for one in columns if one.is_numeric or (one.is_named(COUNT_NAME) and one.name != "n")
    ]
    if len(numeric) > 1 or any(one.name is not None for one in columns):
        numeric = [one for one in numeric if not one.is_index]
    if not numeric:
        named = [one for one in columns if one.is_named(VALUE_NAME) or one.numbers]
        if named and not named[-1].is_index:
            return named[-1]
        raise no_numbers(table.grid)
    counts = [one for one in numeric if one.is_named(COUNT_NAME)]
    # Unnamed counts show by their shares, unless those are all too small to tell anything.
    bases = counts or [one for one in numeric if not one.holds_shares and len(one.numbers) <= 30]
    if len(bases) == 1:
        numeric = [one for one in numeric if one is bases[0] or not _follows_from(one, bases[0])]
    labelled = labels or any(one.is_text and not one.holds_remarks for one in columns)
    if len(numeric) == 2 and not labelled:
        numeric = counts if len(counts) == 1 else _without_labels(numeric)
    elif len(numeric) > 1:
        amounts = [one for one in numeric if not (one.has_codes or one.is_named(LABEL_NAME))]
        numeric = amounts or numeric
    return _one_of(table, [one for one in numeric if one.numbers] or numeric)


def _one_of(table: Table, numeric: list[Column]) -> Column:
    if len(numeric) == 1:
        return numeric[0]
    # Of a series of years the latest is likeliest, and counts are whole numbers.
    likely = numeric[::-1] if is_year(numeric[0].title) else list(numeric)
    likely.sort(
        key=lambda one: (not one.is_named(COUNT_NAME), any(n.size % 1 for n in one.numbers))
    )
    columns = [{"column": one.title} for one in likely[:8]]
    splits = [{"split": "rows"}, {"split": "columns"}]
    is_matrix = len(numeric) > 3 and not (
        is_year(numeric[0].title) or likely[0].is_named(COUNT_NAME)
    )
    choices = splits + columns if is_matrix else columns + splits
    remedies: list[Remedy] = [*table.as_spectrum, *choices]
    remedies.insert(0 if len(table.body) > 5000 else len(remedies), COUNT_RECORDS)
    message = f"several columns hold numbers ({listed([one.title for one in numeric])})."
    raise table.grid.refusal(table.top, message, *remedies)


def _without_labels(pair: list[Column]) -> list[Column]:
    """Of two numeric columns and no other, the one that is not the labels, if that shows."""
    first, second = pair
    for clue in (
        lambda one: one.is_named(LABEL_NAME),
        lambda one: one.looks_like_labels,
        lambda one: one is first and one.words > 0 and second.words == 0,
        lambda one: not one.is_named(VALUE_NAME) and 2 * len(one.numbers) < len(one.sample),
    ):
        if len(rest := [one for one in pair if not clue(one)]) == 1:
            return rest
    return pair


def _follows_from(column: Column, counts: Column) -> bool:
    """Whether `column` only repeats `counts`, as running sums or as rounded shares."""
    if column.is_named(words.CUMULATIVE_NAME):
        return True
    if column is counts or not column.holds_shares or len(column.numbers) != len(counts.numbers):
        return False
    shares = np.array([one.size for one in column.numbers])
    # 1.204 may also be a count with a mark of thousands.
    readings = np.array([(one.size, one.comma or one.size) for one in counts.numbers]).T
    return shares.sum() > 0 and any(
        amounts.sum() > 0 and np.abs(shares / shares.sum() - amounts / amounts.sum()).max() < 0.011
        for amounts in readings
    )


def _labels(columns: list[Column], values: Column) -> Column | None:
    if texts := [one for one in columns if not one.is_numeric and not one.holds_remarks]:
        texts += [one for one in columns if one.is_numeric and one.is_named(LABEL_NAME)]
        return min(texts, key=lambda one: not one.is_distinct)
    numeric = [one for one in columns if one.is_numeric and not _follows_from(one, values)]
    plain = [one for one in numeric if not one.is_index]
    if named := next((one for one in plain if one.looks_like_labels or one.words), None):
        return named
    if len(plain) == 1 and plain[0].is_distinct:
        return plain[0]
    # An index stands for labels unless it has no name and merely numbers the rows.
    numbering = ["0", "1"], ["1", "2"]
    indexes = [one for one in numeric if one.is_index and one.is_distinct]
    return next((one for one in indexes if one.name != "" or one.start[:2] not in numbering), None)
