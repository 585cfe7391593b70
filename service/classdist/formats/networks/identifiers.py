"""Names as ASCII identifiers that every network reader takes. docs/priors.md has the rules."""

import re
import unicodedata
from collections.abc import Sequence

_LONGEST = 40
_KEYWORDS = frozenset(
    {"default", "discrete", "network", "probability", "property", "table", "type", "variable"}
    | {"class", "continuous", "data", "decision", "net", "node", "potential", "states", "utility"}
)
# Letters that have no accent to drop, and signs without which "A+" and "A-" would look alike.
_SPELLINGS = str.maketrans(
    {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L"}
    | {"đ": "d", "Đ": "D", "ı": "i", "−": "-", "<": " lt ", ">": " gt ", "≤": " le ", "≥": " ge "}
    | {"=": " eq ", "+": " plus ", "%": " pct "}
)
_MINUS = re.compile(r"(?<!\w)-(?=\d)|(?<=\w)-$")
# pgmpy's BIF reader takes "table1" or "defaulted" for a keyword and the start of a number.
_KEYWORD_BEFORE_NUMBER = re.compile(r"(table|default)(?=[0-9eE])")


def identifiers(names: Sequence[str]) -> list[str]:
    """An identifier for each of these distinct names; no two are equal, even ignoring case."""
    spelled = [_spell(name) for name in names]
    # Names that need no change choose first, so they never lose their spelling to another.
    turns = sorted(range(len(names)), key=lambda index: spelled[index] != names[index])
    taken: set[str] = set()
    clashing = []
    for index in turns:
        if spelled[index].lower() in taken:
            clashing.append(index)
        taken.add(spelled[index].lower())
    suffixes: dict[str, int] = {}
    for index in clashing:
        stem = spelled[index]
        suffix = suffixes.get(stem.lower(), 2)
        while f"{stem}_{suffix}".lower() in taken:
            suffix += 1
        suffixes[stem.lower()] = suffix + 1
        spelled[index] = f"{stem}_{suffix}"
        taken.add(spelled[index].lower())
    return spelled


def _spell(name: str) -> str:
    text = unicodedata.normalize("NFKD", name[: 2 * _LONGEST]).translate(_SPELLINGS)
    text = "".join(
        f" u{ord(one):04x} " if one.isalnum() and not one.isascii() else one
        for one in _MINUS.sub(" minus ", text)
        if not unicodedata.combining(one)
    )
    text = "_".join(re.findall(r"[A-Za-z0-9_]+", text))
    if not text[:1].isalpha():
        text = "x" + text
    text = _KEYWORD_BEFORE_NUMBER.sub(r"\1_", text)[:_LONGEST]
    return text + "_" if text in _KEYWORDS else text
