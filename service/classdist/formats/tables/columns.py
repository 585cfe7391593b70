"""Which column of a table holds the frequencies, and which the labels."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from classdist.engine.errors import InputError, quoted
from classdist.formats.tables.grid import Grid, find_name, listed
from classdist.formats.tables.layout import Layout, no_numbers
from classdist.formats.tables.numbers import Number, is_year, parse_number
from classdist.formats.tables.options import ReadOptions
from classdist.formats.tables.reading import shortened
from classdist.formats.tables.vocabulary import (
    COUNT_NAME,
    CUMULATIVE_NAME,
    INDEX_NAME,
    LABEL_NAME,
    MISSING,
    REMARK_NAME,
    SHARE_NAME,
    TOTAL,
    VALUE_NAME,
)
from classdist.formats.tables.workbook import UNCALCULATED

_SAMPLE_SIZE = 500


@dataclass(eq=False)
class Column:
    index: int
    name: str | None
    """None without a header."""
    cells: list[str]
    """Those of a last row named Total are left out."""

    @property
    def title(self) -> str:
        return shortened(str(self.name or self.index + 1))

    def is_named(self, *patterns: re.Pattern[str]) -> bool:
        return self.name is not None and any(one.fullmatch(self.name) for one in patterns)

    @cached_property
    def sample(self) -> list[str]:
        """Enough cells to tell what the column is. The chosen one is then read in full."""
        return self.cells[:: len(self.cells) // _SAMPLE_SIZE + 1]

    @cached_property
    def numbers(self) -> list[Number]:
        return [number for number in map(parse_number, self.sample) if number is not None]

    @cached_property
    def words(self) -> int:
        """How many of the sample's cells are neither numbers nor gaps."""
        gaps = sum(cell == UNCALCULATED or bool(MISSING.fullmatch(cell)) for cell in self.sample)
        return len(self.sample) - len(self.numbers) - gaps

    @property
    def is_numeric(self) -> bool:
        return len(self.numbers) >= max(self.words, 1) or UNCALCULATED in self.cells

    @cached_property
    def is_distinct(self) -> bool:
        return len(set(self.cells)) == len(self.cells)

    @property
    def holds_remarks(self) -> bool:
        if self.is_named(REMARK_NAME):
            return True
        blanks = self.cells.count("")
        return blanks > 1 and (self.index > 1 or 2 * blanks > len(self.cells))

    @cached_property
    def is_consecutive(self) -> bool:
        return (
            len(self.cells) > 2
            and all(cell.isdecimal() and len(cell) < 20 for cell in self.cells)
            and all(int(b) == int(a) + 1 for a, b in pairwise(self.cells))
        )

    @property
    def is_index(self) -> bool:
        """Row numbers, as pandas and R write them, or ranks."""
        if self.index == 0 and self.is_consecutive and self.cells[0] in ("0", "1"):
            return not self.is_named(VALUE_NAME)
        return self.is_named(INDEX_NAME) and (bool(self.name) or self.index == 0)

    @property
    def is_repetitive(self) -> bool:
        """Whether a few numbers recur in no order, as in raw records, under no amount's name."""
        amounts = [number.point or number.comma or 0 for number in self.numbers]
        if self.is_named(VALUE_NAME) or amounts in (sorted(amounts), sorted(amounts, reverse=True)):
            return False
        return len(self.cells) >= 6 and 2 * len(set(self.cells)) <= len(self.cells)

    @property
    def has_codes(self) -> bool:
        return any(cell[0] == "0" and cell.isdecimal() for cell in self.cells if len(cell) > 1)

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
        return self.is_distinct and (coins or all(map(is_year, self.cells)))


def choose_columns(
    grid: Grid, layout: Layout, options: ReadOptions
) -> tuple[Column, Column | None]:
    """The columns of the frequencies and of the labels."""
    body, header = layout.body, layout.header
    if len(body) > 2 and any(map(TOTAL.fullmatch, body[-1].cells)):
        body = body[:-1]
    columns = [
        Column(index, header and header.cell(index), [row.cell(index) for row in body])
        for index in range(layout.width)
    ]
    names = [column.name or "" for column in columns]
    labels = None
    if options.label_column is not None:
        labels = columns[find_name(options.label_column, names, "label_column")]
    used = [one for one in columns if any(one.cells) or one.is_named(COUNT_NAME)]
    if options.column is not None:
        values = columns[find_name(options.column, names, "column")]
        if values is labels:
            raise InputError("column and label_column name the same column; they must differ.")
    elif grid.values_at is not None:
        values = columns[grid.values_at]
    else:
        values = _values(grid, layout, [one for one in used if one is not labels], labels)
    others = [one for one in used if one is not values]
    if labels is None and grid.values_at is not None:
        labels = next((one for one in columns if one is not values), None)
    labels = labels or _labels(others, values)
    if unused := [one.title for one in others if one is not labels]:
        grid.reading.notes.append(f"Columns that were not used: {listed(unused)}.")
    return values, labels


