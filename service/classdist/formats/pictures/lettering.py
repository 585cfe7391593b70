"""Any text as lines that can be drawn, and that fit. Lengths are in points."""

import re
import unicodedata
from bisect import bisect_right
from itertools import accumulate, groupby

from classdist.formats.pictures.fonts import DEFAULT_FAMILY, find_glyph

_LONGEST_TEXT = 600
# XML forbids most of these; the others would break or reverse the line.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_MOST_MARKS = 6
_UNKNOWN_WIDTH = 1.25


class Lettering:
    """`viewer_has_fonts` is true of SVG, whose text is drawn where it is shown."""

    def __init__(self, viewer_has_fonts: bool) -> None:
        self._viewer_has_fonts = viewer_has_fonts
        self.lacks_glyphs = False

    def lines(self, text: str, size: float, width: float, most: int) -> list[str]:
        """Up to `most` lines. The last loses its middle, as labels often differ at the end."""
        rest = self._drawable(text)
        lines: list[str] = []
        while (room := _fitting(rest, width / size)) < len(rest):
            if len(lines) == most - 1:
                head = _fitting(rest, 0.6 * (width / size - 1))
                tail = _fitting(rest[::-1], 0.4 * (width / size - 1))
                return [*lines, f"{rest[:head].rstrip()}…{rest[-tail:].lstrip()}"]
            space = rest.rfind(" ", room // 3, room + 1)
            end = space if space > 0 else room
            lines.append(rest[:end])
            rest = rest[end:].lstrip(" ")
        return [*lines, rest]

    def _drawable(self, text: str) -> str:
        if len(text) > _LONGEST_TEXT:
            text = f"{text[: _LONGEST_TEXT // 2]}…{text[-_LONGEST_TEXT // 2 :]}"
        text = _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], _without_heaps(text))
        return text if self._viewer_has_fonts else "".join(map(self._or_code_point, text))

    def _or_code_point(self, character: str) -> str:
        if find_glyph(character):
            return character
        if unicodedata.category(character) == "Cf":  # invisible anyway
            return ""
        self.lacks_glyphs = True
        return f"[U+{ord(character):04X}]"


def _without_heaps(text: str) -> str:
    """A heap of accents on one letter would reach into other rows."""
    runs = groupby(text, lambda character: unicodedata.category(character) in ("Mn", "Me"))
    return "".join("".join(run)[: _MOST_MARKS if are_marks else None] for are_marks, run in runs)


def families(line: str) -> list[str]:
    """The font families that `line` needs, with a generic one for the viewer of an SVG."""
    needed = [glyph.family for glyph in map(find_glyph, line) if glyph]
    return list(dict.fromkeys([DEFAULT_FAMILY, *needed, "sans-serif"]))


def text_width(line: str, size: float) -> float:
    return size * sum(map(_width, line))


def _width(character: str) -> float:
    glyph = find_glyph(character)
    # A viewer's emoji are wider than the outline fonts' ones.
    return glyph.width if glyph and character < "\U0001f000" else _UNKNOWN_WIDTH


def _fitting(text: str, ems: float) -> int:
    """How many characters fit; at least one."""
    return max(bisect_right(list(accumulate(map(_width, text))), ems + 1e-9), 1)
