"""/fit and /fit/batch."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from classdist.api.renderings.negotiation import Formats
from classdist.api.renderings.writers import (
    PictureOptions,
    csv_format,
    notes_on,
    parameter_line,
    picture_formats,
    warning_codes,
)
from classdist.engine.arrays import Floats
from classdist.engine.errors import quoted
from classdist.formats.csv_writer import Cell, Columns
from classdist.formats.pictures import Caption, Chart, ErrorCurve, Frequencies, Model
from classdist.operations.budget import Budget
from classdist.operations.schemas.batch import BatchAnswer
from classdist.operations.schemas.fit import FitAnswer, FitRequest
from classdist.schema import RequestModel

_MOST_NAMED = 3


class _FigureOptions(RequestModel):
    figure: Literal["frequencies", "error_by_z", "error_by_n0"] = Field(
        "frequencies", description="What a picture or CSV shows."
    )


class _FitPictureOptions(_FigureOptions, PictureOptions):
    pass


def _with_curves(request: FitRequest, options: _FigureOptions) -> FitRequest:
    if options.figure == "frequencies":
        return request
    return request.model_copy(update={"error_curves": True})


def _fit_columns(answer: FitAnswer, options: _FigureOptions, _: Budget) -> Columns:
    if answer.error_curves and options.figure != "frequencies":
        curves = answer.error_curves
        return dict(curves.by_z if options.figure == "error_by_z" else curves.by_n0)
    columns: dict[str, list[Any]] = {"label": answer.labels} if answer.labels else {}
    columns |= {"rank": answer.ranks, "observed": answer.observed}
    columns["probability"] = answer.probabilities
    constants: dict[str, Cell] = dict(answer.parameters) | {"error": answer.error}
    if answer.intervals:
        columns["probability_low"] = answer.intervals.probabilities_low
        columns["probability_high"] = answer.intervals.probabilities_high
        constants["seed"] = answer.intervals.seed
    columns |= {name: one.probabilities for name, one in (answer.alternatives or {}).items()}
    if extension := answer.extension:
        added: dict[str, Any] = {"rank": extension.ranks, "probability": extension.probabilities}
        blank = [None] * len(extension.ranks)
        columns = {name: cells + added.get(name, blank) for name, cells in columns.items()}
    return {**columns, **constants}


def _fit_chart(answer: FitAnswer, options: _FitPictureOptions) -> tuple[Chart, Caption]:
    notes, curves, fitted = (
        notes_on(answer, answer.warnings),
        answer.error_curves,
        answer.parameters,
    )
    if excluded := len(answer.ranks) - answer.m:
        notes.insert(0, _exclusion_note(answer, excluded))
    chart: Chart
    if curves and options.figure == "error_by_z":
        title = "Error against z"
        chart = ErrorCurve("z", curves.by_z.z, curves.by_z.error, fitted.z, answer.error)
    elif curves and options.figure == "error_by_n0":
        title = "Error against n0"
        chart = ErrorCurve("n0", curves.by_n0.n0, curves.by_n0.error, fitted.n0, answer.error)
    else:
        title, chart = "Observed and fitted frequencies", _frequencies(answer, excluded)
    return chart, Caption(title, f"{answer.m:,} classes; {parameter_line(fitted)}", notes)


def _exclusion_note(answer: FitAnswer, excluded: int) -> str:
    note = f"the {excluded:,} largest classes" if excluded > 1 else "the largest class"
    if answer.labels and excluded <= _MOST_NAMED:
        names = (answer.labels[answer.ranks.index(rank + 1)] for rank in range(excluded))
        note += f" ({', '.join(map(quoted, names))})"
    return f"Left out of the fit: {note}."


def _frequencies(answer: FitAnswer, excluded: int) -> Frequencies:
    order = np.argsort(answer.ranks)[excluded:]

    def by_rank(values: list[float | None]) -> Floats:
        return np.array(values, dtype=float)[order]

    models = [Model("classdist", by_rank(answer.probabilities), answer.error)]
    for name, rival in (answer.alternatives or {}).items():
        models.append(Model(name, by_rank(rival.probabilities), rival.error))
    ends, added = answer.intervals, answer.extension.probabilities if answer.extension else None
    return Frequencies(
        by_rank(answer.observed),
        [answer.labels[index] for index in order.tolist()] if answer.labels else None,
        excluded + 1,
        models,
        (by_rank(ends.probabilities_low), by_rank(ends.probabilities_high)) if ends else None,
        f"{ends.level:.0%} interval" if ends else "",
        np.array(added) if added else None,
    )


def _batch_columns(answer: BatchAnswer, *_: object) -> Columns:
    rows = [
        _batch_row(one) if isinstance(one, FitAnswer) else {"problem": one.detail}
        for one in answer.results.values()
    ]
    always, last = ["m", "n0", "gamma", "z", "n_bar", "error"], ["warnings", "problem"]
    asked = [name for row in rows for name in row if name not in last]
    return {"table": list(answer.results)} | {
        name: [row.get(name) for row in rows] for name in dict.fromkeys(always + asked + last)
    }


def _batch_row(fit: FitAnswer) -> dict[str, Any]:
    row: dict[str, Any] = {"m": fit.m, **dict(fit.parameters), "error": fit.error}
    if fit.alternatives:
        row |= {f"{name}_error": one.error for name, one in fit.alternatives.items()}
        row["best_model"] = fit.best_model
    if fit.extension:
        row["tail_mass"] = fit.extension.tail_mass
    if fit.intervals:
        for name in ("n0", "gamma", "n_bar"):
            row[f"{name}_low"], row[f"{name}_high"] = getattr(fit.intervals, name)
        row["seed"] = fit.intervals.seed
    return row | {"warnings": warning_codes(fit.warnings)}


FIT_FORMATS: Formats = {
    **csv_format(_fit_columns, _FigureOptions, prepare=_with_curves),
    **picture_formats(_fit_chart, _FitPictureOptions, prepare=_with_curves),
}
BATCH_FORMATS = csv_format(_batch_columns)
