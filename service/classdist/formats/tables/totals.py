"""Tell a table's total from its classes."""

from itertools import pairwise

from classdist.engine.errors import InputError, quoted
from classdist.formats.tables.grid import Grid, Row
from classdist.formats.tables.reading import ReadOptions
from classdist.formats.tables.vocabulary import PERHAPS_TOTAL, TOTAL


def find_total(
    grid: Grid, rows: list[Row], values: list[float], labels: list[str] | None, options: ReadOptions
) -> int | None:
    """The index of the row that is the total of the others."""
    if options.total == "keep" or grid.counted or len(rows) < 2:
        return None
    last = len(rows) - 1
    named = [index for index, label in enumerate(labels or ()) if TOTAL.fullmatch(label)]
    if last not in named and any(map(TOTAL.fullmatch, rows[last].cells)):
        named.append(last)
    if options.total == "drop":
        return named[-1] if named else last
    whole = sum(values)
    largest = max([*named, *range(len(rows))], key=values.__getitem__)
    rest = whole - values[largest]
    exact = abs(values[largest] - rest) <= 1e-9 * rest
    if len(rows) > 2 and (exact or _equal_but_for_rounding(values, largest, rest)):
        hinted = labels is not None and PERHAPS_TOTAL.search(labels[largest])
        if named == [largest] or (not named and hinted and largest in (0, last)):
            return largest
    for index in named:
        # In a list of words, "total" may be one of them.
        inner = 1 < index < last and values[index] in (
            sum(values[:index]),
            sum(values[index + 1 :]),
        )
        if index in (last, largest) or inner or len(named) > 1:
            raise InputError(
                f"{grid.place(rows[index])} looks like a total, but has {values[index]:.12g} where "
                f"the other rows sum to {whole - values[index]:.12g}. Set total=drop to leave it "
                "out, or total=keep if it is a class; remove subtotals from the file."
            )
    if exact and largest == last and last > 2:
        if all(a >= b for a, b in pairwise(values[:last])) and values[0] > values[last - 1]:
            name = f" ({quoted(labels[last])})" if labels else ""
            raise InputError(
                f"{grid.place(rows[last])}{name} equals the sum of the rows above it. Set "
                "total=drop if it is their total, or total=keep if it is a class."
            )
        grid.reading.notes.append(
            "The last row equals the sum of the others, and was kept; total=drop leaves it out."
        )
    return None


def _equal_but_for_rounding(values: list[float], index: int, rest: float) -> bool:
    decimals = next((n for n in range(10) if all(round(one, n) == one for one in values)), 10)
    # Whole numbers are mostly counts, which add up exactly; percentages are the exception.
    if decimals == 0 and values[index] != 100:
        return False
    slack = min(len(values) / 2 * 10.0**-decimals, 0.03 * rest)
    return abs(values[index] - rest) <= slack * (1 + 1e-9)
