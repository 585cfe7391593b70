"""The options for reading a file, and the account of how it was read."""

from typing import Annotated, Literal

from pydantic import Field

from classdist.api.schemas.base import WHOLE, Answer, RequestModel
from classdist.formats.tables import ReadOptions
from classdist.formats.tables.reading import DecimalMark, Delimiter, Omission


class ReadingOptions(RequestModel):
    """Query parameters for a body that is a file. Each settles what the file may leave open."""

    column: str | None = Field(
        None,
        description="The column of frequencies, or of raw records to count: its name, or its "
        "position from 1.",
    )
    label_column: str | None = Field(None, description="The column of labels, likewise.")
    tally: bool | None = Field(
        None, description="Count how often each value of `column` occurs. Text is counted anyway."
    )
    header: bool | None = Field(None, description="Whether the first row names the columns.")
    skip_lines: Annotated[int, Field(ge=0), WHOLE] = Field(
        0, description="How many lines to leave out at the top."
    )
    sheet: str | None = Field(None, description="A workbook's sheet: its name or position from 1.")
    delimiter: Delimiter | None = Field(None, description="What separates the cells of a line.")
    decimal: DecimalMark | None = Field(
        None, description="The decimal mark. The other of the two may separate thousands."
    )
    encoding: str | None = Field(
        None, description="The encoding of a text without a byte-order mark, such as `cp1251`."
    )
    missing: Literal["zero", "skip"] | None = Field(
        None, description="What to do with a class whose frequency is empty or `NA`."
    )
    total: Literal["keep", "drop"] | None = Field(
        None,
        description="Whether totals, subtotals and averages are classes or left out. If no row "
        "looks like one, `drop` leaves out the last.",
    )
    duplicates: Literal["sum"] | None = Field(
        None, description="Add up the frequencies of rows with the same label."
    )

    def options(self) -> ReadOptions:
        return ReadOptions(**self.model_dump())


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
