"""What a caller may say about a file."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from classdist.schema import WHOLE, RequestModel

Delimiter: TypeAlias = Literal["comma", "semicolon", "tab", "pipe", "space", "none"]
DecimalMark: TypeAlias = Literal["point", "comma"]


class ReadOptions(RequestModel):
    """Each settles what a file may leave open. Query parameters and flags derive from these."""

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
