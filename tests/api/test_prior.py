import json

import pytest

from tests.problems import assert_problem

STATES = ["migraine", "cluster", "tension"]
PARENTS = {"sleep": ["poor", "good"], "age": ["young", "middle", "old"]}


def post(api, **fields):
    return api.post("/prior", json={"states": STATES} | fields)


def test_a_ranking_alone_keeps_the_callers_order(api):
    answer = post(api, ranking=["tension", "migraine"], top_share=0.6).json()
    migraine, cluster, tension = answer["probabilities"]
    assert tension == pytest.approx(0.6)
    assert migraine > cluster > 0
    assert answer["states"] == STATES
    assert answer["cpd"] == [[migraine], [cluster], [tension]]
    assert (answer["parents"], answer["state_names"]) == ([], {"node": STATES})
    assert (answer["model_weight"], answer["warnings"]) == (pytest.approx(1), [])


def test_a_fits_parameters_can_be_sent_back(api):
    fit = api.post("/fit", json=[60, 30, 10]).json()
    answer = post(api, ranking=STATES, parameters=fit["parameters"]).json()
    assert answer["probabilities"] == pytest.approx(fit["probabilities"])


def test_get_answers_like_post(api):
    query = "states=migraine,cluster,tension&ranking=tension&counts=3,0,8&top_share=0.7"
    expected = post(api, ranking=["tension"], counts=[3, 0, 8], top_share=0.7)
    assert api.get(f"/prior?{query}").json() == expected.raise_for_status().json()
    fields = {"ranking": [STATES[:2]], "parents": {"a": ["0", "1"]}, "counts": [[1, 2]] * 3}
    query = {name: json.dumps(value) for name, value in fields.items()} | {"states": STATES}
    assert api.get("/prior", params=query).json() == post(api, **fields).raise_for_status().json()
    assert api.get("/prior?states=1,2&ranking=2").json()["states"] == ["1", "2"]


def test_named_configurations_equal_the_matrix(api):
    named = [
        {"given": {"sleep": "good", "age": "middle"}, "counts": [1, 2, 3]},
        {"given": {"sleep": "poor", "age": "young"}, "counts": [9, 0, 4]},
    ]
    matrix = [[9, 0, 0, 1, 0, 0], [0, 0, 0, 2, 0, 0], [4, 0, 0, 3, 0, 0]]
    first, second = (post(api, parents=PARENTS, counts=one).json() for one in (named, matrix))
    assert first["parents"] == ["age", "sleep"]
    assert first["cpd"] == second["cpd"]
    assert first["warnings"] == []
    assert [one["code"] for one in second["warnings"]] == ["parents_sorted"]


def test_a_contradiction_names_its_states(api):
    (warning,) = post(api, ranking=STATES, counts=[1, 6, 30]).json()["warnings"]
    assert warning["code"] == "counts_contradict_ranking"
    assert "'migraine' ranks above 'tension'" in warning["message"]


ONE = {"given": {"sleep": "good", "age": "old"}, "counts": [1, 2, 3]}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"states": ["a"]}, ["states", "at least 2"]),
        ({"states": ["a", "a"]}, ["states", "duplicate"]),
        ({"ranking": ["tensoin"]}, ["ranking", "Did you mean 'tension'"]),
        ({"ranking": ["tension", ["tension"]]}, ["ranking", "duplicate"]),
        ({"ranking": [1.5]}, ["ranking", "name of a state"]),
        ({"ranking": [[]]}, ["ranking", "Entry 0"]),
        ({"top_share": 0.5}, ["needs a ranking"]),
        ({"ranking": STATES, "top_share": 0.2}, ["top_share", "1/3"]),
        ({"ranking": STATES, "top_share": 1}, ["top_share", "less than 1"]),
        ({"ranking": STATES, "top_share": 0.5, "parameters": {"n0": 1, "z": 0.5}}, ["conflicts"]),
        ({"counts": [1, 2]}, ["counts has length 2", "3 numbers"]),
        ({"counts": [1, True, 2]}, ["counts[1]"]),
        ({"counts": [1, 2, -1]}, ["counts[2]"]),
        ({"counts": [1, 2, 10**400]}, ["counts[2]"]),
        ({"counts": {"a": 1}}, ["counts", "array"]),
        ({"parents": PARENTS, "counts": [1, 2, 3]}, ["3 rows", "6 numbers"]),
        ({"parents": PARENTS, "counts": [[1, 2, 3]] * 6}, ["3 rows"]),
        ({"parents": PARENTS, "counts": [[1, 2]] * 3}, ["counts[0] has length 2"]),
        ({"parents": PARENTS, "counts": [ONE, ONE]}, ["counts[1] repeats"]),
        ({"parents": PARENTS, "counts": [ONE | {"given": {"age": "old"}}]}, ["each parent"]),
        ({"parents": {"a": ["b", "c"]}, "counts": [ONE | {"given": {"a": "d"}}]}, ["'d'"]),
        ({"states": [0] * 20_001}, ["20,001 states", "20,000"]),
        ({"parents": dict.fromkeys(map(str, range(99)))}, ["99 parents", "30"]),
        ({"parents": {"node": ["a", "b"]}}, ["own name"]),
        ({"parents": dict.fromkeys("abcdefghijklmnopqrst", STATES)}, ["cells", "MAX_CLASSES"]),
    ],
)
def test_refusals(api, fields, words):
    assert_problem(post(api, **fields), 422, *words)
