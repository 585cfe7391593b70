"""A request's frequencies as the engine's table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from classdist.engine.errors import InputError, quoted
from classdist.engine.notices import Notice
from classdist.engine.table import Table, make_table
from classdist.formats.tables import FileTable, Reading
from classdist.operations.budget import Budget
from classdist.operations.schemas.table import Frequencies


@dataclass(frozen=True)
class LabelledTable:
    table: Table
    labels: list[str] | None
    """Those of the classes that the table kept."""
    reading: Reading | None
    file_warnings: Sequence[Notice] = ()

    def file_fields(self) -> dict[str, Any]:
        """What an answer says of the file that the table came from."""
        if self.reading is None:
            return {}
        warnings = [vars(one) for one in self.file_warnings]
        return {"reading": self.reading.model_dump(), "file_warnings": warnings}


def build_table(
    frequencies: Frequencies, labels: list[str] | None, drop_zeros: bool, budget: Budget
) -> LabelledTable:
    reading, warnings = None, []
    if isinstance(frequencies, FileTable):
        reading, warnings = frequencies.reading, frequencies.warnings
        frequencies = frequencies.frequencies
    count = len(frequencies)
    budget.require_within("max_classes", count, f"frequencies has {count:,} classes")
    if isinstance(frequencies, dict):
        if labels is not None:
            raise InputError("labels conflicts with the keys of frequencies; give only one.")
        labels, frequencies = list(frequencies), list(frequencies.values())
    elif labels is not None:
        if len(labels) != count:
            raise InputError(
                f"labels has length {len(labels)}, but frequencies has length {count}; "
                "give one label for each value."
            )
        if len(set(labels)) < count:
            label = Counter(labels).most_common(1)[0][0]
            raise InputError(f"labels has the duplicate {quoted(label)}; each must be distinct.")
    table = make_table(frequencies, drop_zeros=drop_zeros, unit=reading.unit if reading else None)
    if labels is not None and table.m < count:
        labels = [labels[position] for position in table.positions.tolist()]
    return LabelledTable(table, labels, reading, warnings)
