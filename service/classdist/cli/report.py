"""A fit as text for a terminal."""

import textwrap
from collections.abc import Iterator

from classdist.cli.terminal import aligned, printable
from classdist.formats.tables import Reading
from classdist.operations.schemas.fit import FitAnswer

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
    return aligned(rows) + ([f"and {rest:,} more; --top 0 lists all"] if rest else [])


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
    return aligned(rows)
