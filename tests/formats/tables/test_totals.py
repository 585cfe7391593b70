"""Rows that were computed from others. The plain total at the end is in test_text.py."""

import pytest

from classdist.engine.errors import InputError
from tests.formats.tables.files import read, workbook

CLASSES = {"a": 50, "b": 30, "c": 15, "d": 9}
# The rows, and the line of the first that is no class.
TABLES = [
    ("Fruit,80 a,50 b,30 Veg,24 c,15 d,9", 1),
    ("Fruit,80 a,50 b,30 Veg,24 c,15 d,9 Total,104", 1),
    ("All,104 Fruit,80 a,50 b,30 Veg,24 c,15 d,9", 2),
    ("a,50 b,30 Fruit,80 c,15 d,9 Veg,24", 3),
    ("a,50 b,30 Subtotal,80 c,15 d,9", 3),
    ("a,50 b,30 Fruit-Total,80 c,15 d,9 Veg-Total,24 Total,104", 3),
    ("a,50 b,30 c,15 d,9 Average,26", 5),
    ("a,50 b,30 c,15 d,9 Total,104 Mean,26", 6),
    ("EU,104 a,50 b,30 c,15 d,9", 1),
    ("a,50 b,30 EU,104 c,15 d,9", 3),
]


@pytest.mark.parametrize(("rows", "line"), TABLES)
def test_they_are_refused_until_total_says_what_they_are(rows, line):
    text = rows.replace(" ", "\n")
    count = len(rows.split())
    with pytest.raises(InputError, match=rf"Line {line}: .*total=drop"):
        read(text)
    dropped = read(text, total="drop")
    assert dropped.frequencies == CLASSES
    assert [one.reason for one in dropped.reading.left_out] == ["total"] * (count - len(CLASSES))
    assert len(read(text, total="keep").frequencies) == count


def test_a_pivot_table_in_a_workbook():
    rows = [[], [], ["Row Labels", "Sum of n"], ["Fruit", 80], ["a", 50], ["b", 30], ["Veg", 24]]
    rows += [["c", 15], ["d", 9], ["Grand Total", 104]]
    assert read(workbook(rows), total="drop").frequencies == CLASSES


@pytest.mark.parametrize("values", [[4, 2, 2, 2, 1, 1], [16, 8, 4, 2, 1, 1], [5, 5, 3, 3, 7, 7]])
def test_small_counts_may_add_up_by_chance(values):
    table = dict(zip("abcdef", values, strict=True))
    assert read("".join(f"{label},{n}\n" for label, n in table.items())).frequencies == table
