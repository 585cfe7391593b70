"""Count a network's tables from a file of records."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from classdist.engine.arrays import Floats, Ints
from classdist.engine.errors import InputError, LimitError, quoted
from classdist.engine.notices import Notice
from classdist.engine.priors.estimate import MOST_STATES
from classdist.formats.tables import Reading, Records, look_alike
from classdist.operations.priors.node import suggestion
from classdist.operations.schemas.networks import NodeRequest
from classdist.operations.schemas.priors import LONGEST_NAME, ranked_states

_MISSING = -1
# "None" and "unknown" are too often real states to be listed here.
_MISSING_MARKS = frozenset({"NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "?", "*"})
_MOST_SHOWN = 8


@dataclass(frozen=True)
class Column:
    states: list[str]
    codes: Ints
    """Each record's index into `states`, or −1 for an empty cell."""
    warnings: list[Notice]


@dataclass(frozen=True)
class CodedRecords:
    columns: dict[str, Column]
    """One for each node. That of a hidden node has only empty cells."""
    weights: Floats | None
    lines: Ints
    """Where each record stands in the file."""
    reading: Reading
    warnings: list[Notice]


def code_records(records: Records, nodes: Sequence[NodeRequest]) -> CodedRecords:
    lines = np.array([row.line for row in records.rows])
    columns = {}
    for node in nodes:
        try:
            if getattr(node, "hidden", False) and node.states:
                columns[node.name] = Column(node.states, np.full(len(lines), _MISSING), [])
            else:
                columns[node.name] = read_column(records, node)
        except InputError as error:
            raise type(error)(f"Node {quoted(node.name)}: {error}") from None
    warnings = unused_columns(records, list(columns))
    return CodedRecords(columns, None, lines, records.reading, warnings)


def read_column(records: Records, node: NodeRequest) -> Column:
    if node.counts is not None:
        raise InputError(
            "counts conflicts with the file, which supplies all counts; give only one."
        )
    if node.name not in records.columns:
        raise InputError(
            f"The records have no column of that name. {suggestion(node.name, records.columns)}"
            f"Their columns are {_listed(records.columns)}. If no record shows this node, "
            'declare it with "hidden": true.'
        )
    cells = records.column(node.name)
    seen = [value for value in dict.fromkeys(cells) if value]
    states, warnings = (node.states, []) if node.states else _find_states(seen, node)
    index_of = {state: index for index, state in enumerate(states)} | {"": _MISSING}
    for value in seen:
        if value not in index_of or len(value) > LONGEST_NAME:
            line = records.line(cells.index(value))
            if len(value) > LONGEST_NAME:
                raise InputError(f"Line {line} has a state of more than {LONGEST_NAME} characters.")
            raise InputError(
                f"Line {line} has {quoted(value)}, which is not in states. "
                f"{suggestion(value, states)}Add it to states, correct it, or empty the cell if "
                "the value is missing."
            )
    return Column(states, np.array([index_of[cell] for cell in cells], dtype=np.int64), warnings)


def _find_states(seen: list[str], node: NodeRequest) -> tuple[list[str], list[Notice]]:
    """In order of appearance, followed by those that only the ranking names."""
    known = set(seen)
    unseen = [state for state in ranked_states(node.ranking) if state not in known]
    states = seen + unseen
    if len(states) < 2:
        found = f"only {quoted(states[0])}" if states else "no value"
        raise InputError(f"Its column has {found}, but a node needs two states; list its states.")
    if len(states) > MOST_STATES:
        raise LimitError(f"Its column has {len(seen):,} states; the limit is {MOST_STATES:,}.")
    warnings = []
    if unseen:
        message = (
            f"No record has {_listed(unseen)}, so the states were completed from the ranking. "
            "Check the spelling; listing states settles it."
        )
        warnings.append(Notice("states_from_ranking", message))
    if marks := [state for state in seen if state in _MISSING_MARKS]:
        message = (
            f"{_listed(marks)} was counted as a state. If it marks a missing value, empty those "
            "cells; otherwise list it in states."
        )
        warnings.append(Notice("missing_mark_as_state", message))
    if alike := look_alike(seen):
        message = (
            f"{_listed(alike)} look alike, but were counted as two states. Spell them one way, "
            "or list both in states."
        )
        warnings.append(Notice("states_look_alike", message))
    return states, warnings


def count_family(records: Records, family: Sequence[Column]) -> tuple[Ints, list[Notice]]:
    """The table of a node, given first, by its sorted parents. Incomplete records are reported."""
    shape = [len(column.states) for column in family]
    complete = np.all([column.codes != _MISSING for column in family], axis=0)
    cells = np.ravel_multi_index([column.codes[complete] for column in family], shape)
    table = np.bincount(cells, minlength=math.prod(shape)).reshape(shape[0], -1)
    if complete.all():
        return table, []
    message = (
        f"{complete.size - cells.size:,} of {complete.size:,} records lack this node or a parent, "
        f"first on line {records.line(int(complete.argmin()))}. They are left out of this table, "
        "and still count in those for which they are complete."
    )
    return table, [Notice("missing_values", message)]


def unused_columns(records: Records, names: Sequence[str]) -> list[Notice]:
    known = {"", *names}
    unused = [name for name in records.columns if name not in known]
    message = f"These columns belong to no node, and were not used: {_listed(unused)}."
    return [Notice("unused_columns", message)] if unused else []


def _listed(names: Sequence[str]) -> str:
    rest = f" and {len(names) - _MOST_SHOWN:,} more" if len(names) > _MOST_SHOWN else ""
    return ", ".join(map(quoted, names[:_MOST_SHOWN])) + rest
