"""The `classdist` command."""

import argparse
import os
import sys
from collections.abc import Sequence

from pydantic import ValidationError

from classdist import __version__
from classdist.cli import fit, serve, worker
from classdist.settings import ONE_BLAS_THREAD, Settings

# Each adds its own parser, and imports what is slow only when it runs.
_COMMANDS = (serve, worker, fit)


def main(arguments: Sequence[str] | None = None) -> None:
    os.environ.update(ONE_BLAS_THREAD)  # before NumPy loads
    parser = argparse.ArgumentParser(
        prog="classdist", description="Frequency distributions of classification features."
    )
    parser.add_argument("--version", action="version", version=f"classdist {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for command in _COMMANDS:
        command.add_parser(commands)
    options = parser.parse_args(arguments)
    options.run(options, _read_settings())


def _read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"CLASSDIST_{str(one['loc'][0]).upper()}: {one['msg']}" for one in error.errors())
        sys.exit("\n".join(faults))
