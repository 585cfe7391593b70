"""Whether a table says how many elements were counted, as likelihoods and resampling need."""

from classdist.engine.notices import Notice
from classdist.engine.sample_size import LARGEST_SAMPLE
from classdist.engine.table import Table

_MAYBE_PERCENTAGES = Notice(
    "maybe_percentages",
    "The frequencies add up to 100 and were taken as 100 elements. If they are percentages, "
    "likelihoods and intervals are meaningless; send the counts.",
)


def count_elements(table: Table) -> int | None:
    """The sum of the counts; None if the values are not whole, or too large to work with."""
    if not table.is_counts or table.values.max() > LARGEST_SAMPLE:
        return None
    size = int(table.values.sum())
    return size if size <= LARGEST_SAMPLE else None


def count_warnings(table: Table, fitted: Table) -> list[Notice]:
    """What to know before taking the `fitted` classes of a table as counts."""
    if fitted.is_counts and count_elements(fitted) is None:
        message = (
            f"The frequencies add up to more than {LARGEST_SAMPLE:.0e}, where rounding spoils a "
            "likelihood, so the models are compared by their errors alone."
        )
        return [Notice("no_likelihood", message)]
    return [_MAYBE_PERCENTAGES] if count_elements(table) == 100 else []
