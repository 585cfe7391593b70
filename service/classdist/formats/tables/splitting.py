"""Text to a grid: find the delimiter, and split by it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise, takewhile

from classdist.engine.errors import InputError, quoted
from classdist.formats.tables.consoles import refuse_shortened, without_borders
from classdist.formats.tables.grid import Grid, Row, admit_cells
from classdist.formats.tables.numbers import is_number, is_year
from classdist.formats.tables.options import Delimiter, ReadOptions
from classdist.formats.tables.printouts import read_printout
from classdist.formats.tables.reading import Allowance, Reading
from classdist.formats.tables.vocabulary import NOTE, VALUE_NAME

# In a tie the earlier wins, since the later are more often part of a label or a number.
_CHARACTERS: dict[Delimiter, str] = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 100_000
_DECLARATION = re.compile(r'"?sep=([,;|\t])"?[,;\t ]*\n', re.IGNORECASE)
_BOLD_CELL = re.compile(r"(?<![^|\n]) *+\*\*([^*|\n]++)\*\* *+(?![^|\n])")
_COUNTED = re.compile(r"( *+[0-9]{1,18}) (.*)")
_LINE = re.compile(r".*\n|.+")
_GAP = re.compile(r"  +")
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"


def split_text(
    text: str, reading: Reading, options: ReadOptions, allowance: Allowance, *, records: bool
) -> Grid:
    """`records` says that the text need hold no numbers, so that spaces are part of its cells."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"Line {line} holds binary data. Send CSV, TSV or xlsx, or set encoding.")
    line_count = text.count("\n") + 1
    # A row takes as much memory as a cell does.
    admit_cells(2 * line_count, allowance)
    text = _skip_lines(text, min(options.skip_lines, line_count), reading)
    delimiter = options.delimiter
    if declared := _DECLARATION.match(text):
        text = text[declared.end() - 1 :]
        delimiter = delimiter or next(k for k, one in _CHARACTERS.items() if one == declared[1])
    refuse_shortened(text)
    text = without_borders(text, reading)
    if delimiter is None and not records and (grid := _program_output(text, reading)):
        admit_cells(sum(len(row.cells) - 1 for row in grid.rows), allowance, earlier=2 * line_count)
        reading.delimiter = "space"
        return grid
    sample = _sample(text)
    reading.delimiter = delimiter = delimiter or _choose_delimiter(sample, options, records)
    character = _CHARACTERS.get(delimiter, " " if delimiter == "space" else "\0")
    admit_cells(text.count(character), allowance, earlier=2 * line_count)
    if delimiter == "pipe":
        text = _BOLD_CELL.sub(r"\1", text)
    if delimiter == "space" and not records and not _quotes_cells(sample):
        rows = _spaced_rows(text, sample)
    else:
        try:
            rows = list(_delimited_rows(text, character, sample, strict=True))
        except csv.Error:
            rows = list(_delimited_rows(text, character, sample, strict=False))
    return Grid(rows, reading, quoted_header=text.lstrip().startswith('"'))


def _skip_lines(text: str, count: int, reading: Reading) -> str:
    """Blank the first lines, so that the others keep their numbers."""
    lines = text.split("\n", count)
    for number, line in enumerate(lines[:count], 1):
        if line.strip():
            reading.leave_out(number, "skipped", (line,))
    return "\n" * count + "".join(lines[count:])


def _lines(text: str) -> Iterator[str]:
    """With their ends. `io.StringIO` would copy the text at four bytes a character."""
    return (match[0] for match in _LINE.finditer(text))


def _sample(text: str) -> list[str]:
    lines = text.lstrip("\n")[:_SAMPLE_CHARACTERS].split("\n")
    return list(islice(filter(str.strip, lines), _SAMPLE_LINES))


def _program_output(text: str, reading: Reading) -> Grid | None:
    if printed := read_printout(text, reading):
        return printed
    counted = _counted_rows(text)
    return Grid(counted, reading, values_at=0, counted=True) if counted else None


def _counted_rows(text: str) -> list[Row] | None:
    """The output of `uniq -c`, known by its padded counts: 7 wide from GNU, 4 from BSD."""
    rows: list[Row] = []
    widths = {4, 7}
    padded = False
    for number, line in enumerate(_lines(text), 1):
        if not line.strip():
            continue
        match = _COUNTED.match(line)
        if match is None:
            return None
        count = match[1].lstrip()
        # Pasting tends to trim the first line.
        if rows or count != match[1]:
            widths = {width for width in widths if count.rjust(width) == match[1]}
        if not widths:
            return None
        padded = padded or count != match[1]
        rows.append(Row(number, (count, match[2])))
    # In an aligned table the second column is padded too.
    indented = (row.cells[1].split() for row in rows if row.cells[1].startswith(" "))
    aligned = any(words and all(map(is_number, words)) for words in indented)
    return rows if padded and not aligned and any(row.cells[1] for row in rows) else None


