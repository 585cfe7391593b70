"""/pvalue and /baseline, inline or as a job's result."""

from classdist.api.context import Context
from classdist.api.negotiation import Formats
from classdist.api.problems import Refusal
from classdist.api.renderings.writers import (
    csv_format,
    notes_on,
    picture_formats,
    warning_codes,
)
from classdist.api.schemas.baseline import BaselineAnswer
from classdist.api.schemas.jobs import JobAnswer
from classdist.api.schemas.pvalue import PValueAnswer
from classdist.formats.csv_writer import Cell, Columns
from classdist.formats.pictures import Caption, Chart, SimulatedErrors


def result_of(job: JobAnswer) -> PValueAnswer | BaselineAnswer:
    if job.result:
        return job.result
    if job.finished_at is None:
        detail = f"The job is still {job.status}. Set wait to hold the request until it ends."
        raise Refusal(409, "job_not_finished", detail, {"Retry-After": "1"})
    detail = f"The job's status is {job.status}, so it has no result. Ask for JSON to see more."
    raise Refusal(409, "job_has_no_result", detail)


def _columns(answer: PValueAnswer | BaselineAnswer, _: Context) -> Columns:
    row: dict[str, Cell]
    if isinstance(answer, PValueAnswer):
        low, high = answer.p_value_interval
        row = {"p_value": answer.p_value, "p_value_low": low, "p_value_high": high}
        row |= answer.model_dump(include={"statistic", "test", "sample_size", "verdict"})
        row |= dict(answer.parameters)
    else:
        row = answer.model_dump(include={"m", "error", "percentile"})
    row |= {"simulations": answer.simulations, "seed": answer.seed}
    row |= {f"error_quantile_{level}": error for level, error in answer.error_quantiles.items()}
    return row | {"warnings": warning_codes(answer.warnings)}


def _chart(answer: PValueAnswer | BaselineAnswer, _: Context) -> tuple[Chart, Caption]:
    histogram, notes = answer.error_histogram, notes_on(answer, answer.warnings)
    if (drawn := sum(histogram.counts)) < answer.simulations:
        notes.insert(0, f"The histogram shows the first {drawn:,} simulations.")
    run = f"{answer.simulations:,} simulations, seed {answer.seed}"
    observed: float | None
    if isinstance(answer, PValueAnswer):
        name, observed = "Samples of the model", answer.statistic
        caption = Caption(
            f"Significance test: p = {answer.p_value:.3g}",
            f"{answer.test.capitalize()} test of {answer.sample_size:,} elements; {run}",
            [answer.verdict, *notes],
        )
    else:
        name, observed = "Tables of uniform noise", answer.error
        if answer.percentile is not None:
            notes.insert(0, f"{answer.percentile:.3g}% of the noise fits better than the table.")
        caption = Caption("The fit of random noise", f"{answer.m:,} classes; {run}", notes)
    return SimulatedErrors(name, histogram.edges, histogram.counts, observed), caption


SIMULATION_FORMATS: Formats = {**csv_format(_columns), **picture_formats(_chart)}
