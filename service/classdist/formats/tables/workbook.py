"""An xlsx workbook to a grid, through openpyxl."""

import datetime
import io
import math
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice, repeat
from typing import Any

from classdist.engine.errors import InputError, LimitError, quoted
from classdist.formats.tables.grid import Grid, Row, admit_cells, find_name, listed
from classdist.formats.tables.numbers import Stored, is_number
from classdist.formats.tables.options import ReadOptions
from classdist.formats.tables.reading import Allowance, Reading

UNCALCULATED = "=(formula)"
"""Stands for a formula whose result the workbook does not hold."""

_MOST_PARTS = 5_000
_LONGEST_NOTES = 50
_LAST_ROW = 1_048_576
_SECONDS_PER_ELEMENT = 1e-5
# openpyxl makes a large object of every element outside the sheets and their strings.
_SETUP_WEIGHT = 8
_BULK = re.compile(r"xl/(worksheets/[^/]+|sharedStrings)\.xml")
_EMPTY_RESULT = re.compile(rb"(?:f>|<f [^<>]*/>)\s*(?:<v\s*/>|<v></v>|</c>)")
_LONGEST_FORMAT = 255  # Excel's own limit; a longer one would be scanned again for every cell
_FORMAT_LITERALS = re.compile(r'"[^"]*"|\\.|_.|\[[^\]]*\]')
_CURRENCY = re.compile(r"[$¢-¥₠-⃀]")
# zipfile and openpyxl let all of these through for a damaged file.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error, OSError, EOFError, RuntimeError, SyntaxError),
    *(ValueError, TypeError, LookupError, AttributeError, ArithmeticError),
)


class _Package(io.BytesIO):
    """The unpacked workbook. Reading is metered, as any number of sheets may share one part."""

    allowed = float("inf")
    lacks_results = False
    zero_is_placeholder = False

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self.allowed -= len(data)
        if self.allowed < 0:
            raise LimitError("The workbook repeats its parts. Save the table as CSV.")
        return data


def read_workbook(
    data: bytes, options: ReadOptions, allowance: Allowance, *, records: bool
) -> Grid:
    from openpyxl import load_workbook

    package = _unpack(data, allowance)
    try:
        book = load_workbook(package, read_only=True, data_only=True, keep_links=False)
        sheet = _choose_sheet(book.worksheets, options.sheet, allowance, records)
        formulas = None
        if package.lacks_results:
            formulas = load_workbook(package, read_only=True, keep_links=False)[sheet.title]
        rows = list(_rows(sheet, allowance, formulas, package.zero_is_placeholder))
    except InputError:
        raise
    except _DAMAGE:
        raise _not_a_workbook() from None
    reading = Reading.begin(format="xlsx", sheet=sheet.title)
    if others := [one.title for one in book.worksheets if one is not sheet]:
        reading.notes.append(f"Sheets that were not used: {listed(others)}.")
    for row in rows:
        if row.line <= options.skip_lines:
            reading.leave_out(row.line, "skipped", row.cells)
    return Grid([row for row in rows if row.line > options.skip_lines], reading)


def _not_a_workbook() -> InputError:
    return InputError(
        "The file is a damaged workbook, or a zip file of another kind. Save it as xlsx or CSV, "
        "and send it with curl's --data-binary or -F, not -d."
    )


def _unpack(data: bytes, allowance: Allowance) -> _Package:
    """Copy the XML parts, reading no more of each than it declares."""
    if data.count(b"PK\x01\x02") > _MOST_PARTS:
        raise LimitError(f"The workbook has over {_MOST_PARTS:,} parts. Save the table as CSV.")
    package = _Package()
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(package, "w") as copy:
            parts = {
                part.filename: part
                for part in source.infolist()
                if part.filename.endswith((".xml", ".rels"))
            }
            size = sum(part.file_size for part in parts.values())
            what = f"The workbook unpacks to {size:,} bytes"
            allowance.require_within("max_body_bytes", size, what)
            allowance.charge(size * 5e-8, "Save the table as CSV.")
            weight = 0
            for name, part in parts.items():
                xml = _read_part(source, part)
                elements = xml.count(b"<") - xml.count(b"</") + xml.count(b"=") // 4
                weight += elements * (1 if _BULK.fullmatch(name) else _SETUP_WEIGHT)
                package.zero_is_placeholder |= b'fullCalcOnLoad="1"' in xml
                package.lacks_results |= b"</f><v>0</v>" in xml or bool(_EMPTY_RESULT.search(xml))
                copy.writestr(name, xml)
    except InputError:
        raise
    except _DAMAGE:
        raise _not_a_workbook() from None
    what = f"The workbook takes as much memory as {2 * weight:,} values, more than a CSV would"
    allowance.require_within("max_values", 2 * weight, what)
    passes = 2 if package.lacks_results else 1
    allowance.charge(passes * weight * _SECONDS_PER_ELEMENT, "Save the table as CSV.")
    package.allowed = passes * 4 * package.tell() + 2**20
    return package


