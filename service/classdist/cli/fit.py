"""`classdist fit`: fit a file's table, with no server."""

import argparse
import json

from classdist.cli.flags import add_flags
from classdist.cli.report import report
from classdist.cli.terminal import exiting_on_refusal, read_file, write
from classdist.formats.tables import ReadOptions
from classdist.operations.budget import Budget
from classdist.operations.fit import fit_table
from classdist.operations.intake import Submission
from classdist.operations.schemas.fit import FitRequest, FitSettings
from classdist.operations.table_files import TableIntake
from classdist.settings import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="CSV, TSV, xlsx, JSON or a plain list; - for standard input")
    parser.add_argument("--json", action="store_true", help="print what POST /fit would answer")
    parser.add_argument(
        "--top", type=int, default=20, metavar="N", help="classes to list (default: 20; 0 for all)"
    )
    add_flags(parser, "the fit", FitRequest, [*FitSettings.model_fields, "drop_zeros"])
    add_flags(parser, "reading the file", ReadOptions)


def run(arguments: argparse.Namespace, settings: Settings) -> None:
    budget = Budget(settings)
    with exiting_on_refusal(arguments.file):
        file = read_file(arguments.file, budget)
        sent = Submission([file], arguments.options, options_win=True)
        answer = fit_table(TableIntake(FitRequest).read(sent, budget), budget)
    if arguments.json:
        write(json.dumps(answer.model_dump(mode="json", exclude_unset=True)))
    else:
        write(report(answer, arguments.top))
