"""/fit, /distribution, /gamma and /pvalue on a live server."""

import json
import math

import pytest

from benchmarks.tables import example_table
from tests.problems import assert_problem

COUNTS = [310, 172, 121, 80, 66, 41, 30, 22]


def finite_json(response):
    assert response.status_code == 200, response.text

    def refuse(constant):
        raise AssertionError(constant)

    return json.loads(response.text, parse_constant=refuse)


def test_english_letters_give_the_papers_error(api):
    letters = dict(zip("abcdefghijklmnopqrstuvwxyz", example_table("english_letters"), strict=True))
    answer = finite_json(api.post("/fit", json={"frequencies": letters}))
    assert round(answer["error"], 3) == 0.033
    assert answer["labels"] == list(letters)
    assert answer["ranks"][:5] == [3, 20, 12, 10, 1]
    assert answer["warnings"] == []


def test_every_form_of_a_table_gives_one_answer(api):
    plain = finite_json(api.post("/fit?method=grid", json=[3, 9, 0, 5]))
    for body in (
        {"frequencies": [3, 9, 0, 5], "labels": list("abcd"), "method": "grid"},
        {"frequencies": {"a": 3, "b": 9.0, "c": 0, "d": 5}, "method": "grid", "n0_max": 200.0},
    ):
        assert finite_json(api.post("/fit", json=body)) == plain | {"labels": list("abcd")}


def test_dropped_zeros_take_their_labels_with_them(api):
    body = {"frequencies": {"a": 3, "b": 0, "c": 9}, "drop_zeros": True}
    answer = finite_json(api.post("/fit", json=body))
    assert (answer["m"], answer["labels"], answer["observed"]) == (2, ["a", "c"], [0.25, 0.75])


def test_a_fits_parameters_work_on_the_other_routes(api):
    fitted = finite_json(api.post("/fit", json=COUNTS))
    parameters = fitted["parameters"]
    assert finite_json(api.post("/gamma", json=parameters)) == parameters
    for answer in (
        api.post("/distribution", json=parameters | {"m": 8}),
        api.get("/distribution", params=parameters | {"m": 8}),
    ):
        assert finite_json(answer)["probabilities"] == pytest.approx(fitted["probabilities"], 1e-14)
    tested = finite_json(
        api.post("/pvalue", json={"frequencies": COUNTS, "parameters": parameters})
    )
    assert (tested["test"], tested["statistic"]) == ("fixed", fitted["error"])


def test_gamma_inverts_the_logarithmic_distributions_mean(api):
    n_bar = 1 / math.log(2)  # z / ((z − 1) ln(1 − z)) at z = 1/2
    answer = finite_json(api.get("/gamma", params={"n0": 1, "n_bar": n_bar}))
    assert answer == pytest.approx({"n0": 1, "gamma": math.log(2), "z": 0.5, "n_bar": n_bar})


def test_a_drawn_seed_repeats_the_answer(api):
    first = finite_json(api.post("/pvalue?simulations=499", json=COUNTS))
    assert (
        finite_json(api.post(f"/pvalue?simulations=499&seed={first['seed']}", json=COUNTS)) == first
    )


@pytest.mark.parametrize("query", ["", "method=grid&error_curves", "method=least_squares"])
@pytest.mark.parametrize(
    "table", [[1.7e308, 1.7e308, 1], [3e-308, 1e-308, 5e-324], [4, 4, 4, 4], [1, 0, 0], [10**40, 1]]
)
def test_extreme_tables_get_finite_answers(api, table, query):
    answer = finite_json(api.post(f"/fit?{query}", json=table))
    assert sum(answer["probabilities"]) == pytest.approx(1)
    assert answer["error"] == pytest.approx(math.dist(answer["observed"], answer["probabilities"]))


