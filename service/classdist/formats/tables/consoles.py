"""What consoles and Markdown draw around a table: borders, rules and a closing line."""

import re

from classdist.engine.errors import InputError, quoted
from classdist.formats.tables.reading import Reading

_TAIL_CHARACTERS = 2_000
_BOX_RULE = re.compile(r"^ *+[┌╭┏╔├╞┡└╰╚][─-╿]++ *+$", re.MULTILINE)
_BOX_BAR = re.compile("[│┆┃║]")
_RULE = re.compile(
    r"^(?:```\w*|_{3,}+[,;\t]*+|[|+]?[ :]*+[-=]{3}[-=|+: \t]*+"
    r"|(?=[-|: ]++$)(?=.*\|)(?=.*(?:--|:-|-:|\|-\|)).*)$",
    re.MULTILINE,
)
_ROW_COUNT = re.compile(
    r"\(\d+ (?:rows?|Zeilen?|lignes?|filas?)(?: affected)?\)|\d+ rows? (?:in set\b.*|selected\.)"
)
# From pandas, R, tibble, Spark, DuckDB and Polars.
_CUT_SHORT = re.compile(
    r"^(?:(?:(?:Name|Freq): .{0,200})?Length: \d+, dtype: |\[\d+ rows x \d+ columns\]"
    r"| ?\[ reached |# .{1,8} [\d,]+ more rows?\b|only showing top \d"
    r"|│.{0,40}\(\d+ shown\)|│ … ++[┆│] … ).*",
    re.MULTILINE,
)


def refuse_shortened(text: str) -> None:
    """A console shows only part of a long table, and that part would fit without a complaint."""
    if mark := _CUT_SHORT.search(text, max(len(text) - _TAIL_CHARACTERS, 0)):
        line = text.count("\n", 0, mark.start()) + 1
        raise InputError(
            f"Line {line}: {quoted(mark[0].strip())} shows that only part of the table was "
            "printed. Save all of it as CSV."
        )


def without_borders(text: str, reading: Reading) -> str:
    """Lines are blanked, not removed, so that the others keep their numbers."""
    text, rules = _BOX_RULE.subn("", text)
    if rules:
        text = _BOX_BAR.sub("|", text)
    above, _, last = text.rstrip().rpartition("\n")
    if _ROW_COUNT.fullmatch(last):
        reading.leave_out(above.count("\n") + 2, "footnote", (last,))
        text = above + "\n"
    return _RULE.sub("", text)
