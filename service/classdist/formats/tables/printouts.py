"""Tables as pandas and R print them, where only a cell's position tells what it is."""

import re
from itertools import pairwise
from typing import NamedTuple

from classdist.formats.tables.grid import Grid, Row
from classdist.formats.tables.numbers import is_number
from classdist.formats.tables.reading import Reading

_LONGEST = 1_000_000
_NARROWEST_CONSOLE = 40
_WORD = re.compile(r"\S+")
_SERIES_END = re.compile(r"(?:(?:Name|Freq): .*, )?dtype: \w+(?:\[\w+\])?")
_VECTOR_LINE = re.compile(r" *+\[\d+\] (.+)")
_TIBBLE_TITLE = "# A tibble: "


class _Line(NamedTuple):
    number: int
    text: str


def read_printout(text: str, reading: Reading) -> Grid | None:
    if len(text) > _LONGEST or "\t" in text:
        return None
    lines = [_Line(*one) for one in enumerate(text.split("\n"), 1) if one[1].strip()]
    if not lines:
        return None
    for read in (_pandas_series, _r_vector, _r_table, _data_frame):
        if grid := read(lines, reading):
            return grid
    return None


def _pandas_series(lines: list[_Line], reading: Reading) -> Grid | None:
    """Perhaps the index's name, then labels and values, then `Name: count, dtype: int64`."""
    *body, last = lines
    if not body or not _SERIES_END.fullmatch(last.text.strip()):
        return None
    reading.leave_out(last.number, "footnote", (last.text,))
    if "   " not in body[0].text or not re.search(r"(?:\d|NaN|<NA>) *$", body[0].text[-20:]):
        title = body.pop(0)
        reading.leave_out(title.number, "title", (title.text.strip(),))
    rows, above = [], ""
    for number, text in body:
        label, _, value = text.rstrip().rpartition(" ")
        if own := label.lstrip():  # an index of several levels leaves repeated ones blank
            label = above = above[: len(label) - len(own)] + own
        rows.append(Row(number, (label.strip(), value)))
    return Grid(rows, reading, values_at=1)


def _r_vector(lines: list[_Line], reading: Reading) -> Grid | None:
    """`[1] 50 30 12`, where each line starts with the position of its first number."""
    rows: list[Row] = []
    for number, text in lines:
        match = _VECTOR_LINE.fullmatch(text)
        if match is None or not text.lstrip().startswith(f"[{len(rows) + 1}]"):
            return None
        rows += [Row(number, (word,)) for word in match[1].split()]
    return Grid(rows, reading, values_at=0) if _are_numbers(lines[0].text.split()[1:]) else None


def _r_table(lines: list[_Line], reading: Reading) -> Grid | None:
    """Labels above counts, in fields of one width that each end in a space; long ones wrap."""
    titles, body = lines[: len(lines) % 2], lines[len(lines) % 2 :]
    if not body or any(" " in title.text.strip() for title in titles):
        return None
    width = len(body[1].text) // len(body[1].text.split())
    # Short lines in more than one pair, or with two fields, are rather a table in columns.
    if len(body[1].text) < _NARROWEST_CONSOLE and (len(body) > 2 or len(body[1].text) < 3 * width):
        return None
    rows = []
    for labels, counts in zip(body[::2], body[1::2], strict=True):
        words = counts.text.split()
        if not len(labels.text) == len(counts.text) == width * len(words):
            return None
        regular = counts.text == "".join(f"{word} ".rjust(width) for word in words)
        if not regular or not _are_numbers(words):
            return None
        for index, word in enumerate(words):
            label = labels.text[index * width : (index + 1) * width].strip()
            rows.append(Row(counts.number, (label, word)))
    for title in titles:
        reading.leave_out(title.number, "title", (title.text,))
    return Grid(rows, reading, values_at=1)


def _data_frame(lines: list[_Line], reading: Reading) -> Grid | None:
    """Lines of one length, under a header that leaves room for the rows' names."""
    is_tibble = lines[0].text.startswith(_TIBBLE_TITLE)
    table = lines[is_tibble:]
    if len(table) < 3 or len({len(line.text) for line in table}) > 1:
        return None
    header = table[0].text
    if not header.startswith("  ") or re.search(r"[|;,]", header):
        return None
    if any(map(is_number, header.split())):
        return None
    # A tibble aligns text to the left, so its columns start, rather than end, with their names.
    edges = [word.span() for word in _WORD.finditer(header)]
    blank = [set(column) == {" "} for column in zip(*(one.text for one in table), strict=True)]
    gaps = [
        [position for position in range(end, start) if blank[position]]
        for (_, end), (start, _) in pairwise([(0, 0), *edges])
    ]
    if not all(gaps):
        return None
    cuts = [gap[-1] if is_tibble else gap[0] for gap in gaps]
    if not all(line.text[: cuts[0]].strip().isdecimal() for line in table[2:]):
        cuts[0] = gaps[0][-1]  # names, unlike numbers, may hold spaces
    spans = list(pairwise([0, *cuts, len(header)]))
    rows = [Row(number, tuple(text[a:b].strip() for a, b in spans)) for number, text in table]
    if not all(is_number(row.cells[-1]) for row in rows[2:]):
        return None
    if is_tibble:
        reading.leave_out(lines[0].number, "title", (lines[0].text,))
    if rows[1].cells[0] and rows[1].filled == 1:  # pandas gives the index's name a line
        rows[:2] = [Row(rows[0].line, (rows[1].cells[0], *rows[0].cells[1:]))]
    return Grid(rows, reading)


def _are_numbers(words: list[str]) -> bool:
    return bool(words) and all(word == "NA" or is_number(word) for word in words)
