"""The formats that write columns or a chart, and charge for it."""

from collections.abc import Callable
from typing import Any

from classdist.api.context import Context
from classdist.api.negotiation import Format, Formats, Rendering, chosen_width
from classdist.api.schemas.parameters import Parameters
from classdist.api.schemas.table import TableAnswer
from classdist.formats.csv_writer import Columns, row_count, write_csv
from classdist.formats.pictures import Caption, Chart, draw, drawing_cost
from classdist.schema import Notice

_WORK_PER_CELL = 1.2e-6


def csv_format(columns_of: Callable[[Any, Context], Columns], *figures: str) -> Formats:
    def write(answer: Any, context: Context) -> bytes:
        columns = columns_of(answer, context)
        context.charge(_WORK_PER_CELL * row_count(columns) * len(columns), "Ask for JSON.")
        return write_csv(columns)

    return {"csv": Format("text/csv; charset=utf-8", write, figures)}


def picture_formats(
    chart_of: Callable[[Any, Context], tuple[Chart, Caption]], *figures: str
) -> Formats:
    def write(answer: Any, context: Context) -> Rendering:
        chart, caption = chart_of(answer, context)
        width = chosen_width(context.request)
        context.charge(drawing_cost(chart, context.format, width), "Ask for JSON or CSV.")
        picture = draw(chart, caption, context.format, width)
        return Rendering(picture.data, ["missing_glyphs"] if picture.lacks_glyphs else [])

    return {
        "svg": Format("image/svg+xml", write, figures),
        "png": Format("image/png", write, figures),
    }


def parameter_line(parameters: Parameters) -> str:
    n_bar = parameters.n_bar
    z = f"{parameters.z:.4g}" if parameters.gamma > 1e-3 else f"{parameters.z:.10g}"
    average = f"{n_bar:,.0f}" if n_bar >= 1000 else f"{n_bar:.4g}"
    # The no-break spaces keep each value on a line with its name.
    terms = (f"n0 = {parameters.n0}", f"γ = {parameters.gamma:.4g}", f"z = {z}", f"N̄ = {average}")
    return ", ".join(term.replace(" ", "\N{NO-BREAK SPACE}") for term in terms)


def notes_on(answer: TableAnswer, warnings: list[Notice]) -> list[str]:
    """What a picture must not lose of its answer."""
    notes = [f"Warning: {one.message}" for one in warnings]
    if answer.reading and answer.reading.left_out_count:
        reasons = ", ".join(dict.fromkeys(one.reason for one in answer.reading.left_out))
        notes.append(f"Lines of the file left out: {answer.reading.left_out_count:,} ({reasons}).")
    return notes


def warning_codes(warnings: list[Notice]) -> str:
    return " ".join(dict.fromkeys(one.code for one in warnings))
