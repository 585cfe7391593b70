import pytest

from benchmarks.tables import example_table
from tests.problems import assert_problem


def baseline(api, **body):
    return api.post("/baseline", json={"seed": 1, "simulations": 200} | body)


@pytest.mark.parametrize(("m", "median"), [(10, 0.05), (40, 0.025)])
def test_noise_is_fitted_well(api, m, median):
    answer = baseline(api, m=m).json()
    assert answer["error_quantiles"]["0.5"] == pytest.approx(median, rel=0.12)
    assert sum(answer["error_histogram"]["counts"]) == answer["simulations"] == 200
    assert (answer["m"], answer["error"], answer["percentile"]) == (m, None, None)


def test_a_table_is_placed_among_the_noise(api):
    notes = example_table("counterfeit_banknotes")
    poor = baseline(api, frequencies=notes).json()
    assert poor["error"] == api.post("/fit", json=notes).json()["error"]
    assert poor["percentile"] > 95
    assert poor["error_quantiles"] == baseline(api, m=7).json()["error_quantiles"]
    assert baseline(api, frequencies=[64, 32, 16, 8, 4, 2, 1]).json()["percentile"] < 2


def test_a_drawn_seed_repeats_the_answer_as_a_job(api):
    body = {"frequencies": {"a": 9, "b": 5, "c": 1}, "simulations": 150}
    inline = api.post("/baseline", json=body).json()
    assert [notice["code"] for notice in inline["warnings"]] == ["few_classes"]
    accepted = api.post(
        "/baseline",
        json=body | {"seed": inline["seed"], "background": True},
        headers={"Idempotency-Key": "baseline"},
    )
    assert accepted.status_code == 202
    assert api.get(accepted.headers["location"], params={"wait": 60}).json()["result"] == inline


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({}, ["Give m", "frequencies"]),
        ({"m": 1}, ["m:"]),
        ({"m": 250_001}, ["CLASSDIST_MAX_CLASSES"]),
        ({"m": 4, "frequencies": [3, 2, 1]}, ["m is 4", "3 classes"]),
        ({"m": 2, "labels": ["a", "b"]}, ["labels"]),
        ({"frequencies": [3, -2]}, ["frequencies[1] is negative"]),
        ({"m": 9, "simulations": 10**6, "background": False}, ["CLASSDIST_MAX_REQUEST_WORK"]),
    ],
)
def test_bad_requests_are_explained(api, body, words):
    assert_problem(baseline(api, **body), 422, *words)
