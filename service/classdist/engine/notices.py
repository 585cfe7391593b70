"""Warnings that travel with a result, and how their sentences write numbers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """A stable `code` for programs and a `message` for people."""

    code: str
    message: str


def percent(share: float) -> str:
    """Two digits, which never round a part up to the whole."""
    if 0.995 <= share < 1 - 1e-12:
        return "over 99 %"
    if 0 < share < 0.0001:
        return "under 0.01 %"
    return f"{100 * share:.0f} %" if share >= 0.0995 else f"{100 * share:.2g} %"


def amount(value: float) -> str:
    """An estimate in a table's unit, to three digits."""
    return f"{float(f'{value:.3g}'):,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"
