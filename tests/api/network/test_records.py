import json

import pytest

from tests.problems import assert_problem

RECORDS = "sleep,pain,id\npoor,high,1\ngood,low,2\n,low,3\ngood,low,4\ngood,high,5\n"
SLEEP, PAIN = {"name": "sleep"}, {"name": "pain", "parents": ["sleep"]}


def send(api, nodes, records=RECORDS, query=""):
    files = {"network": (None, json.dumps({"nodes": nodes})), "file": ("records.csv", records)}
    return api.post(f"/prior/network{query}", files=files)


def codes(answer):
    return [one["code"] for one in answer["warnings"]]


def test_records_supply_states_and_counts(api):
    answer = send(api, [SLEEP, PAIN | {"states": ["low", "mid", "high"]}]).json()
    sleep, pain = answer["nodes"]
    assert (sleep["states"], sleep["counts"]) == (["poor", "good"], [[1], [3]])
    assert pain["counts"] == [[0, 2], [0, 0], [1, 1]]
    assert codes(answer) == ["unused_columns", "missing_values", "missing_values"]
    assert "1 of 5 records" in pain["warnings"][0]["message"]
    assert "line 4" in pain["warnings"][0]["message"]
    assert answer["reading"]["rows"] == 5
    typed = {"states": pain["states"], "parents": {"sleep": sleep["states"]}}
    assert api.post("/prior", json=typed | {"counts": pain["counts"]}).json()["cpd"] == pain["cpd"]


def test_a_record_counts_wherever_it_is_complete(api):
    _, pain = send(api, [SLEEP, {"name": "pain"}]).json()["nodes"]
    assert (pain["counts"], pain["warnings"]) == ([[2], [3]], [])


def test_doubtful_states_are_reported(api):
    answer = send(api, [SLEEP | {"ranking": ["good", "fair"]}], "sleep\ngood\nNA\ngood\n").json()
    assert answer["state_names"] == {"sleep": ["good", "NA", "fair"]}
    assert codes(answer) == ["states_from_ranking", "missing_mark_as_state"]


@pytest.mark.parametrize("pair", [["good", "Good"], ["1", "1.0"]])
def test_states_that_look_alike_are_reported_unless_listed(api, pair):
    records = "\n".join(["sleep", *pair])
    answer = send(api, [SLEEP], records).json()
    assert (answer["state_names"], codes(answer)) == ({"sleep": pair}, ["states_look_alike"])
    assert codes(send(api, [SLEEP | {"states": pair}], records).json()) == []


def test_a_file_says_what_was_left_out(api):
    text = send(api, [SLEEP, PAIN], "Survey\n\n" + RECORDS, "?format=bif").text
    assert all(code in text for code in ("unused_columns", "lines_left_out", "missing_values"))


@pytest.mark.parametrize(
    ("node", "records", "words"),
    [
        (SLEEP | {"counts": [1, 2]}, RECORDS, ["counts conflicts"]),
        (SLEEP | {"states": ["poor", "Good"]}, RECORDS, ["Line 3", "Did you mean 'Good'"]),
        ({"name": "Sleep"}, RECORDS, ["no column", "Did you mean 'sleep'"]),
        ({"name": "1"}, RECORDS, ["no column"]),
        (SLEEP, "sleep,sleep\na,b\nb,a\n", ["'sleep'"]),
        (SLEEP, "sleep\ngood\ngood\n", ["only 'good'"]),
        (SLEEP, "sleep\ngood\n" + "z" * 201 + "\n", ["Line 3", "200 characters"]),
    ],
)
def test_refusals(api, node, records, words):
    assert_problem(send(api, [node], records), 422, *words)
