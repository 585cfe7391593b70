"""A network's answer in the formats of other tools."""

from collections.abc import Callable, Sequence

from classdist.api.context import Context
from classdist.api.negotiation import Format, Formats
from classdist.api.schemas.networks import NetworkAnswer
from classdist.engine.priors.graph import parents_first
from classdist.formats.networks import Node, write_bif, write_net, write_xdsl


def _format(media_type: str, writer: Callable[[Sequence[Node], Sequence[str]], str]) -> Format:
    def write(answer: NetworkAnswer, _: Context) -> str:
        return writer(_nodes(answer), _comments(answer))

    return Format(media_type, write)


def _nodes(answer: NetworkAnswer) -> list[Node]:
    named = {node.name: node for node in answer.nodes}
    ordered = [named[name] for name in parents_first({k: v.parents for k, v in named.items()})]
    return [
        Node(
            node.identifier,
            node.name,
            node.state_identifiers,
            [named[parent].identifier for parent in node.parents],
            node.cpd,
        )
        for node in ordered
    ]


def _comments(answer: NetworkAnswer) -> list[str]:
    """Warnings by code and identifier only: some readers parse what stands in comments."""
    own = [(one.code, f"[{node.identifier}]") for node in answer.nodes for one in node.warnings]
    codes = {code for code, _ in own}
    general = [(one.code, "the whole") for one in answer.warnings if one.code not in codes]
    if answer.reading and answer.reading.left_out:
        general.append(("lines_left_out", "the records"))
    return [f"Warning {code} for {place}; see the JSON answer." for code, place in general + own]


NETWORK_FORMATS: Formats = {
    "bif": _format("text/x-bif; charset=utf-8", write_bif),
    "net": _format("text/x-hugin-net; charset=utf-8", write_net),
    "xdsl": _format("application/xml", write_xdsl),
}
