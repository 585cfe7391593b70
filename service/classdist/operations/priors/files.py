"""A network's files: those that a request comes in, and those that its answer goes out in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from classdist.engine.errors import InputError
from classdist.engine.priors.graph import parents_first
from classdist.formats.networks import Node, write_bif, write_net, write_xdsl
from classdist.formats.tables import Records, read_records
from classdist.operations.budget import Budget
from classdist.operations.intake import (
    NO_OPTIONS,
    Intake,
    Part,
    Submission,
    json_text,
    merged,
    refuse_idle_options,
)
from classdist.operations.schemas.networks import NetworkAnswer, NetworkRequest

_WRITERS = {"bif": write_bif, "net": write_net, "xdsl": write_xdsl}


@dataclass(frozen=True)
class NetworkInput:
    request: NetworkRequest
    records: Records | None = None


class NetworkIntake(Intake[NetworkInput]):
    parts: ClassVar[Mapping[str, Part]] = {
        "network": Part("The JSON body, as a field or a file.", is_text=True),
        "file": Part("Records with a header, as CSV, TSV or xlsx.", is_required=False),
    }
    # Records have a header, and all their columns are read as text.
    file_options = ("skip_lines", "sheet", "delimiter", "encoding", "total")
    json_advice = " Send records as -F network=@network.json -F file=@records.csv."

    def read(self, sent: Submission, budget: Budget) -> NetworkInput:
        given, options = self.split_options(sent, budget)
        networks = [one for one in sent.files if one.part == "network" or not sent.is_form]
        files = [one for one in sent.files if one.part != "network" and sent.is_form]
        if sent.is_form and (len(networks) != 1 or len(files) > 1):
            raise InputError(
                "The form needs one part named network, with the JSON, and one named file, with "
                "the records: -F network=@network.json -F file=@records.csv."
            )
        own = NO_OPTIONS if sent.is_form else options
        fields = self.json_object(json_text(networks[0], own), budget) if networks else {}
        records = read_records(files[0].data, files[0].options(options), budget) if files else None
        if records is None:
            refuse_idle_options(options)
        return NetworkInput(NetworkRequest.checked(merged(fields, given, sent)), records)


def write_network(answer: NetworkAnswer, file_format: str) -> str:
    return _WRITERS[file_format](_nodes(answer), _comments(answer))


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
