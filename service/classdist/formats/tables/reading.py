"""The limits that the reader keeps to, and its account of how it read a file."""

from typing import Any, Literal, Protocol, TypeAlias

from pydantic import Field

from classdist.formats.tables.options import DecimalMark, Delimiter
from classdist.schema import Answer

Omission: TypeAlias = Literal["skipped", "title", "footnote", "total", "missing"]

_MOST_LISTED = 50
_LONGEST_TEXT = 80


class Allowance(Protocol):
    """The limits that reading must stay within. Each method raises to refuse."""

    def require_within(self, setting: str, amount: float, what: str) -> None: ...

    def charge(self, work: float, advice: str) -> None: ...


class LeftOut(Answer):
    line: int = Field(description="From 1. In a workbook, the row.")
    reason: Omission
    text: str = Field(description="The start of the line's cells.")


class Reading(Answer):
    """How a file was read."""

    format: Literal["text", "xlsx"]
    encoding: str | None = Field(description="Of a text.")
    delimiter: Delimiter | None = Field(description="Of a text.")
    sheet: str | None = Field(description="Of a workbook.")
    decimal: DecimalMark | None = Field(description="The decimal mark, where it matters.")
    unit: str | None = Field(description="The percent or currency sign on the frequencies.")
    header_line: int | None = Field(description="The line that names the columns, if any.")
    column: str | None = Field(description="The name or position of the column that was read.")
    label_column: str | None = Field(description="The same for the labels, if any.")
    tally: bool = Field(description="Whether the column's values were counted, as raw records.")
    rows: int = Field(description="How many rows were used.")
    left_out: list[LeftOut] = Field(description="Up to 50 unused lines, blank ones aside.")
    left_out_count: int = Field(description="How many such lines there are in all.")
    notes: list[str] = Field(description="What else was decided, in plain words.")

    @classmethod
    def begin(cls, **known: Any) -> "Reading":
        """An account to which each step of the reader adds what it decided."""
        blank = dict.fromkeys(cls.model_fields) | {"format": "text", "tally": False, "rows": 0}
        return cls.model_validate(
            blank | {"left_out": [], "left_out_count": 0, "notes": []} | known
        )

    def leave_out(self, line: int, reason: Omission, cells: tuple[str, ...]) -> None:
        self.left_out_count += 1
        if len(self.left_out) < _MOST_LISTED:
            text = shortened(" ".join(filter(None, cells)))
            self.left_out.append(LeftOut(line=line, reason=reason, text=text))
            self.left_out.sort(key=lambda one: one.line)


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"
