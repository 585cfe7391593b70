"""A frequency table in a request."""

import sys
from collections import Counter
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from classdist.api.context import Context
from classdist.engine.errors import InputError, quoted
from classdist.engine.table import Table, make_table
from classdist.formats.tables import Reading
from classdist.schema import Answer, RequestModel

_Amount = Annotated[float, Field(ge=0)]
_NOT_NUMBERS = {bool: "a boolean", type(None): "null", str: "text", list: "an array"}


def check_frequencies(given: Any) -> Any:
    """Name the first value that is not a finite, non-negative number."""
    if not isinstance(given, list | dict):
        raise InputError(
            f"frequencies is {_kind(given)}; it must be an array of numbers, or an object from "
            "label to number."
        )
    largest = sys.float_info.max
    for key, value in given.items() if isinstance(given, dict) else enumerate(given):
        if type(value) in (int, float):
            if 0 <= value <= largest:
                continue
            fault = "negative" if value < 0 else "NaN" if value != value else "infinite"
        else:
            fault = _kind(value)
        place = quoted(key) if isinstance(key, str) else key
        raise InputError(
            f"frequencies[{place}] is {fault}; each value must be a finite number, 0 or more."
        )
    return given


def _kind(value: Any) -> str:
    return _NOT_NUMBERS.get(type(value), "an object" if isinstance(value, dict) else "a number")


Frequencies = Annotated[
    list[float] | dict[str, float],
    PlainValidator(
        check_frequencies,
        json_schema_input_type=Annotated[list[_Amount], Field(min_length=2)]
        | Annotated[dict[str, _Amount], Field(min_length=2)],
    ),
]
FREQUENCIES = (
    "Counts, percentages or amounts, in any order: an array, or an object from label to number."
)
Labels = Annotated[
    Annotated[list[str], Field(fail_fast=True)] | None,
    Field(description="A distinct name for each value of a `frequencies` array."),
]
DropZeros = Annotated[
    bool, Field(description="Leave out classes whose frequency is 0, from the answer too.")
]


def build_table(
    frequencies: list[float] | dict[str, float],
    labels: list[str] | None,
    drop_zeros: bool,
    context: Context,
) -> tuple[Table, list[str] | None]:
    """The engine's table, and the labels of the classes that it kept."""
    count = len(frequencies)
    context.require_within("max_classes", count, f"frequencies has {count:,} classes")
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
    table = make_table(frequencies, drop_zeros=drop_zeros)
    if labels is not None and table.m < count:
        labels = [labels[position] for position in table.positions.tolist()]
    return table, labels


class TableRequest(RequestModel):
    frequencies: Frequencies = Field(description=FREQUENCIES)
    labels: Labels = None
    drop_zeros: DropZeros = False

    def table(self, context: Context) -> tuple[Table, list[str] | None]:
        return build_table(self.frequencies, self.labels, self.drop_zeros, context)


class TableAnswer(Answer):
    """The answer to a request whose table may have come as a file."""

    reading: Reading | None = Field(None, description="Present if the table came as a file.")
