"""A network's files: those that a request comes in, and those that its answer goes out in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from classdist.engine.errors import InputError
from classdist.formats import networks as formats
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
from classdist.operations.priors.records import CodedRecords, code_records
from classdist.operations.schemas.networks import NetworkAnswer, NetworkRequest


@dataclass(frozen=True)
class NetworkInput:
    request: NetworkRequest
    records: Records | None = None
    coded: CodedRecords | None = None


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
        request = NetworkRequest.checked(merged(fields, given, sent))
        coded = code_records(records, request.nodes) if records else None
        return NetworkInput(request, records, coded)


def admit_cells(budget: Budget, cells: int, what: str) -> None:
    budget.require_within("max_classes", cells, what)


def write_network(answer: NetworkAnswer, file_format: str) -> bytes:
    nodes = []
    for node in answer.nodes:
        shape = [len(answer.state_names[one]) for one in [*node.parents, node.name]]
        table = np.transpose(node.cpd).reshape(shape)
        nodes.append(formats.Node(node.name, node.states, node.parents, table))
    own = [formats.Remark(w.code, w.message, n.name) for n in answer.nodes for w in n.warnings]
    codes = {one.code for one in own}
    general = [formats.Remark(w.code, w.message) for w in answer.warnings if w.code not in codes]
    if answer.reading and answer.reading.left_out:
        general.append(formats.Remark("lines_left_out", "See reading in the JSON answer."))
    return formats.write_network(formats.Network(nodes), file_format, general + own, portable=True)
