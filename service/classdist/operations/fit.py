"""Fit one table. A batch admits its work and words its answers in the same way."""

from collections.abc import Sequence
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from classdist.engine.arrays import Floats
from classdist.engine.errors import LimitError
from classdist.engine.evaluation.assessment import Assessment, Questions, assess, assessment_cost
from classdist.operations.budget import Budget
from classdist.operations.schemas.fit import FitAnswer, FitRequest
from classdist.operations.table import LabelledTable, build_table

# An answer may hold this many numbers for each value that a request may.
_ANSWER_GROWTH = 2
_LIGHT_ANSWER = 100_000
_SECONDS_A_NUMBER = 3e-7


def fit_table(request: FitRequest, budget: Budget) -> FitAnswer:
    """Fit the model's two parameters to a frequency table.

    On request, also fit its rivals, extend it beyond the table, and give bootstrap intervals.
    """
    given = build_table(request.frequencies, request.labels, request.drop_zeros, budget)
    questions = request.questions()
    admit_options(questions, budget)
    admit_work([given.table.m], questions, budget)
    return fit_answer(given, assess(given.table, questions))


def admit_options(questions: Questions, budget: Budget) -> None:
    """Refuse options that no table may have."""
    points = questions.options.grid_points
    budget.require_within(
        "max_grid_points", points, f"z_step and n0_max make a grid of {points:,} points"
    )
    if questions.extend_to is not None:
        last = questions.extend_to
        budget.require_within("max_classes", last, f"extend_to is {last:,}")


def admit_work(lengths: Sequence[int], questions: Questions, budget: Budget) -> None:
    """Charge for tables of these lengths, and refuse an answer that would be too large."""
    tables, classes = len(lengths), sum(lengths)
    numbers = classes * (3 + len(set(questions.rivals)) + (2 if questions.resamples else 0))
    work = assessment_cost(lengths, questions)
    remedies = ["send fewer classes" if tables == 1 else "send fewer tables at a time"]
    if questions.extend_to is not None:
        numbers += 3 * max(tables * questions.extend_to - classes, 0) + tables**2
        work += 1e-9 * tables**2 * questions.extend_to
        remedies.append("lower extend_to")
    if questions.error_curves:
        numbers += tables * int(4 / questions.options.z_step + 2 * questions.options.n0_max)
        remedies.append("leave out error_curves")
    if questions.rivals:
        remedies.append("name fewer rivals in compare")
    limit = _ANSWER_GROWTH * budget.settings.max_values
    if numbers > limit:
        raise LimitError(
            f"The answer would hold about {numbers:,} numbers; the limit is {limit:,} "
            f"({_ANSWER_GROWTH} × CLASSDIST_MAX_VALUES). To fit, {', or '.join(remedies)}."
        )
    if questions.resamples:
        remedies.insert(0, "give bootstrap fewer resamples")
    budget.charge(work + _SECONDS_A_NUMBER * numbers, f"Lower n0_max, or {', or '.join(remedies)}.")
    if numbers > _LIGHT_ANSWER:
        budget.take_heavy_slot()


def fit_answer(given: LabelledTable, assessment: Assessment) -> FitAnswer:
    """Fields that were not asked for stay unset."""
    table, rest, fit = given.table, assessment.fitted_table, assessment.fit

    def per_class(values: Floats) -> list[float | None]:
        if rest is not table:
            spread = np.full(table.m, None)
            spread[table.ranks > table.m - rest.m] = values
            values = spread
        listed: list[float | None] = values.tolist()
        return listed

    fields: dict[str, Any] = {
        "verdict": assessment.verdict,
        "m": rest.m,
        "parameters": fit.parameters,
        "error": fit.error,
        "labels": given.labels,
        "ranks": table.ranks.tolist(),
        "observed": per_class(rest.in_callers_order(rest.shares)),
        "probabilities": per_class(assessment.probabilities),
        "warnings": assessment.warnings,
    }
    if fit.error_curves:
        fields["error_curves"] = fit.error_curves
    if comparison := assessment.comparison:
        fields |= {name: getattr(comparison, name) for name in ("best_model", "runner_up", "lead")}
        if comparison.likelihood:
            fields["best_model_by_aic"] = comparison.best_model_by_aic
            fields["best_model_by_bic"] = comparison.best_model_by_bic
        fields["alternatives"] = {
            name: _present(rival) | {"probabilities": per_class(rival.probabilities)}
            for name, rival in comparison.alternatives.items()
        }
    for name in ("likelihood", "extension", "unseen"):
        if part := getattr(assessment, name):
            fields[name] = _present(part)
    if intervals := assessment.intervals:
        fields["intervals"] = _present(intervals) | {
            "probabilities_low": per_class(intervals.probabilities_low),
            "probabilities_high": per_class(intervals.probabilities_high),
        }
    return FitAnswer.model_validate(fields | given.file_fields())


def _present(result: Any) -> Any:
    """A result in plain values: a dataclass as its fields that are not None, an array as a list."""
    if is_dataclass(result):
        return {name: _present(one) for name, one in vars(result).items() if one is not None}
    if isinstance(result, dict):
        return {name: _present(one) for name, one in result.items()}
    return result.tolist() if isinstance(result, np.ndarray) else result
