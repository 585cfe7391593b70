"""Fit many tables, each of which may fail alone."""

from dataclasses import replace
from typing import Any

from classdist.engine.errors import InputError
from classdist.engine.evaluation.assessment import (
    Assessment,
    Questions,
    assess_many,
    check_questions,
)
from classdist.engine.evaluation.summary import correlate, distances, summarise_errors
from classdist.engine.simulation import choose_seed
from classdist.operations.budget import Budget
from classdist.operations.fit import admit_options, admit_work, fit_answer
from classdist.operations.problems import Problem, problem_for
from classdist.operations.schemas.batch import BatchAnswer, BatchRequest
from classdist.operations.schemas.fit import FitAnswer
from classdist.operations.schemas.table import check_frequencies
from classdist.operations.table import LabelledTable, build_table


def fit_batch(request: BatchRequest, budget: Budget) -> BatchAnswer:
    """Fit many named tables, and summarise them. A bad table spoils no other."""
    count = len(request.tables)
    budget.require_within("max_batch_tables", count, f"tables has {count:,} tables")
    # With one seed for all, each result is what /fit gives for that table and seed.
    questions = replace(request.questions(), seed=choose_seed(request.seed))
    admit_options(questions, budget)

    results: dict[str, FitAnswer | Problem] = {}
    tables: dict[str, LabelledTable] = {}
    for name, given in request.tables.items():
        if isinstance(given, Exception):
            results[name] = problem_for(given)
            continue
        try:
            one = build_table(check_frequencies(given), None, request.drop_zeros, budget)
            check_questions(one.table, questions)
            tables[name] = one
        except InputError as error:
            results[name] = problem_for(error)
    admit_work([one.table.m for one in tables.values()], questions, budget)

    assessed = assess_many({name: one.table for name, one in tables.items()}, questions)
    results |= {name: fit_answer(one, assessed[name]) for name, one in tables.items()}
    fields = {
        "results": {name: results[name] for name in request.tables},
        "summary": _summary(assessed, count, questions),
    }
    return BatchAnswer.model_validate(fields)


def _summary(by_name: dict[str, Assessment], count: int, questions: Questions) -> dict[str, Any]:
    assessments = list(by_name.values())
    summary: dict[str, Any] = {
        "fitted": len(assessments),
        "failed": count - len(assessments),
        "errors": summarise_errors(assessments),
    }
    if questions.rivals:
        summary["correlations"] = correlate(assessments)
    if questions.extend_to is not None:
        summary["distances"] = {"names": list(by_name), "matrix": distances(assessments)}
    return summary
