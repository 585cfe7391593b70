"""A fit as text for a terminal."""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from classdist.api.schemas.fit import FitAnswer
from classdist.formats.tables import Reading

_WIDTH = 100
_LONGEST_LABEL = 40
_MOST_LEFT_OUT = 10


def report(answer: FitAnswer, top: int) -> str:
    """`top` is how many classes to list, or 0 for all."""
    parameters = answer.parameters
    summary = [
        f"Classes     {answer.m:,}",
        f"Parameters  n0 = {parameters.n0}, gamma = {parameters.gamma:.6g} "
        f"(z = {parameters.z:.6g}, n_bar = {parameters.n_bar:.6g})",
        f"Error       {answer.error:.4g}",
    ]
    warnings = [
        textwrap.fill(printable(f"Warning: {one.message}"), _WIDTH, subsequent_indent="  ")
        for one in answer.warnings
    ]
    reading = [printable(line) for line in _reading(answer.reading)] if answer.reading else []
    sections = (reading, summary, _classes(answer, top), _models(answer), warnings)
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def printable(text: str) -> str:
    """Control characters as escapes, since a terminal would obey them."""
    return "".join(
        one if one.isprintable() or unicodedata.category(one) == "Zs" else ascii(one)[1:-1]
        for one in text
    )


def _reading(reading: Reading) -> Iterator[str]:
    form = [f"sheet {reading.sheet}" if reading.sheet else str(reading.encoding)]
    if reading.delimiter not in (None, "none"):
        form.append(f"{reading.delimiter}-separated")
    if reading.decimal:
        form.append(f"decimal {reading.decimal}")
    labels = f", labels from column {reading.label_column}" if reading.label_column else ""
    verb = "Counted" if reading.tally else "Read"
    yield f"{verb} {reading.rows:,} rows of column {reading.column}{labels} ({', '.join(form)})."
    for one in reading.left_out[:_MOST_LEFT_OUT]:
        yield f"Left out line {one.line} ({one.reason}): {one.text}"
    if reading.left_out_count > _MOST_LEFT_OUT:
        yield f"Left out {reading.left_out_count - _MOST_LEFT_OUT:,} more lines."
    yield from reading.notes


def _classes(answer: FitAnswer, top: int) -> list[str]:
    by_rank = sorted(range(len(answer.ranks)), key=answer.ranks.__getitem__)
    shown = by_rank[:top] if top > 0 else by_rank
    rows = [["Class", "Rank", "Observed", "Fitted"]]
    for index in shown:
        label = printable(answer.labels[index]) if answer.labels else f"#{index + 1}"
        if len(label) > _LONGEST_LABEL:
            label = label[: _LONGEST_LABEL - 3] + "..."
        shares = answer.observed[index], answer.probabilities[index]
        cells = ["excluded" if share is None else f"{share:.3%}" for share in shares]
        rows.append([label, str(answer.ranks[index]), *cells])
    rest = len(by_rank) - len(shown)
    return _aligned(rows) + ([f"and {rest:,} more; --top 0 lists all"] if rest else [])


def _models(answer: FitAnswer) -> list[str]:
    if not answer.alternatives:
        return []
    models = [("classdist", answer.error, answer.likelihood)]
    models += [(name, one.error, one.likelihood) for name, one in answer.alternatives.items()]
    models.sort(key=lambda model: (model[0] != answer.best_model, model[1]))
    lowest = min((likelihood.aic for *_, likelihood in models if likelihood), default=0)
    rows = [["Model", "Error", "AIC above best" if answer.likelihood else ""]]
    for name, error, likelihood in models:
        rows.append([name, f"{error:.5f}", f"{likelihood.aic - lowest:,.1f}" if likelihood else ""])
    return _aligned(rows)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column to the left, the others to the right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for first, *others in rows:
        cells = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        lines.append("  ".join([first + " " * (widths[0] - _width(first)), *cells]).rstrip())
    return lines


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(one) in "WF" for one in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))
