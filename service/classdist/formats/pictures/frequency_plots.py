"""Observed against fitted frequencies: bars for short tables, log-log lines for long ones."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PolyCollection

from classdist.engine.arrays import Floats, Ints
from classdist.formats.pictures.charts import MOST_BARS, Frequencies
from classdist.formats.pictures.lettering import text_width
from classdist.formats.pictures.scales import (
    left_margin,
    number,
    percent,
    tick_by_powers,
    tick_evenly,
)
from classdist.formats.pictures.sheet import (
    BLUE,
    INK,
    LINE_HEIGHT,
    MARGIN,
    PALE,
    TEXT_SIZE,
    VERMILION,
    Sheet,
)

_MOST_MARKERS = 120
_MOST_POINTS = 1200
_SMALLEST_SHARE = 1e-30
# Each rival differs in colour, dashes and marker, and looks the same in every picture.
_RIVAL_LOOKS: dict[str, tuple[str, tuple[float, ...], str]] = {
    "zipf": (VERMILION, (5, 2), "s"),
    "zipf_1": ("#56b4e9", (1, 1.5), "v"),
    "exponential": ("#009e73", (6, 2, 1, 2), "^"),
    "voss": ("#cc79a7", (3, 1.5), "D"),
    "zipf_mandelbrot": ("#000000", (2, 2), "x"),
    "lognormal": ("#e69f00", (9, 2), "P"),
    "broken_stick": ("#882255", (4, 1.5, 1, 1.5, 1, 1.5), "*"),
}
_Legend = list[tuple[Artist, str]]


def draw_frequencies(chart: Frequencies, sheet: Sheet) -> None:
    length = chart.shares.size + (0 if chart.extension is None else chart.extension.size)
    if length > MOST_BARS:
        _log_log(chart, sheet, length)
        return
    slot = (sheet.width - 75) / length
    if chart.labels is None:
        _upright_bars(chart, sheet, length, None)
        return
    labels = [sheet.lettering.lines(one, TEXT_SIZE, 0.36 * sheet.width, 3) for one in chart.labels]
    labels += [[f"#{chart.first_rank + index}"] for index in range(len(labels), length)]
    if all(len(one) == 1 and text_width(one[0], TEXT_SIZE) < 0.9 * slot for one in labels):
        _upright_bars(chart, sheet, length, [one[0] for one in labels])
    else:
        _level_bars(chart, sheet, labels)


def _upright_bars(chart: Frequencies, sheet: Sheet, length: int, labels: list[str] | None) -> None:
    axes, first = sheet.axes, chart.first_rank
    _bars(chart, sheet, upright=True)
    axes.set(xlim=(first - 0.5, first + length - 0.5), ylim=(0, None), ylabel=_quantity(chart))
    axes.grid(axis="y")
    tick_evenly(axes.yaxis, 6, percent)
    left = left_margin(axes.yaxis)
    bottom = sheet.place_plot(left, sheet.usual_height) + sheet.usual_height
    if labels is None:
        axes.set_xlabel("Rank")
        axes.locator_params(axis="x", integer=True, min_n_ticks=1, nbins=int(sheet.width / 55))
        return
    axes.set_xticks([])
    axes.set_xlabel("Classes, largest first", labelpad=22)
    slot = (sheet.width - left - 1.5 * MARGIN) / length
    for index, label in enumerate(labels):
        sheet.write(left + (index + 0.5) * slot, bottom + 14, label, ha="center")


def _level_bars(chart: Frequencies, sheet: Sheet, labels: list[list[str]]) -> None:
    axes, first, length = sheet.axes, chart.first_rank, len(labels)
    _bars(chart, sheet, upright=False)
    axes.set(ylim=(first + length - 0.5, first - 0.5), xlim=(0, None), xlabel=_quantity(chart))
    axes.set_yticks([])
    axes.grid(axis="x")
    line_height = 0.9 * LINE_HEIGHT * TEXT_SIZE
    row = max(line_height * max(map(len, labels)) + 2, min(sheet.usual_height / length, 44))
    left = MARGIN + 6 + max(text_width(line, TEXT_SIZE) for lines in labels for line in lines)
    tick_evenly(axes.xaxis, min(int((sheet.width - left) / 45), 8), percent)
    top = sheet.place_plot(left, row * length)
    for index, lines in enumerate(labels):
        for place, line in enumerate(lines):
            depth = top + (index + 0.5) * row + (place - (len(lines) - 1) / 2) * line_height
            sheet.write(left - 6, depth + 0.33 * TEXT_SIZE, line, ha="right")


def _bars(chart: Frequencies, sheet: Sheet, upright: bool) -> None:
    ranks = chart.first_rank + np.arange(chart.shares.size)
    corners = np.stack(
        [ranks[:, None] + [-0.38, -0.38, 0.38, 0.38], np.outer(chart.shares, [0, 1, 1, 0])], axis=2
    )
    bars = PolyCollection(
        list(corners if upright else corners[..., ::-1]),
        facecolor=PALE if chart.models else BLUE,
        linewidth=0,
    )
    sheet.axes.add_collection(bars)
    sheet.axes.autoscale_view()
    if chart.models:
        marker_size = 5.5 if ranks.size <= 15 else 3.5
        sheet.legend([(bars, "Observed"), *_models(chart, sheet, upright, marker_size)])


def _log_log(chart: Frequencies, sheet: Sheet, length: int) -> None:
    axes, first = sheet.axes, chart.first_rank
    shown = chart.shares[chart.shares >= _SMALLEST_SHARE]
    lowest, highest = shown[-1], max([shown[0], *(one.probabilities[0] for one in chart.models)])
    if chart.models:
        # A model's tail may fall without end, and would flatten all else.
        tail = chart.models[0].probabilities if chart.extension is None else chart.extension
        lowest = np.clip(tail[-1], lowest / (10 if chart.extension is None else 1000), lowest)
    axes.set(xscale="log", yscale="log", xlabel="Rank", ylabel=_quantity(chart))
    span = ((first + length - 1) / first) ** 0.02
    axes.set(xlim=(first / span, (first + length - 1) * span), ylim=(lowest / 1.6, highest * 1.6))
    axes.grid()
    tick_by_powers(axes.xaxis, int(sheet.width / 55), number)
    tick_by_powers(axes.yaxis, 9, percent)
    kept = _thinned(shown.size)
    (observed,) = axes.plot(
        first + kept,
        shown[kept],
        color="#9aa8b8" if chart.models else BLUE,
        linewidth=3.5 if chart.models else 2,
        marker="o",
        markersize=6 if chart.models else 0,
        markeredgewidth=0,
        markevery=slice(MOST_BARS),
    )
    if chart.models:
        sheet.legend([(observed, "Observed"), *_models(chart, sheet, True, marker_size=0)])
    if hidden := chart.shares.size - shown.size:
        are_zero = not chart.shares[shown.size :].any()
        size = "of 0" if are_zero else f"below {_SMALLEST_SHARE:g}"
        sheet.notes.insert(0, f"Not on the logarithmic axis: {hidden:,} with a share {size}.")
    sheet.place_plot(left_margin(axes.yaxis), 1.15 * sheet.usual_height)


def _models(chart: Frequencies, sheet: Sheet, upright: bool, marker_size: float) -> _Legend:
    """Draw the fitted model, its interval and extension, and the rivals from the best down."""
    axes, m = sheet.axes, chart.shares.size

    def curve(values: Floats, start: int = chart.first_rank, **look: Any) -> Artist:
        kept = _thinned(values.size)
        points = (start + kept, values[kept])
        return axes.plot(*(points if upright else points[::-1]), **look)[0]

    own, *rivals = chart.models
    look: dict[str, Any] = {"color": BLUE, "marker": "o", "markersize": marker_size}
    legend = [
        (
            curve(own.probabilities, linewidth=2, zorder=4, **look),
            f"{own.name}, error {own.error:.3g}",
        )
    ]
    if chart.interval:
        kept = _thinned(m)
        fill = axes.fill_between if upright else axes.fill_betweenx
        low, high = (end[kept] for end in chart.interval)
        band = fill(chart.first_rank + kept, low, high, color=BLUE, alpha=0.22, linewidth=0)
        legend.append((band, chart.interval_name))
    if chart.extension is not None:
        joined = np.append(own.probabilities[-1], chart.extension)
        look |= {"linewidth": 1.5, "dashes": (1, 1.5), "markerfacecolor": "white", "zorder": 3}
        legend.append((curve(joined, chart.first_rank + m - 1, **look), "Beyond the table"))
    for rival in sorted(rivals, key=lambda one: one.error):
        colour, dashes, marker = _RIVAL_LOOKS.get(rival.name, (INK, (1, 3), "."))
        line = curve(
            rival.probabilities,
            color=colour,
            linewidth=1.1,
            dashes=dashes,
            marker=marker,
            markersize=0.75 * marker_size if m * len(rivals) <= _MOST_MARKERS else 0,
        )
        legend.append((line, f"{rival.name}, {rival.error:.3g}"))
    return legend


def _thinned(count: int) -> Ints:
    """Indices that lie closer than pixels on a logarithmic axis. The curves only fall."""
    if count <= _MOST_POINTS:
        return np.arange(count)
    return np.unique(np.geomspace(1, count, _MOST_POINTS).round().astype(np.int64)) - 1


def _quantity(chart: Frequencies) -> str:
    return "Share" if chart.models else "Probability"
