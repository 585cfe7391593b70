"""The real tables that tests and benchmarks share."""

import csv
import json
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"


def read_values(path):
    """The last column of a clean CSV file with a header."""
    with Path(path).open(encoding="utf-8", newline="") as file:
        return [float(row[-1]) for row in list(csv.reader(file))[1:]]


def example_table(name):
    return read_values(EXAMPLES / "tables" / f"{name}.csv")


def real_columns():
    """63 categorical columns from the Rdatasets collection, each with its `name` and `counts`."""
    return json.loads((EXAMPLES / "columns.json").read_text(encoding="utf-8"))
