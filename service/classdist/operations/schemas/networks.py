"""The bodies of /prior/network."""

from typing import Annotated, Any

from pydantic import AfterValidator, ConfigDict, Discriminator, Field, Tag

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


class NodeAnswer(PriorAnswer):
    """One node, as from /prior, with the names that it has in network files."""

    identifier: str = Field(description="The node's name in BIF, NET and XDSL files.")
    state_identifiers: list[str] = Field(description="Its states' names in those files.")
    counts: list[list[int]] | None = Field(
        None, description="With a file of records: what was counted, laid out like `cpd`."
    )


class NetworkAnswer(TableAnswer):
    nodes: list[NodeAnswer] = Field(description="In the caller's order.")
    state_names: dict[str, list[str]] = Field(description="Each node's states, to pass to pgmpy.")
    warnings: Warnings
