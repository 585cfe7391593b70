"""What a caller may say about a file, and what the reader says back."""

from dataclasses import dataclass, field
from typing import Literal, Protocol, TypeAlias

Delimiter: TypeAlias = Literal["comma", "semicolon", "tab", "pipe", "space", "none"]
DecimalMark: TypeAlias = Literal["point", "comma"]
Omission: TypeAlias = Literal["skipped", "title", "footnote", "total", "missing"]

_MOST_LISTED = 50
_LONGEST_TEXT = 80


@dataclass(frozen=True)
class ReadOptions:
    """None leaves the matter to the file. docs/files.md describes each."""

    column: str | None = None
    label_column: str | None = None
    tally: bool | None = None
    header: bool | None = None
    skip_lines: int = 0
    sheet: str | None = None
    delimiter: Delimiter | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    missing: Literal["zero", "skip"] | None = None
    total: Literal["keep", "drop"] | None = None
    duplicates: Literal["sum"] | None = None


class Allowance(Protocol):
    """The limits that reading must stay within. Each method raises to refuse."""

    def require_within(self, setting: str, amount: float, what: str) -> None: ...

    def charge(self, work: float, advice: str) -> None: ...


@dataclass(frozen=True)
class LeftOut:
    line: int
    reason: Omission
    text: str


@dataclass
class Reading:
    """How a file was read. Each step of the reader adds what it decided."""

    format: Literal["text", "xlsx"] = "text"
    encoding: str | None = None
    delimiter: Delimiter | None = None
    sheet: str | None = None
    decimal: DecimalMark | None = None
    unit: str | None = None
    header_line: int | None = None
    column: str | None = None
    label_column: str | None = None
    tally: bool = False
    rows: int = 0
    left_out: list[LeftOut] = field(default_factory=list)
    left_out_count: int = 0
    notes: list[str] = field(default_factory=list)

    def leave_out(self, line: int, reason: Omission, cells: tuple[str, ...]) -> None:
        self.left_out_count += 1
        if len(self.left_out) < _MOST_LISTED:
            self.left_out.append(LeftOut(line, reason, shortened(" ".join(filter(None, cells)))))
            self.left_out.sort(key=lambda one: one.line)


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"
