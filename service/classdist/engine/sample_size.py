"""How many elements stand behind a table."""

import numpy as np

from classdist.engine.errors import InputError
from classdist.engine.notices import Notice
from classdist.engine.table import Table

# In a larger sample, the bound on γ alone would be enough to reject a table such as [n, 0].
LARGEST_SAMPLE = 10**12
# From here on, sampling noise is below a tenth of a good fit's error of 0.03.
_LARGE_SAMPLE = 100_000


def choose_sample_size(table: Table, given: int | None) -> tuple[int, list[Notice]]:
    """The `given` size, or else the sum of the counts, with what to know about testing it."""
    notices = []
    if given is not None:
        if given < 1:
            raise InputError(f"sample_size is {given}; it must be at least 1.")
        size = given
    elif table.is_counts:
        size = int(np.minimum(table.values, 2 * LARGEST_SAMPLE).sum())
        if size == 100:
            message = (
                "The frequencies add up to 100 and were taken as 100 elements. If they are "
                "percentages, give sample_size."
            )
            notices.append(Notice("maybe_percentages", message))
    else:
        raise InputError(
            "frequencies are not all whole numbers, so they do not say how many elements were "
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
