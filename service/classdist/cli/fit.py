"""`classdist fit`: fit a file's table, with no server."""

import argparse
import json
import os
import re
import sys
from pathlib import Path
from typing import Any

from classdist.settings import Settings


def _boolean(text: str) -> bool:
    if text.lower() not in ("true", "false", "yes", "no"):
        raise argparse.ArgumentTypeError("give true or false")
    return text.lower() in ("true", "yes")


_SWITCH = {"action": "store_const", "const": True}
_TRUE_OR_FALSE = {"type": _boolean, "metavar": "{true,false}"}
# By the names that the service has for them.
_FIT_OPTIONS: dict[str, dict[str, Any]] = {
    "compare": _SWITCH | {"help": "fit the rival models too, and rank all"},
    "method": {"choices": ["refined", "grid", "least_squares"], "help": "default: refined"},
    "n0_max": {"type": int, "metavar": "N", "help": "the largest n0 to try"},
    "exclude_top": {"type": int, "metavar": "N", "help": "fit without the N largest classes"},
    "drop_zeros": _SWITCH | {"help": "leave out classes whose frequency is 0"},
}
_READING_OPTIONS: dict[str, dict[str, Any]] = {
    "column": {"help": "the column of frequencies, or of records to count: a name or position"},
    "label_column": {"metavar": "COLUMN", "help": "the column of labels"},
    "tally": _TRUE_OR_FALSE | {"help": "count how often each of the column's values occurs"},
    "header": _TRUE_OR_FALSE | {"help": "whether the first row names the columns"},
    "skip_lines": {"type": int, "metavar": "N", "help": "leave out the first N lines"},
    "sheet": {"help": "a workbook's sheet: a name or position"},
    "delimiter": {"choices": ["comma", "semicolon", "tab", "pipe", "space", "none"]},
    "decimal": {"choices": ["point", "comma"], "help": "the decimal mark"},
    "encoding": {"help": "such as cp1251"},
    "missing": {"choices": ["zero", "skip"], "help": "what to do with an empty frequency"},
    "total": {"choices": ["keep", "drop"], "help": "what to do with a row that may be a total"},
    "duplicates": {"choices": ["sum"], "help": "add up rows with the same label"},
}
# Options in a message, but not in the file's text that it quotes.
_OPTION_IN_MESSAGE = re.compile(rf"(?<= )'[^']*'|\b({'|'.join(_READING_OPTIONS)})=")


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser("fit", help="fit a table from a file, with no server")
    parser.add_argument("file", help="CSV, TSV, xlsx, JSON or a plain list; - for standard input")
    parser.add_argument("--json", action="store_true", help="print what POST /fit would answer")
    parser.add_argument(
        "--top", type=int, default=20, metavar="N", help="classes to list (default: 20; 0 for all)"
    )
    for title, table in (("the fit", _FIT_OPTIONS), ("reading the file", _READING_OPTIONS)):
        group = parser.add_argument_group(title)
        for name, description in table.items():
            group.add_argument(_flag(name), **description)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace, settings: Settings) -> None:
    from classdist.api.local import fit_file
    from classdist.api.problems import Refusal
    from classdist.cli.report import printable, report
    from classdist.engine.errors import InputError

    fields, reading = (
        {name: value for name in table if (value := getattr(options, name)) is not None}
        for table in (_FIT_OPTIONS, _READING_OPTIONS)
    )
    try:
        data = _read(options.file, settings.max_body_bytes + 1)
        answer = fit_file(data, fields, reading, settings)
    except OSError as error:
        sys.exit(printable(f"{options.file}: {error.strerror}."))
    except (InputError, Refusal) as error:
        message = _OPTION_IN_MESSAGE.sub(
            lambda match: f"{_flag(match[1])}=" if match[1] else match[0], str(error)
        )
        sys.exit(printable(f"{options.file}: {message}"))
    if options.json:
        _write(json.dumps(answer.model_dump(mode="json", exclude_unset=True)))
    else:
        _write(report(answer, options.top))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _read(name: str, most: int) -> bytes:
    if name == "-":
        return sys.stdin.buffer.read(most)
    with Path(name).open("rb") as file:
        return file.read(most)


def _write(text: str) -> None:
    encoding = sys.stdout.encoding
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # as under `| head`; Python would complain again on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
