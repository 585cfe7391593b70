"""How many elements stand behind a table, which tests, likelihoods and resampling depend on."""

import numpy as np

from classdist.engine.arguments import whole_number
from classdist.engine.errors import InputError, quoted
from classdist.engine.notices import Notice
from classdist.engine.table import Table

# In a larger sample, the bound on γ alone would be enough to reject a table such as [n, 0].
LARGEST_SAMPLE = 10**12
# From here on, sampling noise is below a tenth of a good fit's error of 0.03.
_LARGE_SAMPLE = 100_000


def count_elements(table: Table) -> int | None:
    """The sum of the counts; None if the values are not counts, or too large to work with."""
    size = _capped_sum(table)
    return size if table.is_counts and size <= LARGEST_SAMPLE else None


def require_counts(table: Table, option: str, need: str) -> int:
    """The sum of the counts, for an `option` that cannot do without."""
    size = count_elements(table)
    if size is None:
        raise InputError(
            f"{option} {need}, but frequencies {_why_not_counts(table)}. Send counts, or "
            f"leave out {option}."
        )
    return size


def count_warnings(table: Table, fitted: Table) -> list[Notice]:
    """What to know before taking the `fitted` classes of a table as counts."""
    if fitted.is_counts and count_elements(fitted) is None:
        message = (
            f"The frequencies {_why_not_counts(fitted)}, where rounding spoils a "
            "likelihood, so the models are compared by their errors alone."
        )
        return [Notice("no_likelihood", message)]
    return _doubts(table, "likelihoods and intervals are meaningless; send the counts")


def choose_sample_size(table: Table, given: int | None) -> tuple[int, list[Notice]]:
    """The `given` size, or else the sum of the counts, with what to know about testing it."""
    if given is not None:
        size, notices = whole_number(given, "sample_size", 1), []
    elif table.is_counts:
        size, notices = _capped_sum(table), _doubts(table, "give sample_size")
    else:
        raise InputError(
            f"frequencies {_why_not_counts(table)}, so they do not say how many elements were "
            "counted, and sampling noise depends on that. Give sample_size, or send the counts."
        )
    if size > LARGEST_SAMPLE:
        size = LARGEST_SAMPLE
        message = f"The sample has more than {size:,} elements; that many were simulated instead."
        notices.append(Notice("sample_size_capped", message))
    if size >= _LARGE_SAMPLE:
        message = (
            f"The sample is so large ({size:,} elements) that any model of real data would be "
            "rejected, however close it comes. Judge the fit by the size of its error."
        )
        notices.append(Notice("large_sample", message))
    return size, notices


def _capped_sum(table: Table) -> int:
    return int(np.minimum(table.values, 2 * LARGEST_SAMPLE).sum())


def _why_not_counts(table: Table) -> str:
    if table.unit:
        kind = "percentages or other shares" if table.unit in "%％٪‰‱" else "amounts"
        return f"are {kind} (they carry the sign {quoted(table.unit)})"
    too_large = f"add up to more than {LARGEST_SAMPLE:.0e}"
    return too_large if table.is_counts else "are not all whole numbers"


def _doubts(table: Table, advice: str) -> list[Notice]:
    """Whole percentages without their sign look just like counts."""
    message = (
        "The frequencies add up to 100 and were taken as 100 elements. If they are "
        f"percentages, {advice}."
    )
    return [Notice("maybe_percentages", message)] if count_elements(table) == 100 else []
