"""Charts as SVG or PNG. Importing this package does not import matplotlib; `draw` does."""

from classdist.formats.pictures.charts import (
    Caption,
    Chart,
    ErrorCurve,
    Frequencies,
    Model,
    Picture,
    SimulatedErrors,
)

__all__ = [
    "Caption",
    "Chart",
    "ErrorCurve",
    "Frequencies",
    "Model",
    "Picture",
    "SimulatedErrors",
    "draw",
]


def draw(chart: Chart, caption: Caption, file_type: str, width: int) -> Picture:
    """`file_type` is `svg` or `png`. `width` is in CSS pixels; a PNG has two pixels for each."""
    from classdist.formats.pictures.errors import draw_error_curve, draw_simulated_errors
    from classdist.formats.pictures.frequencies import draw_frequencies
    from classdist.formats.pictures.sheet import new_sheet

    with new_sheet(caption, file_type, width) as sheet:
        if isinstance(chart, Frequencies):
            draw_frequencies(chart, sheet)
        elif isinstance(chart, ErrorCurve):
            draw_error_curve(chart, sheet)
        else:
            draw_simulated_errors(chart, sheet)
        return sheet.finish()
