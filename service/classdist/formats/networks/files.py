"""From bytes to a network and back, in whichever format."""

import codecs
import re
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import cast

from classdist.engine.arrays import Floats
from classdist.engine.errors import InputError, LimitError, quoted
from classdist.engine.notices import Notice
from classdist.formats.networks import notes
from classdist.formats.networks.bif import read_bif, require_writable, write_bif
from classdist.formats.networks.hugin import read_net, write_net
from classdist.formats.networks.identifiers import identifiers, node_identifiers, state_identifiers
from classdist.formats.networks.network import ESTIMATED, Network, Node
from classdist.formats.networks.notes import Remark
from classdist.formats.networks.source import (
    NetworkFile,
    NetworkFormat,
    Source,
    edited,
    line_of,
)
from classdist.formats.networks.xdsl import read_xdsl, write_xdsl

_READERS = {"bif": read_bif, "net": read_net, "xdsl": read_xdsl}
_WRITERS = {"bif": write_bif, "net": write_net, "xdsl": write_xdsl}
_START = re.compile(
    r"(?:[\s\ufeff]++|(?:%|//)[^\r\n]*+|/\*.*?\*/)*+(?:(?P<xdsl><)"
    r"|(?P<bif>network|variable|probability)\b"
    r"|(?P<net>net|class|node|potential|discrete|continuous|decision|utility)\b)",
    re.DOTALL,
)
_GZIP = b"\x1f\x8b"
# UTF-32's little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_UNMARKED = {b"[^\0]\0[^\0]\0": "utf-16-le", b"\0[^\0]\0[^\0]": "utf-16-be"}
_DECLARED = re.compile(rb"""<\?xml[^>]{0,100}encoding\s*=\s*["']([-\w]{1,40})["']""")
_CHARSETS = re.compile(r"utf-8|ascii|(iso8859|cp|koi8|mac|gb|big5|euc|shift_jis).*")


def network_format(data: bytes) -> str | None:
    """The format that a file's content shows, if it is one of the three."""
    if data[:100].lstrip().startswith((b"{", b"[")):
        return None
    found = _START.match(data.decode(_marked_encoding(data) or "latin-1", "replace"))
    return found.lastgroup if found else None


def read_network(
    data: bytes, admit: Callable[[int, str], None], *, checks_sums: bool = True
) -> NetworkFile:
    """`admit` gets the number of cells, with a description, before any table is built.

    Without `checks_sums`, a table whose columns do not sum to 1 counts as missing.
    """
    text, encoding, warnings = _decode(data)
    found = _START.match(text)
    if not (found and found.lastgroup):
        raise InputError("Line 1 of the network: this is no BIF, Hugin NET or GeNIe XDSL file.")
    source = Source(text, admit, checks_sums)
    network = _READERS[found.lastgroup](source)
    notes.read_former_names(text, network)
    return NetworkFile(
        network,
        cast(NetworkFormat, found.lastgroup),
        text,
        encoding,
        source.slots,
        warnings + source.warnings,
    )


def unpacked(data: bytes, most_bytes: int) -> bytes:
    """The Bayesian Network Repository's files come compressed."""
    if not data.startswith(_GZIP):
        return data
    stream = zlib.decompressobj(wbits=31)
    with suppress(zlib.error):
        data = stream.decompress(data, most_bytes + 1)
        if len(data) > most_bytes:
            raise LimitError(f"Unpacked, the network has more than {most_bytes:,} bytes.")
    if not stream.eof or stream.unused_data:
        raise InputError("The network's gzip file is damaged, or has several parts. Unpack it.")
    return data


def _marked_encoding(data: bytes) -> str | None:
    marked = (name for mark, name in _MARKS.items() if data.startswith(mark))
    unmarked = (name for start, name in _UNMARKED.items() if re.match(start, data))
    return next(marked, None) or next(unmarked, None)


