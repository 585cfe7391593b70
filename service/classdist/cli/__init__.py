"""The `classdist` command."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import Any

from pydantic import ValidationError

from classdist import __version__
from classdist.settings import ONE_BLAS_THREAD, Settings

# Each is a module with `add_arguments` and `run`. Only the chosen one is imported.
COMMANDS = {
    "serve": "run the HTTP service",
    "worker": "run jobs from Redis",
    "fit": "fit a table from a file, with no server",
    "prior": "estimate a Bayesian network's tables from records, with no server",
}


class _Parser(argparse.ArgumentParser):
    """A switch takes a value only after `=`, so that `--compare table.csv` names the file."""

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        switches = {one.option_strings[0] for one in self._actions if one.const == "true"}
        spelt_out = args and [f"{one}=true" if one in switches else one for one in args]
        return super().parse_known_args(spelt_out, namespace)


def main(arguments: Sequence[str] | None = None) -> None:
    os.environ.update(ONE_BLAS_THREAD)  # before NumPy loads
    if isinstance(sys.stdout, io.TextIOWrapper):  # not every terminal can show γ, or a label
        sys.stdout.reconfigure(errors="backslashreplace")
    given = list(sys.argv[1:] if arguments is None else arguments)
    parser = _Parser(
        prog="classdist", description="Frequency distributions of classification features."
    )
    parser.add_argument("--version", action="version", version=f"classdist {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, about in COMMANDS.items():
        command = commands.add_parser(name, help=about)
        if given[:1] == [name]:
            module = _imported(name)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    options = parser.parse_args(given)
    options.run(options, _read_settings())


def _imported(command: str) -> ModuleType:
    """Modules live as long as the process, so the collector need not walk them, now or at exit."""
    gc.disable()
    try:
        return import_module(f"classdist.cli.{command}")
    finally:
        gc.freeze()
        gc.enable()


def _read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"CLASSDIST_{str(one['loc'][0]).upper()}: {one['msg']}" for one in error.errors())
        sys.exit("\n".join(faults))
