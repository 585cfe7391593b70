"""Numbers as they are typed, with separators and signs."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from classdist.formats.tables.options import DecimalMark
from classdist.formats.tables.vocabulary import MISSING

_UNIT = (
    r"[%‰]|(?:US|[ACRS]|AU|CA|HK|NZ)?\$|[¢-¥₠-⃀￥￡]"
    r"|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR|SEK|NOK|DKK|PLN|CZK|BRL|kr\.?|Fr\.|zł|Kč"
)
_NUMBER = re.compile(
    rf"([-+−]?)(?:({_UNIT})\s*)?([-−]?)([.,]?\d(?:[\d.,'’ \xa0\u2009\u202f]*[\d.])?)"
    rf"([eE][-+]?\d{{1,3}})?(?:\s*({_UNIT}))?"
)
_OTHER_SEPARATORS = str.maketrans(dict.fromkeys("'’\xa0\u2009\u202f", " "))
_FULL_WIDTH = str.maketrans("．，％", ".,%")
_LONGEST = 80


def _digits(decimal: str, group: str) -> re.Pattern[str]:
    thousands = rf"(?!0)\d{{1,3}}(?:(?:{group}\d{{3}})+|(?: \d{{3}})+)"
    lakhs = rf"(?!0)\d{{1,2}}(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"(\d*|{thousands}|{lakhs})(?:{decimal}(\d*))?")


_WITH_POINT = _digits(r"\.", ",")
_WITH_COMMA = _digits(",", r"\.")


class Number(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. One may be None."""

    point: float | None
    comma: float | None
    unit: str = ""

    @property
    def size(self) -> float:
        return self.point or self.comma or 0


class Known(str):
    """A cell whose text needs no parsing: a workbook's number, or one that an option explains."""

    __slots__ = ("number",)
    number: Number | None
    """None if the cell marks a missing value."""


def known(text: str, number: Number | None) -> Known:
    cell = Known(text)
    cell.number = number
    return cell


def parse_number(cell: str) -> Number | None:
    if isinstance(cell, Known):
        return cell.number
    if len(cell) > _LONGEST:
        return None
    if cell.isdecimal():
        return Number(value := int(cell), value)
    whole, _, fraction = cell.partition(".")
    if whole.isdecimal() and fraction.isdecimal() and len(fraction) != 3:
        return Number(float(cell), None)
    return _written_number(cell)


@lru_cache(1024)  # several stages look at the same few rows
def _written_number(cell: str) -> Number | None:
    match = _NUMBER.fullmatch(cell if cell.isascii() else cell.translate(_FULL_WIDTH))
    if match is None:
        return None
    sign, before, late_sign, digits, exponent, after = match.groups("")
    if before and after:
        return None
    digits = digits.translate(_OTHER_SEPARATORS)
    factor = -1 if late_sign or sign in ("-", "−") else 1
    point = _value(_WITH_POINT.fullmatch(digits), exponent, factor)
    comma = _value(_WITH_COMMA.fullmatch(digits), exponent, factor)
    if point is None and comma is None:
        return None
    return Number(point, comma, before or after)


def _value(match: re.Match[str] | None, exponent: str, factor: int) -> float | None:
    if match is None:
        return None
    whole, fraction = match.groups("")
    if whole and not whole.isdecimal():
        if exponent:
            return None
        whole = "".join(filter(str.isdecimal, whole))
    if fraction or exponent:
        return factor * float(f"{whole}.{fraction}{exponent}")
    return factor * int(whole)


def is_number(cell: str) -> bool:
    return parse_number(cell) is not None


def is_gap(cell: str) -> bool:
    return cell.number is None if isinstance(cell, Known) else bool(MISSING.fullmatch(cell))


def is_year(cell: str, *, recent: bool = False) -> bool:
    first, last = (1990, 2040) if recent else (1800, 2100)
    return len(cell) == 4 and cell.isdecimal() and first <= int(cell) <= last


def sizes_of(cells: Iterable[str]) -> list[float]:
    """The numbers among the cells, roughly: under either decimal mark."""
    return [number.size for number in map(parse_number, cells) if number]


def are_consecutive(cells: Sequence[str]) -> bool:
    whole = all(cell.isdecimal() and len(cell) < 20 for cell in cells)
    return whole and all(int(b) == int(a) + 1 for a, b in pairwise(cells))


def marks_shown(numbers: Iterable[Number | None]) -> set[DecimalMark]:
    """The decimal marks that some number can only be read with."""
    return {
        "point" if number.comma is None else "comma"
        for number in numbers
        if number is not None and (number.point is None or number.comma is None)
    }
