"""Tell a table's totals from its classes."""

import math
from itertools import pairwise

from classdist.engine.errors import InputError, quoted
from classdist.formats.tables.grid import Grid, Row
from classdist.formats.tables.options import ReadOptions
from classdist.formats.tables.vocabulary import AVERAGE, PERHAPS_TOTAL, TOTAL

# In a smaller table, one class often equals the sum of the others by chance.
_FEWEST_PARTS = 4
_LARGEST_CHANCE_SUM = 100


def find_totals(
    grid: Grid, rows: list[Row], values: list[float], labels: list[str] | None, options: ReadOptions
) -> set[int]:
    """The indexes of the rows that were computed from the others."""
    if options.total == "keep" or grid.counted or len(rows) < 2:
        return set()
    if labels is not None and (derived := _average(values, labels) or _subtotals(values, labels)):
        if options.total == "drop":
            named = {index for index, label in enumerate(labels) if TOTAL.fullmatch(label)}
            return {*derived, *named, *_grand_total(values, derived)}
        raise InputError(
            f"{grid.place(rows[derived[0]])} ({quoted(labels[derived[0]])}) follows from other "
            "rows. Set total=drop to leave out totals, subtotals and averages, or total=keep if "
            "all rows are classes."
        )
    total = _total(grid, rows, values, labels, options)
    return set() if total is None else {total}


def _average(values: list[float], labels: list[str]) -> list[int]:
    """One of the last two rows, if it is named as the mean and rounds from it."""
    for index in range(max(len(values) - 2, 2), len(values)):
        if AVERAGE.fullmatch(labels[index]):
            pairs = zip(values[:index], labels, strict=False)
            parts = [value for value, label in pairs if not TOTAL.fullmatch(label)]
            slack = 0.5 * 10.0 ** -_decimals([values[index]]) + 1e-9
            if parts and abs(values[index] - sum(parts) / len(parts)) <= slack:
                return [index]
    return []


def _subtotals(values: list[float], labels: list[str]) -> list[int]:
    """Rows that sum a group: by their name, or as a pivot table has one beside each group."""
    named, start, running = [], 0, 0.0
    for index, value in enumerate(values):
        if value and math.isclose(value, running) and PERHAPS_TOTAL.search(labels[index]):
            named.append(index)
            start, running = index + 1, 0
        else:
            running += value
    # One such row at the end is the table's total, and one after a single row is chance.
    if len(named) > 1 or (named and 2 < start < len(values)):
        return named
    at_top, at_end = (bool(PERHAPS_TOTAL.search(labels[index])) for index in (0, -1))
    if not (at_top or at_end) and sum(values) <= _LARGEST_CHANCE_SUM:
        return []
    order = range(at_top, len(values) - at_end)
    return _group_heads(values, order) or _group_heads(values, order[::-1])[::-1]


def _group_heads(values: list[float], order: range) -> list[int]:
    """Rows that are each the sum of those up to the next, if the whole table is made so."""
    heads: list[int] = []
    members = 0.0
    for index in order:
        if not heads or (values[index] and math.isclose(members, values[heads[-1]])):
            heads.append(index)
            members = 0
        else:
            members += values[index]
    complete = len(heads) > 1 and math.isclose(members, values[heads[-1]])
    return heads if complete and len(order) >= 2 * len(heads) + 2 else []


def _grand_total(values: list[float], derived: list[int]) -> list[int]:
    """The first or last of the other rows, if it is the sum of the rest."""
    others = sorted(set(range(len(values))).difference(derived))
    half = sum(values[index] for index in others) / 2
    ends = (others[0], others[-1]) if len(others) > _FEWEST_PARTS else ()
    return [index for index in ends if math.isclose(values[index], half)]


def _total(
    grid: Grid, rows: list[Row], values: list[float], labels: list[str] | None, options: ReadOptions
) -> int | None:
    last = len(rows) - 1
    named = [index for index, label in enumerate(labels or ()) if TOTAL.fullmatch(label)]
    if last not in named and any(map(TOTAL.fullmatch, rows[last].cells)):
        named.append(last)
    whole = sum(values)
    largest = max([*named, *range(len(rows))], key=values.__getitem__)
    rest = whole - values[largest]
    exact = abs(values[largest] - rest) <= 1e-9 * rest
    # Such as EU-27 above its members.
    beyond_chance = (
        exact and labels is not None and last >= _FEWEST_PARTS and rest > _LARGEST_CHANCE_SUM
    )
    if len(rows) > 2 and (exact or _equal_but_for_rounding(values, largest, rest)):
        hinted = labels is not None and PERHAPS_TOTAL.search(labels[largest])
        if named == [largest] or (not named and hinted and largest in (0, last)):
            return largest
    if options.total == "drop":
        return named[-1] if named else largest if beyond_chance else last
    for index in named:
        # In a list of words, "total" may be one of them.
        inner = 1 < index < last and values[index] == sum(values[index + 1 :])
        if index in (last, largest) or inner or len(named) > 1:
            raise InputError(
                f"{grid.place(rows[index])} looks like a total, but has {values[index]:.12g} where "
                f"the other rows sum to {whole - values[index]:.12g}. Set total=drop to leave it "
                "out, or total=keep if it is a class; remove subtotals from the file."
            )
    at_end = exact and largest == last and last > 2
    if beyond_chance or (at_end and _is_falling(values[:last]) and values[0] > values[last - 1]):
        name = f" ({quoted(labels[largest])})" if labels else ""
        raise InputError(
            f"{grid.place(rows[largest])}{name} equals the sum of the other rows. Set "
            "total=drop if it is their total, or total=keep if it is a class."
        )
    if at_end:
        grid.reading.notes.append(
            "The last row equals the sum of the others, and was kept; total=drop leaves it out."
        )
    return None


def _is_falling(values: list[float]) -> bool:
    return all(a >= b for a, b in pairwise(values))


def _decimals(values: list[float]) -> int:
    return next((n for n in range(10) if all(round(one, n) == one for one in values)), 10)


def _equal_but_for_rounding(values: list[float], index: int, rest: float) -> bool:
    decimals = _decimals(values)
    # Whole numbers are mostly counts, which add up exactly; percentages are the exception.
    if decimals == 0 and values[index] != 100:
        return False
    slack = min(len(values) / 2 * 10.0**-decimals, 0.03 * rest)
    return abs(values[index] - rest) <= slack * (1 + 1e-9)
