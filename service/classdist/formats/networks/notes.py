"""Our comments at the top of a file: its warnings, and what renamed things were called before."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from classdist.formats.networks.network import Network

# pgmpy searches NET's own comments for keywords, but skips those of C++.
_AROUND = {"bif": ("// ", ""), "net": ("% // ", ""), "xdsl": ("<!-- ", " -->")}
_OPENING = r"(?:(?<=[\r\n\ufeff])|\A)(?://|% //|<!--) "
_OLD_WARNING = re.compile(rf"{_OPENING}Warning [a-z_]+ for (?:\[|the whole)[^\r\n]*+\r?\n?")
_RENAMED = re.compile(rf'{_OPENING}Renamed (?:state (\S++) of )?node (\S++) from ("[^\r\n]*")')
_PROLOGUE = re.compile(r"\ufeff?(?:<\?xml[^>]*>\r?\n?)?")


class Remark(NamedTuple):
    """A warning, and the node that it is about."""

    code: str
    message: str
    node: str | None = None


def former_names(network: Network) -> Iterator[str]:
    for node in network.nodes:
        if node.former_name:
            yield f"Renamed node {node.name} from {json.dumps(node.former_name)}"
        for state, former in node.former_states.items():
            yield f"Renamed state {state} of node {node.name} from {json.dumps(former)}"


def read_former_names(text: str, network: Network) -> None:
    nodes = {node.name: node for node in network.nodes}
    for found in _RENAMED.finditer(text) if "Renamed" in text else ():
        state, name, written = found.groups()
        with suppress(KeyError, ValueError):
            former = json.loads(written)
            former.encode()  # refuses half of a surrogate pair
            if state:
                nodes[name].former_states[state] = former
            else:
                nodes[name].former_name = former


def with_notes(
    text: str, format: str, remarks: Sequence[Remark], renamings: Sequence[str] = ()
) -> str:
    """The warnings take the place of those from an earlier run."""
    notes = [
        f"Warning {one.code} for {f'[{one.node}]' if one.node else 'the whole'}: {one.message}"
        for one in remarks
    ]
    before, after = _AROUND[format]
    comments = "".join(
        before + _plain(note, format) + after + "\n" for note in [*notes, *renamings]
    )
    if "Warning " in text:
        text = _OLD_WARNING.sub("", text)
    prologue = _PROLOGUE.match(text)
    assert prologue
    head = prologue[0]
    if comments and head.endswith(">"):
        head += "\n"
    return head + comments.replace("\n", line_break(text)) + text[prologue.end() :]


def _plain(note: str, format: str) -> str:
    """One line of ASCII, which reads the same in any encoding and cannot end its comment."""
    note = re.sub(r"[^ -~]+", lambda found: json.dumps(found[0])[1:-1], note).rstrip("\\")
    return re.sub("(?<=-)-", r"\\u002d", note) if format == "xdsl" else note


def line_break(text: str) -> str:
    found = re.search(r"\r\n?|\n", text)
    return found[0] if found else "\n"