@pytest.mark.parametrize("route", ["/fit", "/pvalue"])
@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ('"frequencies": [3, -1]', ["frequencies[1]", "negative"]),
        ('"frequencies": [3, NaN]', ["frequencies[1]", "NaN"]),
        ('"frequencies": [3, Infinity]', ["frequencies[1]", "infinite"]),
        ('"frequencies": {"a": 3, "b": 1e999}', ["frequencies['b']", "infinite"]),
        ('"frequencies": [3, 1' + "0" * 400 + "]", ["frequencies[1]", "infinite"]),
        ('"frequencies": [3, 1' + "0" * 5000 + "]", ["too many digits"]),
        ('"frequencies": [true, 2]', ["frequencies[0]", "boolean"]),
        ('"frequencies": [3, null]', ["frequencies[1]", "null"]),
        ('"frequencies": [3, "2"]', ["frequencies[1]", "text"]),
        ('"frequencies": null', ["frequencies", "null"]),
        ('"frequencies": []', ["empty"]),
        ('"frequencies": [0, 0]', ["all zero"]),
        ('"frequencies": [7]', ["only one class"]),
        ('"frequencies": {"a": 1, "b": 2, "a": 3}', ["'a'", "repeated"]),
        ('"frequencies": [1, 2], "labels": ["a", "a"]', ["duplicate", "'a'"]),
        ('"frequencies": [1, 2], "labels": ["a"]', ["labels has length 1"]),
        ('"frequencies": [1, 2], "labels": ["a", 2]', ["labels[1]", "string"]),
        ('"frequencies": {"a": 1, "b": 2}, "labels": ["a", "b"]', ["conflicts"]),
        ('"frequencies": {"\\ud800": 1, "b": 2}', ["surrogate"]),
        ('"frequencies": [1, 2], "drop_zero": true', ["'drop_zero'", "drop_zeros?"]),
        ('"frequencies": [1, 2], "drop_zeros": NaN', ["drop_zeros", "boolean"]),
    ],
    ids=lambda value: str(value)[:50],
)
def test_bad_tables_are_named(api, route, fields, words):
    assert_problem(api.post(route, content="{" + fields + "}"), 422, *words)


@pytest.mark.parametrize(
    ("route", "body", "words"),
    [
        ("/gamma", '{"n0": 5, "n_bar": 5}', ["n_bar", "greater than n0"]),
        ("/gamma", '{"n0": 5, "gamma": 1, "z": 0.5}', ["z conflicts with gamma"]),
        ("/gamma", '{"n0": 5}', ["one of gamma, z and n_bar"]),
        ("/gamma", '{"n0": true, "z": 0.5}', ["n0", "integer"]),
        ("/gamma", '{"n0": 2, "gamma": NaN}', ["gamma", "finite"]),
        ("/gamma", "[1, 2]", ["JSON object"]),
        ("/gamma?n0=3", '{"n0": 2, "z": 0.5}', ["'n0'", "differs"]),
        ("/distribution", '{"n0": 2, "z": 0.5}', ["m is required"]),
        ("/fit?n0_max=1.5", "[2, 1]", ["n0_max", "integer"]),
        ("/fit?method=grid&method=refined", "[2, 1]", ["more than once"]),
        ("/fit?rank_weights=1,2,3", "[2, 1]", ["rank_weights has 3"]),
        ("/pvalue", "[2.5, 1]", ["whole numbers", "sample_size"]),
        ('/pvalue?test=refit&parameters={"n0":1,"z":0.5}', "[2, 1]", ["conflict", "refit"]),
    ],
)
def test_bad_options_are_named(api, route, body, words):
    assert_problem(api.post(route, content=body), 422, *words)


def test_other_errors_are_problems_too(api):
    assert_problem(api.post("/fit", content='{"frequencies": [1,\n2,]}'), 400, "line 2")
    assert_problem(api.get("/nowhere"), 404)
    assert_problem(api.get("/fit"), 405)
    assert_problem(api.get("/gamma?n0=1&z=0.5&format=png"), 406, "json")
    assert_problem(api.get("/gamma?n0=1&z=0.5", headers={"Accept": "image/png"}), 406)
