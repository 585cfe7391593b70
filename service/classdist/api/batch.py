"""Fit many tables, each of which may fail alone."""

from dataclasses import replace
from typing import Any

from classdist.api.context import Context
from classdist.api.fit_answers import admit_options, admit_work, fit_answer
from classdist.api.problems import Problem, problem_for
from classdist.api.schemas.batch import BatchAnswer, BatchRequest
from classdist.api.schemas.fit import FitAnswer
from classdist.api.schemas.table import build_table, check_frequencies
from classdist.engine.errors import InputError
from classdist.engine.evaluation.assessment import (
    Assessment,
    Questions,
    assess_many,
    check_questions,
)
from classdist.engine.evaluation.summary import correlate, distances, summarise_errors
from classdist.engine.simulation import choose_seed
from classdist.engine.table import Table


def fit_batch(body: BatchRequest, context: Context) -> BatchAnswer:
    count = len(body.tables)
    context.require_within("max_batch_tables", count, f"tables has {count:,} tables")
    # With one seed for all, each result is what /fit gives for that table and seed.
    questions = replace(body.questions(), seed=choose_seed(body.seed))
    admit_options(questions, context)

    results: dict[str, FitAnswer | Problem] = {}
    tables: dict[str, tuple[Table, list[str] | None]] = {}
    for name, given in body.tables.items():
        if isinstance(given, Exception):
            results[name] = problem_for(given)
            continue
        try:
            table, labels = build_table(check_frequencies(given), None, body.drop_zeros, context)
            check_questions(table, questions)
            tables[name] = table, labels
        except InputError as error:
            results[name] = problem_for(error)
    admit_work([table.m for table, _ in tables.values()], questions, context)

    assessed = assess_many({name: table for name, (table, _) in tables.items()}, questions)
    readings = context.extras.get("readings", {})
    for name, (table, labels) in tables.items():
        extras = {"reading": readings[name]} if name in readings else {}
        results[name] = fit_answer(table, labels, assessed[name], extras)
    fields = {
        "results": {name: results[name] for name in body.tables},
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
