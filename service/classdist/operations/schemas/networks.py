"""The bodies of /prior/network."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, Discriminator, Field, Tag, WithJsonSchema

from classdist.operations.schemas.priors import (
    MOST_PARENTS,
    Credibility,
    Name,
    NodeKnowledge,
    ParentStates,
    PriorAnswer,
    States,
    require_distinct,
)
from classdist.operations.schemas.table import TableAnswer
from classdist.schema import RequestModel, Warnings

MOST_NODES = 5_000


def _form(parents: Any) -> str:
    return "states" if isinstance(parents, dict) else "names"


_ParentNames = Annotated[
    list[Name], Field(max_length=MOST_PARENTS, fail_fast=True), AfterValidator(require_distinct)
]
_Parents = Annotated[
    Annotated[_ParentNames, Tag("names")] | Annotated[ParentStates, Tag("states")],
    Discriminator(_form),
]
_Count = Annotated[int | float, WithJsonSchema({"type": "number"})]


class NodeRequest(NodeKnowledge):
    """One node, as for /prior."""

    name: Name
    states: States | None = Field(
        None, description="The node's states. With a file of records they may be left out."
    )
    parents: _Parents | None = Field(
        None,
        description="The names of other nodes. /prior's form, with their states, is accepted too.",
    )
    hidden: bool = Field(
        False,
        description="No record shows this node, so the file needs no column for it. Rankings or "
        "tables on its children give its states their meaning.",
    )


class NetworkRequest(RequestModel):
    """The nodes of a Bayesian network, in any order."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "nodes": [
                        {"name": "sleep", "states": ["good", "poor"], "counts": [20, 10]},
                        {
                            "name": "headache",
                            "states": ["cluster", "migraine", "tension"],
                            "ranking": ["tension", "migraine", "cluster"],
                            "parents": ["sleep"],
                            "counts": [[0, 1], [4, 5], [16, 4]],
                        },
                    ]
                }
            ]
        }
    )

    nodes: list[NodeRequest] = Field(
        min_length=1, max_length=MOST_NODES, fail_fast=True, description="Each has its own `name`."
    )
    credibility: Credibility = 0.95
    incomplete_records: Literal["use", "omit"] = Field(
        "use",
        description="`use` infers empty cells, taking them to be missing at random. `omit` leaves "
        "a record out of each table for which it lacks a value.",
    )
    tables: Literal["prior", "ignore"] = Field(
        "prior",
        description="`prior` starts from the network's own tables; `ignore` takes only its "
        "structure.",
    )
    coded_from: Annotated[int, Field(ge=0, le=1)] | None = Field(
        None,
        description="Records give each state by its position in the node's states, counted from "
        "0 or from 1.",
    )


class NodeAnswer(PriorAnswer):
    """One node, as from /prior, with the names that it has in network files."""

    identifier: str = Field(description="The node's name in BIF, NET and XDSL files.")
    state_identifiers: list[str] = Field(description="Its states' names in those files.")
    counts: list[list[_Count]] | None = Field(
        None,
        description="With a file of records: those that have this node and all its parents, "
        "laid out like `cpd`. They are whole numbers unless the records' weights are not.",
    )
    caption: str | None = Field(None, description="From a network file: the node's caption.")
    state_captions: list[str] | None = Field(
        None, description="From a network file: its states' captions."
    )
    position: list[float] | None = Field(
        None, description="From a network file: [x, y] in pixels, with y growing downwards."
    )
    kind: str | None = Field(
        None,
        description="From a network file: `table` if the node is estimated, or else what it is, "
        "such as `deterministic` or `decision`.",
    )
    cpd_before: list[list[float]] | None = Field(
        None, description="From a network file: its table, laid out like `cpd`."
    )


class NetworkAnswer(TableAnswer):
    nodes: list[NodeAnswer] = Field(description="In the caller's order.")
    state_names: dict[str, list[str]] = Field(description="Each node's states, to pass to pgmpy.")
    network_format: Literal["bif", "net", "xdsl"] | None = Field(
        None, description="If the network came as a file: its format."
    )
    warnings: Warnings
