"""Tables copied from a console."""

import pandas as pd
import pytest

from classdist.engine.errors import InputError
from tests.formats.tables.files import in_order, read

AREAS = {"ui": 50, "api gw": 30, "db": 12}
SIZES = {"4": 50, "3": 30, "12": 12}

DRAWN = {
    "psql": "  area  | count \n--------+-------\n ui     |    50\n api gw |    30\n"
    " db     |    12\n(3 rows)\n\n",
    "mysql": "+--------+----+\n| area   | n  |\n+--------+----+\n| ui     | 50 |\n"
    "| api gw | 30 |\n| db     | 12 |\n+--------+----+\n3 rows in set (0.00 sec)\n",
    "sqlite": "┌────────┬────┐\n│  area  │ n  │\n├────────┼────┤\n│ ui     │ 50 │\n"
    "│ api gw │ 30 │\n│ db     │ 12 │\n└────────┴────┘\n",
    "polars": "shape: (3, 2)\n┌────────┬─────┐\n│ area   ┆ len │\n│ ---    ┆ --- │\n"
    "│ str    ┆ u32 │\n╞════════╪═════╡\n│ ui     ┆ 50  │\n│ api gw ┆ 30  │\n│ db     ┆ 12  │\n"
    "└────────┴─────┘\n",
    "markdown": "| Area | Count |\n|:-|-:|\n| ui | 50 |\n| api gw | 30 |\n| db | 12 |\n"
    "| **Total** | **92** |\n",
}


@pytest.mark.parametrize("text", DRAWN.values(), ids=DRAWN)
def test_borders_are_no_cells(text):
    assert in_order(read(text).frequencies) == in_order(AREAS)


@pytest.mark.parametrize(
    "text",
    ["| a | b |\n|--|--|\n| u | x |\n| v | x |\n", " a | b\n---+---\n u | x\n v | x\n(2 rows)"],
)
def test_borders_are_no_records(text):
    assert read(text, column="a").frequencies == {"u": 1, "v": 1}


@pytest.mark.parametrize("table", [AREAS, SIZES, {"2021": 3, "2019": 2, "2020": 1}])
@pytest.mark.parametrize("shape", [pd.Series, pd.Series.to_frame, pd.Series.reset_index])
@pytest.mark.parametrize("name", ["area", None])
def test_what_pandas_prints(table, shape, name):
    counts = pd.Series(list(table), name=name).repeat(list(table.values())).value_counts()
    assert in_order(read(f"{shape(counts)}\n").frequencies) == in_order(table)


def test_a_series_with_two_levels():
    sizes = pd.DataFrame({"a": list("xxxy"), "b": list("uuvv")}).groupby(["a", "b"]).size()
    assert read(str(sizes)).frequencies == {"x  u": 2, "x  v": 1, "y  v": 1}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[1] 50 30 12\n", [50, 30, 12]),
        ("[1] 50 30 12\n[4]  7  3\n", [50, 30, 12, 7, 3]),
        ("x\n    ui api gw     db \n    50     30     12 \n", AREAS),
        ("\n 4  3 12 \n50 30 12 \n", SIZES),
        ("x\n  4   3  12 Sum \n 50  30  12  92 \n", SIZES),
        ("   1    2    3 \n5000 3000 1200 \n", {"1": 5000, "2": 3000, "3": 1200}),
        (f"x\n{'ui':>24} {'api gw':>24} \n{50:24} {30:24} \n{'db':>24} \n{12:24} \n", AREAS),
        ("       x Freq\n1     ui   50\n2 api gw   30\n3     db   12\n", AREAS),
        ("   x Freq\n1  4   50\n2  3   30\n3 12   12\n", SIZES),
        (
            "# A tibble: 3 × 2\n  area       n\n  <chr>  <int>\n1 ui        50\n2 api gw    30\n"
            "3 db        12\n",
            AREAS,
        ),
    ],
)
def test_what_r_prints(text, expected):
    assert in_order(read(text).frequencies) == in_order(expected)


LONG = pd.Series(range(400, 0, -2), name="count")


@pytest.mark.parametrize(
    "text",
    [
        str(LONG),
        str(LONG.rename(None)),
        str(LONG.to_frame()),
        "# A tibble: 30 × 2\n  area      n\n  <chr> <int>\n1 ui       50\n# ℹ 29 more rows\n",
        '[1] 50 30 12\n [ reached getOption("max.print") -- omitted 7 entries ]\n',
        DRAWN["polars"].replace("api gw ┆ 30", "…      ┆ … "),
        "+----+-----+\n|area|count|\n+----+-----+\n|  ui|   50|\nonly showing top 1 row\n",
    ],
)
def test_a_table_that_was_cut_short_is_refused(text):
    with pytest.raises(InputError, match=r"Line \d+.*only part of the table"):
        read(text, missing="skip")
