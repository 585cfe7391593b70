import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from classdist.formats.csv_writer import write_csv


def read(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize(
    "text", ["=1+1", "+1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", "  =1", "\n@a", "＝1", "'=1"]
)
def test_a_formula_stays_text_in_cells_and_in_the_header(text):
    assert read(write_csv({text: [text]})) == [["'" + text], ["'" + text]]


def test_numbers_are_exact_and_never_marked_as_text():
    data = write_csv({"x": [-1.5, 1 / 3, None], "label": ["a-b", "'tis", "a;b"], "seed": 2**63})
    assert data.decode().split("\r\n") == [
        "x,label,seed",
        f"-1.5,a-b,{2**63}",
        f"0.3333333333333333,'tis,{2**63}",
        f',"a;b",{2**63}',
        "",
    ]


def test_only_a_file_beyond_ascii_has_a_byte_order_mark():
    assert write_csv({"a": "b"}) == b"a\r\nb\r\n"
    assert write_csv({"a": "é"}) == b"\xef\xbb\xbfa\r\n\xc3\xa9\r\n"


@given(st.lists(st.text("=+-@'\",;\t\r\n aé"), min_size=1))
def test_any_text_reads_back_with_at_most_an_apostrophe_added(texts):
    for (cell, _), text in zip(read(write_csv({"a": texts, "b": 1}))[1:], texts, strict=True):
        assert cell in (text, "'" + text)
        assert not cell.lstrip().startswith(tuple("=+-@"))
