"""Names as ASCII identifiers that every network reader takes. docs/networks.md has the rules."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence

_LONGEST = 40
# The literal words in pyAgrum's grammars, and those that open a block in Hugin's.
_BIF_KEYWORDS = frozenset(
    {"default", "discrete", "network", "probability", "property", "table", "type", "variable"}
)
_NET_KEYWORDS = frozenset(
    {"class", "continuous", "data", "decision", "net", "node", "potential", "states", "utility"}
)
_NET_NODE_KEYWORDS = _NET_KEYWORDS | {"discrete", "experience"}
# Letters that have no accent to drop, and signs without which "A+" and "A-" would look alike.
_SPELLINGS = str.maketrans(
    {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L"}
    | {"đ": "d", "Đ": "D", "ı": "i", "−": "-", "<": " lt ", ">": " gt ", "≤": " le ", "≥": " ge "}
    | {"=": " eq ", "+": " plus ", "%": " pct "}
)
_MINUS = re.compile(r"(?<!\w)-(?=\d)|(?<=\w)-$")
# pgmpy's BIF reader takes "table1" or "defaulted" for a keyword and the start of a number.
_KEYWORD_BEFORE_NUMBER = re.compile(r"(table|default)(?=[-.0-9eE])")
# gRain's NET reader takes any line with one of these for that attribute.
_ATTRIBUTE = re.compile("label|states")
_WORD = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_BIF_STATE = re.compile(r"-?[0-9]+|[A-Za-z_][-.\w]*", re.ASCII)
_NET_STATE = re.compile(r"(?:(?!data=|/[/*])[-+*/.:<=>?!#&@~^\[\]\w])+", re.ASCII)


def holds_node(format: str, name: str) -> bool:
    """Whether every reader of a format takes this name for a node."""
    is_keyword = format == "net" and name in _NET_NODE_KEYWORDS
    return bool(_WORD.fullmatch(name)) and holds_state(format, name) and not is_keyword


def holds_state(format: str, name: str) -> bool:
    if format == "bif":
        is_keyword = name in _BIF_KEYWORDS or _KEYWORD_BEFORE_NUMBER.search(name)
        return bool(_BIF_STATE.fullmatch(name)) and not is_keyword
    if format == "net":
        return bool(_NET_STATE.fullmatch(name)) and not _ATTRIBUTE.search(name)
    return bool(_WORD.fullmatch(name))


def identifiers(names: Sequence[str]) -> list[str]:
    """An identifier for each of these distinct names; no two are equal, even ignoring case."""
    return _distinct(names, [_spell(name) for name in names], str.lower)


def state_identifiers(names: Sequence[str], format: str) -> list[str]:
    """Changes only the names that this format cannot hold."""
    spelled = [name if holds_state(format, name) else _spell(name) for name in names]
    return _distinct(names, spelled, str)


def node_identifiers(parents: Mapping[str, Sequence[str]], format: str | None = None) -> list[str]:
    """An identifier for each node, in one format or in all. `parents` has each node's parents."""
    spelled = {
        name: name if format and holds_node(format, name) else _spell(name) for name in parents
    }
    if format in ("net", None):
        # pgmpy misreads a parent that ends in "node" unless it comes last, and only one can.
        clashing = {name for name in parents if spelled[name] in _NET_NODE_KEYWORDS}
        for own in parents.values():
            clashing.update(sorted(one for one in own if spelled[one].endswith("node"))[1:])
        spelled |= {name: spelled[name] + "_" for name in clashing}
    return _distinct(list(parents), list(spelled.values()), str.lower)


def _distinct(names: Sequence[str], spelled: list[str], key: Callable[[str], str]) -> list[str]:
    # Names that need no change choose first, so they never lose their spelling to another.
    turns = sorted(range(len(names)), key=lambda index: spelled[index] != names[index])
    taken: set[str] = set()
    clashing = []
    for index in turns:
        if key(spelled[index]) in taken:
            clashing.append(index)
        taken.add(key(spelled[index]))
    suffixes: dict[str, int] = {}
    for index in clashing:
        stem = spelled[index]
        suffix = suffixes.get(key(stem), 2)
        while key(f"{stem}_{suffix}") in taken:
            suffix += 1
        suffixes[key(stem)] = suffix + 1
        spelled[index] = f"{stem}_{suffix}"
        taken.add(key(spelled[index]))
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
    if text in _BIF_KEYWORDS or text in _NET_KEYWORDS:
        text += "_"
    return _ATTRIBUTE.sub(lambda word: word[0].capitalize(), text)
