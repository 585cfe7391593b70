"""The bodies of /prior, which also describe each node of /prior/network."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, PlainValidator

from classdist.api.context import Context
from classdist.api.schemas.parameters import GivenParameters
from classdist.api.schemas.prior_counts import COUNTS, Counts, count_table, is_matrix
from classdist.engine.arrays import Floats
from classdist.engine.errors import InputError, quoted
from classdist.engine.notices import Notice
from classdist.engine.priors import prior
from classdist.engine.priors.estimate import (
    HIGHEST_CREDIBILITY,
    MOST_RECORDS,
    MOST_STATES,
    SMALLEST_SAMPLE_SIZE,
    prior_cost,
)
from classdist.schema import Answer, RequestModel, Warnings

LONGEST_NAME = 200
# With two states each, more would be past any limit on a table's size.
MOST_PARENTS = 30


def require_distinct(names: list[str]) -> list[str]:
    if len(set(names)) < len(names):
        name = Counter(names).most_common(1)[0][0]
        raise InputError(f"{quoted(name)} is a duplicate; each name must be distinct.")
    return names


def _at_most(limit: int, what: str) -> BeforeValidator:
    """Checks a length first. Pydantic would list the faults of every entry before it."""

    def check(given: Any) -> Any:
        if isinstance(given, list | dict) and len(given) > limit:
            raise InputError(f"There are {len(given):,} {what}; the limit is {limit:,}.")
        return given

    return BeforeValidator(check)


def _check_ranking(given: Any) -> Any:
    if not (isinstance(given, list) and 0 < len(given) <= MOST_STATES):
        raise InputError(f"It must be an array of 1 to {MOST_STATES:,} states or ties.")
    for index, entry in enumerate(given):
        tie = entry if isinstance(entry, list) else [entry]
        if not (tie and all(isinstance(one, str) and 0 < len(one) <= LONGEST_NAME for one in tie)):
            raise InputError(
                f"Entry {index} must be the name of a state, or an array of tied states' names."
            )
    require_distinct(ranked_states(given))
    return given


def ranked_states(ranking: Sequence[str | list[str]] | None) -> list[str]:
    return [
        one for entry in ranking or [] for one in ([entry] if isinstance(entry, str) else entry)
    ]


Name = Annotated[str, Field(min_length=1, max_length=LONGEST_NAME)]
States = Annotated[
    list[Name],
    Field(min_length=2, fail_fast=True),
    _at_most(MOST_STATES, "states"),
    AfterValidator(require_distinct),
]
ParentStates = Annotated[dict[Name, States], _at_most(MOST_PARENTS, "parents")]
Credibility = Annotated[
    float,
    Field(gt=0, le=HIGHEST_CREDIBILITY, description="The probability that each interval holds."),
]
_Ranking = Annotated[
    list[str | list[str]],
    PlainValidator(
        _check_ranking,
        json_schema_input_type=Annotated[
            list[Name | Annotated[list[Name], Field(min_length=1)]], Field(min_length=1)
        ],
    ),
]
_Interval = Annotated[list[float], Field(min_length=2, max_length=2)]


class PriorAnswer(Answer):
    """Tables have a row for each state and a column for each configuration of `parents`."""

    name: str
    states: list[str] = Field(description="In the caller's order, which every array follows.")
    probabilities: list[float] = Field(
        description="The node's overall distribution after the counts, with parents or without."
    )
    probability_intervals: list[_Interval] = Field(
        description="The credible interval of each of `probabilities`, as [low, high]."
    )
    parents: list[str] = Field(
        description="Sorted by name, as in pgmpy. Along a row, the last varies fastest."
    )
    state_names: dict[str, list[str]] = Field(
        description="The states of the node and of each parent, to pass to pgmpy."
    )
    cpd: list[list[float]] = Field(description="The conditional probabilities after the counts.")
    cpd_intervals: list[list[_Interval]] = Field(description="The same for each cell of `cpd`.")
    pseudo_counts: list[list[float]] = Field(
        description="The Dirichlet prior to which a tool adds the same records, once, to arrive "
        "at `cpd`. It was chosen in the light of those records."
    )
    equivalent_sample_size: float = Field(description="The sum of `pseudo_counts`.")
    credibility: float = Field(description="The probability that each interval holds.")
    model_weight: float = Field(
        description="The share of `probabilities`, from 0 to 1, that comes from the model's "
        "curves. The rest comes from the counts and from priors that ignore the ranking."
    )
    warnings: Warnings


class NodeKnowledge(RequestModel):
    """What may be known of a node, beside its states and parents."""

    ranking: _Ranking | None = Field(
        None,
        description="State names, the most frequent first. A nested array is a tie, and states "
        "left out tie for last. It must come from outside `counts`.",
    )
    counts: Counts | None = Field(None, description=COUNTS)
    top_share: float | None = Field(
        None, gt=0, lt=1, description="The share of the ranking's first state, 1/m or more."
    )
    parameters: GivenParameters | None = Field(
        None, description="The model's curve for the ranking, say from a fit of a related table."
    )
    equivalent_sample_size: float | None = Field(
        None,
        ge=SMALLEST_SAMPLE_SIZE,
        le=MOST_RECORDS,
        description="The sum of `pseudo_counts` over all columns, as in BDeu. By default it is "
        "chosen from the input.",
    )

    def cost(self, m: int, columns: int) -> float:
        ties = sum(isinstance(entry, list) for entry in self.ranking or [])
        return prior_cost(m, columns, ties, ranked=self.ranking is not None)

    def estimate(
        self,
        name: str,
        states: list[str],
        parents: Mapping[str, list[str]],
        table: Floats,
        credibility: float,
    ) -> dict[str, Any]:
        """The fields of a `PriorAnswer`. `parents` is in the order that the caller gave."""
        result = prior(
            table,
            ranking=self._ranked_indices(states),
            top_share=self.top_share,
            parameters=self.parameters.resolve() if self.parameters else None,
            equivalent_sample_size=self.equivalent_sample_size,
            credibility=credibility,
            labels=states,
        )
        warnings = list(result.warnings)
        if is_matrix(self.counts) and list(parents) != sorted(parents):
            message = (
                "The columns of counts were read with the parents sorted by name "
                f"({', '.join(map(quoted, sorted(parents)))}), not in the order given. If they "
                "follow another order, send each configuration with `given`."
            )
            warnings.append(Notice("parents_sorted", message))
        return {
            "name": name,
            "states": states,
            "probabilities": result.probabilities.tolist(),
            "probability_intervals": result.probability_intervals.tolist(),
            "parents": sorted(parents),
            "state_names": {name: states} | by_name(parents),
            "cpd": result.cpd.tolist(),
            "cpd_intervals": result.cpd_intervals.tolist(),
            "pseudo_counts": result.pseudo_counts.tolist(),
            "equivalent_sample_size": self.equivalent_sample_size or result.pseudo_counts.sum(),
            "credibility": credibility,
            "model_weight": result.model_weight,
            "warnings": warnings,
        }

    def _ranked_indices(self, states: list[str]) -> list[int | list[int]] | None:
        if self.ranking is None:
            return None
        index_of = {state: index for index, state in enumerate(states)}
        for state in ranked_states(self.ranking):
            if state not in index_of:
                raise InputError(
                    f"ranking has {quoted(state)}, which is not in states. "
                    f"{suggestion(state, states)}Correct it, or add it to states."
                )
        return [
            index_of[entry] if isinstance(entry, str) else [index_of[one] for one in entry]
            for entry in self.ranking
        ]


class PriorRequest(NodeKnowledge):
    """A node's states, and whatever is known of them."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "states": ["cluster", "migraine", "tension"],
                    "ranking": ["tension", "migraine", "cluster"],
                    "counts": [0, 4, 7],
                },
                {
                    "name": "headache",
                    "states": ["cluster", "migraine", "tension"],
                    "ranking": ["tension"],
                    "top_share": 0.6,
                    "parents": {"sleep": ["good", "poor"]},
                    "counts": [{"given": {"sleep": "poor"}, "counts": [1, 5, 4]}],
                },
            ]
        }
    )

    states: States = Field(
        description="The node's states, up to 20,000. The answer keeps their order."
    )
    name: Name = Field("node", description="The node's name, for `state_names`.")
    parents: ParentStates | None = Field(None, description="Each parent's name, with its states.")
    credibility: Credibility = 0.95

    def answer(self, context: Context) -> PriorAnswer:
        m, parents = len(self.states), self.parents or {}
        if self.name in parents:
            raise InputError(
                f"parents has {quoted(self.name)}, which is the node's own name. A node cannot be "
                "its own parent; set name to something else."
            )
        columns = math.prod(map(len, parents.values()))
        what = f"states and parents make a table of {m * columns:,} cells"
        context.require_within("max_classes", m * columns, what)
        context.charge(self.cost(m, columns), "Use fewer states or parents.")
        table = count_table(self.counts, m, by_name(parents))
        fields = self.estimate(self.name, self.states, parents, table, self.credibility)
        return PriorAnswer.model_validate(fields)


def by_name(parents: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """The parents in the order of a table's columns."""
    return dict(sorted(parents.items()))


def suggestion(name: str, known: Sequence[str]) -> str:
    # Matching is slow, so only so many names are tried.
    close = get_close_matches(name[:60], [one for one in known[:500] if len(one) < 100], n=1)
    return f"Did you mean {quoted(close[0])}? " if close else ""