def _choose_delimiter(sample: list[str], options: ReadOptions, records: bool) -> Delimiter:
    sample = [line for line in sample if not NOTE.match(line.lstrip('"'))] or sample
    scores = _scores(sample)
    best = max(scores, key=lambda name: scores[name])
    if records:
        if scores[best] > len(sample) / 2:
            return best
        return "space" if all(line.startswith('"') for line in sample[:2]) else "none"
    lines = [line.strip() for line in sample]
    alone = [line for line in lines if is_number(line.strip('"'))]
    split = [line for line in lines if " " in line and any(map(is_number, _ends(line)))]
    split = [line for line in split if not re.search(r"[\t;|]", line)]
    spaced = 2 * len(split)
    if 2 * len(alone) >= max(scores[best] - 1, spaced, 1):
        return _one_column_or_two(lines, alone, options)
    if best == "comma" and scores[best] == spaced:
        _refuse_comma_in_spaced_number(split)
    if scores[best] >= max(spaced, len(sample) / 4):
        return best
    return "space" if spaced or _quotes_cells(sample) else "none"


def _scores(sample: list[str]) -> dict[Delimiter, int]:
    """For each delimiter, a point for each line of the usual width and each that yields a number.

    A line in which one finds a number no longer counts for the later ones: `a;0,5` has no comma
    between its cells.
    """
    scores = {}
    for name, character in _CHARACTERS.items():
        widths: Counter[int] = Counter()
        rest = []
        for line in sample:
            cells = next(csv.reader([line], delimiter=character, skipinitialspace=True))
            widths[len(cells)] += len(cells) > 1
            if len(cells) == 1 or not any(is_number(cell.strip()) for cell in cells):
                rest.append(line)
        scores[name] = max(widths.values(), default=0) + len(sample) - len(rest)
        sample = rest
    return scores


def _ends(line: str) -> tuple[str, str]:
    return line.partition(" ")[0], line.rpartition(" ")[2]


def _one_column_or_two(lines: list[str], numbers: list[str], options: ReadOptions) -> Delimiter:
    """Each line reads as one number, but `12,5` and `1 234` could be two as well."""
    if any(line.startswith('"') and "," in line for line in numbers):
        return "comma"  # nothing else would need the quotes
    name: Delimiter
    for name, character in (("comma", ","), ("space", " ")):
        parted = [line for line in numbers if character in line and not line.startswith('"')]
        if not parted:
            continue
        above = lines[: lines.index(numbers[0])]
        if above and name == "comma" and re.search(r",\S", above[-1]):
            return name
        if options.column or options.label_column:
            return name
        starts = [line.partition(character)[0] for line in numbers]
        keys = all(map(str.isdecimal, starts)) and (
            all(map(is_year, starts)) or all(int(b) == int(a) + 1 for a, b in pairwise(starts))
        )
        if len(lines) == 1 or _are_pairs(parted, character) or (keys and len(numbers) > 2):
            return name
        if options.decimal:
            return "none"
        # Under a header of one cell they are numbers, unless their starts rise as labels would.
        single = bool(above) and character not in above[-1]
        rising = all(map(str.isdecimal, starts)) and all(
            int(a) < int(b) for a, b in pairwise(starts)
        )
        if single and VALUE_NAME.fullmatch(above[-1]):
            continue
        if keys or rising or (len(parted) == len(numbers) and not single):
            raise InputError(
                f"{quoted(parted[0])} on the table's first line could be one number or two cells. "
                f"Set delimiter=none for one column, or delimiter={name} for two."
            )
    return "none"


def _are_pairs(lines: list[str], character: str) -> bool:
    """Whether lines have parts that no single number would: `,0`, `007,5`, years or `€5,1503`."""
    starts, _, ends = zip(*(line.partition(character) for line in lines), strict=True)
    return (
        lines[0] == ",0"
        or any(len(start) > 1 and start[0] == "0" for start in starts)
        or (len(lines) > 2 and all(map(is_year, ends)))
        or (all(start[:1] in "$€£¥" for start in starts) and max(map(len, ends)) > 3)
    )


