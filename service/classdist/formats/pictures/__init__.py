"""Charts as SVG or PNG. Importing this package does not import matplotlib; `draw` does."""

from classdist.formats.pictures.charts import (
    MOST_BARS,
    Band,
    Caption,
    Chart,
    ErrorCurve,
    Frequencies,
    Model,
    Picture,
    Scale,
    SimulatedErrors,
)

__all__ = [
    "Band",
    "Caption",
    "Chart",
    "ErrorCurve",
    "Frequencies",
    "Model",
    "Picture",
    "Scale",
    "SimulatedErrors",
    "draw",
    "drawing_cost",
]


def drawing_cost(chart: Chart, file_type: str, width: int) -> float:
    """Roughly the processor seconds that `draw` takes."""
    ranks = characters = 0
    if isinstance(chart, Frequencies):
        ranks = chart.shares.size
        if chart.labels and ranks <= MOST_BARS:
            characters = sum(min(len(label), width // 6) for label in chart.labels)
    if file_type == "svg":
        return 0.15 + 1e-6 * ranks + 1e-4 * characters
    return 0.15 + 1e-6 * ranks + 3e-4 * characters + 0.15 * (width / 800) ** 2


def draw(chart: Chart, caption: Caption, file_type: str, width: int) -> Picture:
    """`file_type` is `svg` or `png`. `width` is in CSS pixels; a PNG has two pixels for each."""
    from classdist.formats.pictures.error_plots import draw_error_curve, draw_simulated_errors
    from classdist.formats.pictures.frequency_plots import draw_frequencies
    from classdist.formats.pictures.sheet import new_sheet

    with new_sheet(caption, file_type, width) as sheet:
        if isinstance(chart, Frequencies):
            draw_frequencies(chart, sheet)
        elif isinstance(chart, ErrorCurve):
            draw_error_curve(chart, sheet)
        else:
            draw_simulated_errors(chart, sheet)
        return sheet.finish()
