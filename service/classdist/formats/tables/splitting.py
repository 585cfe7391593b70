"""Text to cells. Arrays of bytes find where the cells end, so a large file makes few objects."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from classdist.engine.arrays import Ints
from classdist.engine.errors import InputError
from classdist.formats.tables import printouts
from classdist.formats.tables.decoding import decode
from classdist.formats.tables.delimiters import CHARACTERS, choose_delimiter, quotes_cells
from classdist.formats.tables.grid import Grid, Row, Rows, new_reading
from classdist.formats.tables.numbers import is_number, is_year
from classdist.formats.tables.options import ReadOptions
from classdist.formats.tables.reading import Allowance, FileError

_SAMPLE_LINES = 200
_SAMPLE_BYTES = 100_000
_SHORT_CELL = 32
_SMALLER = "Send a smaller file."
_DECLARATION = re.compile(rb'(\n*+)"?sep=([,;|\t])"?[,;\t ]*\n', re.IGNORECASE)
_QUOTED = r'"((?:[^"]++|"")*+)'
_QUOTED_START = re.compile(f'{_QUOTED}"(.*)', re.DOTALL)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
_BLANKS = "|".join(f" \t\v\f\xa0\u2009\u202f\u3000{_INVISIBLE}").encode()
# `Counterfeit notes, 2013`: a space after each comma, and one before the first.
_SENTENCE = re.compile(rb'\n[^\n," ]++ [^\n,"]++((?:, [^\n,"]++)++),*+(?=\n)')


class Text:
    """The lines to be read, as UTF-8. Others are blanked, so that all keep their numbers."""

    def __init__(self, data: bytes, options: ReadOptions, allowance: Allowance) -> None:
        allowance.charge(len(data) * 1e-8, _SMALLER)
        text, encoding = decode(data, options.encoding)
        data = text.rstrip("\x1a\0").encode()
        del text
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if (zero := data.find(b"\0")) >= 0:
            line = data.count(b"\n", 0, zero) + 1
            raise InputError(f"Line {line} holds binary data. Send CSV or xlsx, or set encoding.")
        self.allowance, self.line_count = allowance, data.count(b"\n") + 1
        self.admit(0, 0)
        self.blank = Grid(Rows.of([]), options, new_reading(format="text", encoding=encoding))
        if options.skip_lines or options.last_line:
            lines = data.split(b"\n")
            last = min(options.last_line or len(lines), len(lines))
            first = min(options.skip_lines, last)
            outside = [n for n in chain(range(first), range(last, len(lines))) if lines[n].strip()]
            shown = [Row(n + 1, (lines[n].decode(),)) for n in outside[:_SAMPLE_LINES]]
            self.blank.leave_out(shown, "skipped")
            self.blank.reading.left_out_count = len(outside)
            data = b"\n" * first + b"\n".join(lines[first:last])
        self.declared = None
        if match := _DECLARATION.match(data):
            self.declared = next(k for k, one in CHARACTERS.items() if one == match[2].decode())
            data = match[1] + data[match.end() - 1 :]
        self.data = printouts.without_borders(data, self.blank)
        self._split: dict[object, Rows] = {}

    def admit(self, cells: int, work: float) -> None:
        total = cells + 2 * self.line_count
        self.allowance.require_within("max_cells", total, f"The file has {total:,} cells and rows")
        self.allowance.charge(work, _SMALLER)

    def grid(self, options: ReadOptions, records: bool) -> Grid:
        grid = Grid(self.blank.rows, options, self.blank.reading.model_copy(deep=True))
        delimiter = options.delimiter or self.declared
        sample = self._sample(options)
        if not (delimiter or records) and printouts.may_be_printout(self.data, sample):
            self.admit(self.line_count, self.line_count * 5e-6)
            if printouts.read_printout(self.data.decode(), grid):
                return grid
        grid.reading.delimiter = delimiter = delimiter or choose_delimiter(sample, options, records)
        grid.quoted_header = "".join(sample[:1]).lstrip().startswith('"')
        if delimiter == "space" and not (records or quotes_cells(sample, options)):
            self.admit(words := self.data.count(b" "), words * 1e-6 + self.line_count * 1e-5)
            grid.rows = printouts.spaced_rows(self.data.decode(), sample)
            return grid
        if (key := (delimiter, options.quotes)) not in self._split:
            self._split.clear()
            airy = 2 * sum(", " in line for line in sample) > len(sample)
            self._split[key] = self._rows(CHARACTERS[delimiter].encode(), options.quotes, airy)
        grid.rows = self._split[key]
        return grid

    def _sample(self, options: ReadOptions) -> list[str]:
        """The first rows. One whose quoted cell has several lines is joined into one."""
        start = len(self.data) - len(self.data.lstrip(b"\n"))
        text = self.data[start : start + _SAMPLE_BYTES].decode(errors="ignore")
        end = r'"(?![^,;\t|\n])' + (r"|\Z" if len(self.data) > start + _SAMPLE_BYTES else "")
        if options.quotes is not False:
            cell = rf"(?<![^,;\t|\n]){_QUOTED}(?:{end})"
            text = re.sub(cell, lambda match: match[0].replace("\n", " "), text)
        return list(islice(filter(str.strip, text.split("\n")), _SAMPLE_LINES))

    def _rows(self, delimiter: bytes, quotes: bool | None, airy: bool) -> Rows:
        data = b"\n%b\n%b" % (self.data, b"." * _SHORT_CELL)
        codes = np.frombuffer(data, np.uint8)
        breaks = np.flatnonzero(codes == ord("\n"))
        is_end = codes == ord(delimiter)
        if delimiter == b" ":
            is_end[1:] &= (codes[:-1] != ord(" ")) & (codes[:-1] != ord("\n"))
        if delimiter == b"," and not airy:
            for start, stop in _sentences(data):
                is_end[start:stop] = False
        is_end[breaks] = True
        if quotes is not False and b'"' in data:
            is_end &= ~np.logical_xor.accumulate(self._enclosing_quotes(data, delimiter))
        cells = int(np.count_nonzero(is_end))
        self.admit(cells - self.line_count, cells * 5e-8 + self.line_count * 5e-7)
        ends = np.flatnonzero(is_end)  # cell k lies between ends[k] and ends[k + 1]
        firsts = np.flatnonzero(codes[ends] == ord("\n"))
        lines = breaks.searchsorted(ends[firsts]) + 1

        def fetch(numbers: Ints) -> Iterator[bytes]:
            parts = (numbers[at : at + 2**16] for at in range(0, len(numbers), 2**16))
            return chain.from_iterable(_cut(data, ends[part] + 1, ends[part + 1]) for part in parts)

        clean = _trimmed if quotes is False else _unquoted
        rows = Rows(fetch, clean, lines[:-1], firsts[:-1], np.diff(firsts))
        for index in np.flatnonzero(np.diff(lines) > 1)[:20] if quotes is None else ():
            # Between two stray quotes, whole rows would vanish into one cell.
            text = data[ends[firsts[index]] + 1 : ends[firsts[index + 1]]].decode()
            parts = [line.split(delimiter.decode()) for line in text.split("\n")]
            if all(len(one) == rows.usual_width and any(map(is_number, one)) for one in parts):
                raise _open_quote(lines[index])
        empty = b"" if quotes is False else rb'|""(?!")'
        blank = re.compile(rb"\n(?:%b|%b%b)*+(?=\n)" % (re.escape(delimiter), _BLANKS, empty))
        starts = np.fromiter((match.start() for match in blank.finditer(data)), np.int64)
        return rows[~np.isin(ends[rows.firsts], starts)]

    def _enclosing_quotes(self, data: bytes, delimiter: bytes) -> NDArray[np.bool_]:
        codes = np.frombuffer(data, np.uint8)
        is_quote: NDArray[np.bool_] = codes == ord('"')
        self.admit((count := int(np.count_nonzero(is_quote))) // 3, count * 2e-8)
        places = np.flatnonzero(is_quote)
        beside = codes[places[::2] - 1].tobytes() + codes[places[1::2] + 1].tobytes()
        if count % 2 == 0 and not beside.translate(None, delimiter + b'\n"'):
            return is_quote
        # Some quotes stand inside a cell, as in 5" disk, and are ordinary characters.
        self.admit(0, count * 5e-7)
        is_quote[places] = False
        border = re.escape(delimiter) + rb"\n"
        cell = rb'(?<=[%b]) *+%b(") *+([^%b])?|(?<=[%b]) *+"' % (
            border,
            _QUOTED.encode(),
            border,
            border,
        )
        for match in re.finditer(cell, data):
            if not match[2] or (match[3] and b"\n" in match[1]):
                raise _open_quote(data.count(b"\n", 0, match.start()))
            is_quote[match.start(1) - 1] = is_quote[match.end(1)] = True
        return is_quote


def _cut(data: bytes, starts: Ints, stops: Ints) -> list[bytes]:
    """Many short cells are cut out together, as strings of one width that are padded with 0."""
    lengths = stops - starts
    if len(starts) < 100 or not 0 < (width := int(lengths.max())) <= _SHORT_CELL:
        return [
            data[start:stop] for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)
        ]
    cells = sliding_window_view(np.frombuffer(data, np.uint8), width)[starts]
    cells *= np.arange(width) < lengths[:, None]
    return cells.view(f"S{width}").ravel().tolist()  # type: ignore[no-any-return]


def _trimmed(raw: bytes) -> str:
    return raw.decode().strip().strip(_INVISIBLE)


def _unquoted(raw: bytes) -> str:
    cell = raw.decode().strip()
    if cell[:1] == '"' and (match := _QUOTED_START.match(cell)):
        cell = (match[1].replace('""', '"') + match[2]).strip()
    return cell.strip(_INVISIBLE)


def _sentences(data: bytes) -> Iterator[tuple[int, int]]:
    """Titles and footnotes whose commas part no cells, as the table has no space after its own."""
    tail = max(len(data) - 5000, 0)
    for match in chain(_SENTENCE.finditer(data, 0, 5000), _SENTENCE.finditer(data, tail)):
        parts = [part.strip() for part in match[1].decode().split(",")]
        if all(is_year(part) or not is_number(part) for part in parts):
            yield match.span(1)


def _open_quote(line: int) -> FileError:
    message = f'Line {line} opens a quote that it does not close. Inside quotes, write one as "".'
    return FileError(message, {"quotes": False}, {"quotes": True})