def _refuse_comma_in_spaced_number(lines: list[str]) -> None:
    """`a 12,5` is a label and a number either way, unless the labels then coincide."""
    parts = [line.rpartition(" ") for line in lines]
    distinct = len({label for label, _, _ in parts}) == len(parts)
    if distinct and all("," in last and is_number(last) for _, _, last in parts):
        raise InputError(
            f"{quoted(lines[0])} on the table's first line could be split at its comma or at "
            "its last space. Set delimiter=comma or delimiter=space."
        )


def _quotes_cells(sample: list[str]) -> bool:
    return 2 * sum('" ' in line or ' "' in line for line in sample) > len(sample)


def _delimited_rows(text: str, character: str, sample: list[str], *, strict: bool) -> Iterator[Row]:
    """Without `strict`, text may follow a closing quote, but no cell may span lines."""
    airy = 2 * sum(character + " " in line for line in sample) > len(sample)
    skip = airy or character != "," or ', "' in text
    reader = csv.reader(_lines(text), delimiter=character, skipinitialspace=skip, strict=strict)
    swallowed = re.compile(rf"{re.escape(character)} ?[\d.]++\n")
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and (not strict or any(map(swallowed.search, cells))):
                raise InputError(
                    f"Line {line} opens a quote that it does not close. Put quotes around the "
                    'whole cell, and write a quote inside it as "".'
                )
            if not skip and _is_sentence(cells):
                cells = [",".join(cells).rstrip(",")]
            trimmed = tuple([cell.strip().strip(_INVISIBLE) for cell in cells])
            if any(trimmed):
                yield Row(line, trimmed)
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise
        raise InputError(f"Line {line} has a cell that is too long, or an open quote.") from None


def _is_sentence(cells: list[str]) -> bool:
    """`Counterfeit notes, 2013` among lines that have no space after their commas."""
    if len(cells) < 2 or not cells[1].startswith(" ") or " " not in cells[0].strip():
        return False
    rest = [cell for cell in cells[1:] if cell]
    return all(
        cell.startswith(" ") and (is_year(cell.strip()) or not is_number(cell.strip()))
        for cell in rest
    )


def _spaced_rows(text: str, sample: list[str]) -> list[Row]:
    """Aligned columns, a number at one end of a label, or single words and numbers."""
    lines = [line.strip() for line in sample]
    numeric = [line for line in lines if any(map(is_number, _ends(line)))]
    first = sum(is_number(_ends(line)[0]) for line in numeric)
    last = sum(is_number(_ends(line)[1]) for line in numeric)
    words = [line.split() for line in numeric]
    in_a_row = len(words) <= 2 and any(len(one) > 2 and all(map(is_number, one)) for one in words)
    regular = len(set(map(len, words))) == 1 and (
        in_a_row or all(sum(not is_number(word) for word in line) <= 1 for line in words)
    )
    aligned = all("  " in line for line in numeric) and not (in_a_row and regular)
    # Numbers that end every line are columns, and no part of the labels.
    columns = min((len(list(takewhile(is_number, one[::-1]))) for one in words), default=0)
    rows = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line:
            continue
        if aligned and "  " in line:
            cells = _GAP.split(line)
        elif regular and len(line.split()) == len(words[0]):
            cells = line.split()
        else:
            cells = _label_and_number(line, number, number_last=last >= first)
            if len(cells) == 2 and all(map(is_number, line.split())):
                cells = line.split()
            elif columns > 1 and (len(cells) == 2 or len(line.split()) == columns + 1):
                cells = line.rsplit(maxsplit=columns)
        if len(cells) == 2 and is_number(cells[1]):
            cells[0] = cells[0].removesuffix(":")
        rows.append(Row(number, tuple(cell.strip() for cell in cells)))
    return rows


def _label_and_number(line: str, number: int, *, number_last: bool) -> list[str]:
    cells = line.rsplit(" ", 1) if number_last else line.split(" ", 1)
    if len(cells) < 2 or not is_number(cells[number_last]):
        return cells if line.count(" ") == 1 and ":" not in line else [line]
    words = line.split(" ")
    pair = " ".join(words[-2:] if number_last else words[:2])
    if len(words) > 2 and all(map(is_number, (pair, *pair.split(" ")))):
        raise InputError(
            f"Line {number}: {quoted(pair)} could be one number, or a number and part of the "
            "label. Put tabs, commas or semicolons between labels and numbers."
        )
    return cells
