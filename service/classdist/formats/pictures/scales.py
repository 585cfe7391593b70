"""Axes with plain-text numbers. matplotlib's own logarithmic ticks need mathtext."""

import math
from collections.abc import Callable

from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from classdist.formats.pictures.lettering import text_width
from classdist.formats.pictures.sheet import MARGIN, TEXT_SIZE


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.8g}"


def percent(share: float) -> str:
    value = 100 * share
    return f"{value:.9f}".rstrip("0").rstrip(".") + "%" if value > 9e-7 else f"{value:.3g}%"


def tick_evenly(axis: Axis, most: int, write: Callable[[float], str], whole: bool = False) -> None:
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole))
    axis.set_major_formatter(FuncFormatter(lambda value, _: write(value)))


def tick_by_powers(axis: Axis, most: int, write: Callable[[float], str]) -> None:
    """For a logarithmic axis whose limits are set."""
    low, high = axis.get_view_interval()
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = [one * 10.0**power for power in powers for one in (1, 2, 5)]
    ticks = [tick for tick in ticks if low <= tick <= high]
    if len(ticks) > max(most, 5):
        ticks = [10.0**power for power in powers if low <= 10.0**power <= high]
        ticks = ticks[:: math.ceil(len(ticks) / most)]
    tick_evenly(axis, most, write)
    if len(ticks) > 1:
        axis.set_major_locator(FixedLocator(ticks))
    axis.set_minor_locator(NullLocator())


def left_margin(axis: Axis) -> float:
    """The room that a vertical axis needs for its numbers and its name."""
    write = axis.get_major_formatter()
    numbers = [write(tick) for tick in axis.get_majorticklocs()]
    return MARGIN + 24 + max(text_width(one, TEXT_SIZE) for one in numbers)