def _declared_encoding(data: bytes) -> str | None:
    if not (declared := _DECLARED.match(data)):
        return None
    with suppress(LookupError):
        name = codecs.lookup(declared[1].decode()).name
        if name.startswith("utf"):  # an editor saved it anew: these bytes are not UTF-16
            return "utf-8"
        if _CHARSETS.fullmatch(name):
            return name
    raise InputError(
        f"Line 1 of the network: the encoding {quoted(declared[1].decode())} is unknown."
    )


def _decode(data: bytes) -> tuple[str, str, list[Notice]]:
    """Without loss: the text, with its byte-order mark, encodes to the same bytes again."""
    encoding = _marked_encoding(data) or _declared_encoding(data)
    try:
        return data.decode(encoding or "utf-8"), encoding or "utf-8", []
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding or "utf-8", "replace")
    line = line_of(before + "?", len(before))
    if not encoding:
        with suppress(UnicodeDecodeError):
            message = f"Line {line} of the network is not UTF-8, so it was read as Windows-1252."
            return data.decode("cp1252"), "cp1252", [Notice("network_encoding", message)]
    raise InputError(
        f"Line {line} of the network: this is not {encoding or 'utf-8'} text. Save it as UTF-8."
    )


def update_file(
    file: NetworkFile, tables: Mapping[str, Floats], remarks: Sequence[Remark] = ()
) -> bytes:
    """The file with new tables. A column that has not changed keeps its very digits."""
    if file.format == "bif":
        require_writable(file.network)
    # Tables do not overlap, so the first edit of each settles their order.
    begun = []
    for node in file.network.nodes:
        if node.kind == ESTIMATED:
            edits = iter(file.slots[node.name](node, tables[node.name]))
            begun += [(first, edits) for first in islice(edits, 1)]
    begun.sort(key=lambda pair: pair[0][0])
    line_break = notes.line_break(file.text)
    ordered = chain.from_iterable(chain([first], rest) for first, rest in begun)
    text = edited(file.text, ((a, b, new.replace("\n", line_break)) for a, b, new in ordered))
    return notes.with_notes(text, file.format, remarks).encode(file.encoding)


def write_network(
    network: Network, format: str, remarks: Sequence[Remark] = (), *, portable: bool = False
) -> tuple[bytes, list[Remark]]:
    """A new file, and the warnings in it. Every node needs a table.

    A name changes only if a reader of this format would fail on it. With `portable`, the names
    are those that hold in all three formats.
    """
    parents = {node.name: node.parents for node in network.nodes}
    names = dict(zip(parents, node_identifiers(parents, None if portable else format), strict=True))
    nodes = [_renamed(node, names, None if portable else format) for node in network.nodes]
    remarks = list(remarks)
    pairs = zip(network.nodes, nodes, strict=True)
    if any((old.name, old.states) != (new.name, new.states) for old, new in pairs):
        message = "Some names had to change. Comments at the file's top say what they were."
        remarks.append(Remark("names_changed", message))
    # pgmpy would take a BIF network called "variables" for a node.
    title = re.sub("variable|probability", "net", network.name or "classdist")
    network = replace(network, nodes=nodes, name=identifiers([title])[0])
    if format == "bif":
        require_writable(network)
    text = _WRITERS[format](network)
    noted = [one._replace(node=names.get(one.node or "", one.node)) for one in remarks]
    text = notes.with_notes(text, format, noted, list(notes.former_names(network)))
    return text.encode(), remarks


def _renamed(node: Node, names: Mapping[str, str], format: str | None) -> Node:
    states = state_identifiers(node.states, format) if format else identifiers(node.states)
    pairs = list(zip(states, node.states, strict=True))
    formers = {new: node.former_states.get(old, old) for new, old in pairs}
    former_name = node.former_name or node.name
    return replace(
        node,
        name=names[node.name],
        states=states,
        parents=[names[parent] for parent in node.parents],
        caption=node.caption if node.caption != names[node.name] else "",
        state_captions={new: node.state_captions.get(old, "") for new, old in pairs},
        former_name=former_name if former_name != names[node.name] else "",
        former_states={new: old for new, old in formers.items() if new != old},
    )