def _values(grid: Grid, layout: Layout, columns: list[Column], labels: Column | None) -> Column:
    numeric = [
        one for one in columns if one.is_numeric or (one.is_named(COUNT_NAME) and one.name != "n")
    ]
    if len(columns) == 1:
        return columns[0]
    if len(numeric) > 1 or layout.header is not None:
        numeric = [one for one in numeric if not one.is_index]
    if not numeric:
        named = [one for one in columns if one.is_named(VALUE_NAME) or one.numbers]
        if named and not named[-1].is_index:
            return named[-1]
        raise no_numbers(grid)
    counts = [one for one in numeric if one.is_named(COUNT_NAME)]
    if len(counts) == 1:
        numeric = [
            one
            for one in numeric
            if one is counts[0]
            or not (_is_share_of(one, counts[0]) or one.is_named(CUMULATIVE_NAME))
        ]
    labelled = labels is not None or any(
        not one.is_numeric and one.words and not one.holds_remarks for one in columns
    )
    if len(numeric) == 2 and not labelled:
        numeric = _without_labels(numeric, counts)
    elif len(numeric) > 1:
        numeric = [
            one for one in numeric if not (one.has_codes or one.is_named(LABEL_NAME))
        ] or numeric
    if len(numeric) > 1:
        numeric = [one for one in numeric if one.numbers] or numeric
        counts = [one for one in counts if one in numeric]
        titles = [one.title for one in numeric]
        raise InputError(
            f"{grid.place(layout.header or layout.body[0])}: several columns hold numbers "
            f"({listed(titles)}). Name the one with the frequencies, such as "
            f"column={quoted((counts or numeric)[-1].title)[1:-1]}."
        )
    return numeric[0]


def _without_labels(pair: list[Column], counts: list[Column]) -> list[Column]:
    """Of two numeric columns and no other, the one that is not the labels, if that shows."""
    first, second = pair
    if len(counts) == 1:
        return counts
    for clue in (
        lambda one: one.is_named(LABEL_NAME),
        lambda one: one.looks_like_labels,
        lambda one: one is first and one.words > 0 and second.words == 0,
        lambda one: not one.is_named(VALUE_NAME) and 2 * len(one.numbers) < len(one.sample),
    ):
        rest = [one for one in pair if not clue(one)]
        if len(rest) == 1:
            return rest
    return pair


def _is_share_of(column: Column, counts: Column) -> bool:
    """Whether `column` only repeats `counts` as rounded percentages or fractions."""
    numbers = column.numbers
    marked = column.is_named(SHARE_NAME) or (numbers and numbers[0].unit == "%")
    if column is counts or not marked or len(numbers) != len(counts.numbers):
        return False
    shares, amounts = (
        [(one.point if one.point is not None else one.comma) or 0 for one in of.numbers]
        for of in (column, counts)
    )
    share_sum, amount_sum = sum(shares), sum(amounts)
    return min(share_sum, amount_sum) > 0 and all(
        abs(share / share_sum - amount / amount_sum) < 0.011
        for share, amount in zip(shares, amounts, strict=True)
    )


def _labels(columns: list[Column], values: Column) -> Column | None:
    texts = [one for one in columns if not one.is_numeric and not one.holds_remarks]
    if texts:
        return next((one for one in texts if one.is_distinct), texts[0])
    numeric = [one for one in columns if one.is_numeric and not _is_share_of(one, values)]
    plain = [one for one in numeric if not one.is_index]
    if named := [one for one in plain if one.looks_like_labels or one.words]:
        return named[0]
    if len(plain) == 1 and plain[0].is_distinct:
        return plain[0]
    # An index stands for labels unless it has no name and merely numbers the rows.
    numbering = ["0", "1"], ["1", "2"]
    indexes = [one for one in numeric if one.is_index and one.is_distinct]
    return next((one for one in indexes if one.name != "" or one.cells[:2] not in numbering), None)