def _read_part(source: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise _not_a_workbook()
    with source.open(part) as stream:
        xml = stream.read(part.file_size)
    if part.filename.startswith("customXml/"):  # often UTF-16, and of no use here
        return b""
    # Entities could unpack once more, and in UTF-16 their declaration would go unseen.
    if b"<!DOCTYPE" in xml or b"\0" in xml:
        raise _not_a_workbook()
    return xml


def _choose_sheet(
    sheets: list[Any], wanted: str | None, allowance: Allowance, records: bool
) -> Any:
    if wanted is not None:
        return sheets[find_name(wanted, [sheet.title for sheet in sheets], "sheet", "sheet")]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if len(visible) > 1:
        visible = [sheet for sheet in visible if any(_rows(sheet, allowance))] or visible[:1]
    if len(visible) > 1 and not records:
        visible = [sheet for sheet in visible if _may_hold_table(sheet, allowance)] or visible
    if len(visible) > 1:
        names = [sheet.title for sheet in visible]
        raise InputError(
            f"The workbook has {len(names)} sheets with content: {listed(names)}. "
            f"Choose one, such as sheet={quoted(names[0])[1:-1]}."
        )
    return visible[0]


def _may_hold_table(sheet: Any, allowance: Allowance) -> bool:
    """Whether a sheet is more than a page of notes."""
    rows = list(islice(_rows(sheet, allowance), _LONGEST_NOTES + 1))
    numbers = sum(is_number(cell) for row in rows for cell in row.cells)
    # Text beside empty cells may be labels beside formulas.
    wide = sum(len(row.cells) > 1 for row in rows)
    return len(rows) > _LONGEST_NOTES or numbers > 1 or wide > 2


def _rows(
    sheet: Any, allowance: Allowance, formulas: Any = None, zero_is_placeholder: bool = False
) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    twins: Iterator[Any] = repeat(())
    if formulas is not None:
        formulas.reset_dimensions()
        twins = formulas.iter_rows()
    unknown = (None, 0) if zero_is_placeholder else (None,)
    count = line = 0
    pairs = zip(sheet.iter_rows(), twins, strict=False)
    for line, (cells, written) in enumerate(islice(pairs, _LAST_ROW + 1), 1):
        if not cells:
            continue
        count += len(cells)
        allowance.require_within("max_values", count, "The sheet spans too many cells")
        texts = [_text(cell) for cell in cells]
        for index, (cell, twin) in enumerate(zip(cells, written, strict=False)):
            if twin.data_type == "f" and cell.data_type == "n" and cell.value in unknown:
                texts[index] = UNCALCULATED
        if any(texts):
            yield Row(line, tuple(texts))
    admit_cells(count + line // 10, allowance)
    if line > _LAST_ROW:
        raise _not_a_workbook()


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return _stored(value, cell.number_format)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value).strip()


def _stored(value: float, number_format: str) -> Stored:
    """The number as the sheet shows it, but unrounded: 0.25 in a percent format is 25%."""
    if not math.isfinite(value):
        raise _not_a_workbook()
    unit, number_format = "", number_format[:_LONGEST_FORMAT]
    if "%" in number_format and "%" in _FORMAT_LITERALS.sub("", number_format):
        value, unit = float(f"{value * 100:.15g}"), "%"
    elif currency := _CURRENCY.search(number_format.replace("[$", "[")):
        unit = currency[0]
    text = str(value).removesuffix(".0")
    if not number_format.strip("0") and text.isdecimal():
        text = text.zfill(min(len(number_format), 20))
    stored = Stored(text + unit if unit == "%" else unit + text)
    stored.value, stored.unit = value, unit
    return stored
