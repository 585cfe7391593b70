import pytest

from classdist.engine.errors import InputError
from classdist.formats.tables import ReadOptions, read_records
from tests.formats.tables.files import Unlimited, in_order, read, workbook

PETS = [["id", "pet", "legs"]] + [
    [number, pet, legs]
    for number, (pet, legs) in enumerate(
        [("hen", 2), ("cat", 4), ("NA", 4), ("cat", 4), ("", 2), ("cat", 4), ("hen", 2)], 1
    )
]
TEXT = "".join(",".join(map(str, row)) + "\n" for row in PETS)


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.replace(",", "\t"),
        TEXT.replace(",", ";").encode("utf-16"),
        TEXT.removeprefix("id"),
        "Pets of 2021\n\n" + TEXT + "\nSource: the vet\n",
        workbook(PETS),
        workbook([["Pets"], [], *PETS, [], ["Source: the vet"]]),
    ],
)
def test_counts_the_values_of_a_named_column(content):
    table = read(content, column="pet")
    assert in_order(table.frequencies) == [("cat", 3), ("hen", 2), ("NA", 1)]
    assert (table.reading.tally, table.reading.rows) == (True, 6)
    assert [one.text for one in table.reading.left_out if one.reason == "missing"] == ["5 2"]


def test_asks_whether_repeated_numbers_are_to_be_counted():
    with pytest.raises(InputError, match="tally=true"):
        read(TEXT, column="legs")
    assert read(TEXT, column="legs", tally=True).frequencies == {"4": 4, "2": 3}


def test_records_without_a_named_column_are_not_read_as_a_table():
    with pytest.raises(InputError, match="column=pet counts them"):
        read(TEXT)


def test_counts_a_single_column_with_or_without_a_header():
    text = "red wine\nbeer\nred wine\nbeer\nbeer\n"
    assert read("drink\n" + text, column="drink").frequencies == {"beer": 3, "red wine": 2}
    assert read(text, column="1", header=False).frequencies == {"beer": 3, "red wine": 2}
    with pytest.raises(InputError, match=r"Line 1.*header=false"):
        read(text, tally=True)


def test_merges_only_values_that_are_the_same_text():
    table = read("x\ncafé\ncafe\u0301\nCafé\n", column="x")
    assert table.frequencies == {"café": 2, "Café": 1}
    assert "'café', 'Café'" in table.reading.notes[0]


def test_names_the_columns_when_one_is_unknown():
    with pytest.raises(InputError, match="'id', 'pet', 'legs'"):
        read(TEXT, column="pets")


def test_gives_columns_and_lines():
    records = read_records(b'"a" "b"\n"1" "x y" NA\n\n"2" "z" 7\n', ReadOptions(), Unlimited())
    assert (records.column("a"), records.column("b")) == (["x y", "z"], ["NA", "7"])
    assert records.line(1) == 4


def test_unquoted_records_are_split_at_spaces_on_request():
    text = "size pet\n1 5.1 cat\n2 4.9 dog\n3 4.7 cat\n"
    assert read(text, column="pet", delimiter="space").frequencies == {"cat": 2, "dog": 1}


def test_refuses_a_record_with_too_many_cells():
    with pytest.raises(InputError, match="Line 3 has 3 cells"):
        read_records(b"a,b\nx,y\nx,y,z\nx,y\n", ReadOptions(), Unlimited())


def test_keeps_the_header_of_records_with_many_gaps():
    records = read_records(b"a,b\nx,\n,y\nx,\nz,y\n", ReadOptions(), Unlimited())
    assert (records.column("a"), records.column("b")) == (["x", "", "x", "z"], ["", "y", "", "y"])
