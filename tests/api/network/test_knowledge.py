"""Rankings for configurations, given tables, gaps and hidden nodes, as a caller meets them."""

import io
import json

import numpy as np
import pytest
from scipy import stats

from tests.problems import assert_problem

PARENTS = {"age": ["child", "adult"], "disease": ["flu", "measles", "healthy"]}
SYMPTOM = {"name": "symptom", "states": ["cough", "fever", "rash", "none"], "parents": PARENTS}
FLU = {"given": {"disease": "flu"}, "ranking": ["fever", "cough"]}
MEASLES = {"given": {"disease": "measles", "age": "child"}, "ranking": ["rash"], "top_share": 0.7}
HEALTHY = {"given": {"disease": "healthy"}, "ranking": ["none"], "impossible": ["rash"]}
RANKED = SYMPTOM | {"rankings": [FLU, MEASLES, HEALTHY]}
ROOTS = [{"name": name, "states": states} for name, states in PARENTS.items()]
TEST = {"states": ["pos", "neg", "void"], "parents": {"ill": ["yes", "no"]}}
CPD = [[0.9, 0.2], [0.1, 0.7], [0.0, 0.1]]


def prior(api, node, **fields):
    return api.post("/prior", json=node | fields).raise_for_status().json()


def network(api, nodes, rows, query="", header="age,disease,symptom"):
    files = {"network": json.dumps({"nodes": nodes}), "file": "\n".join([header, *rows])}
    return api.post(f"/prior/network{query}", files=files)


def codes(answer):
    return [one["code"] for one in answer["warnings"]]


def counted(disease, age, counts):
    return {"given": {"disease": disease, "age": age}, "counts": counts}


def test_rankings_alone_give_a_table(api):
    answer = prior(api, RANKED)
    flu, measles, healthy, adult_flu, unranked, _ = np.transpose(answer["cpd"])
    assert flu[1] > flu[0] > flu[2] == flu[3] > 0
    np.testing.assert_allclose(adult_flu, flu)
    np.testing.assert_allclose(measles, [0.1, 0.1, 0.7, 0.1])
    assert healthy[3] > healthy[0] == healthy[1] > healthy[2] == 0
    np.testing.assert_allclose(unranked, 0.25)
    np.testing.assert_allclose(answer["probabilities"], np.mean(answer["cpd"], axis=1))
    assert answer["cpd_intervals"][2][2] == [0, 0]
    assert (answer["trust"], answer["warnings"]) == (1, [])


def test_the_entry_that_names_the_most_parents_holds(api):
    by_age = {"given": {"age": "child"}, "ranking": ["cough"]}
    both = {"given": {"age": "child", "disease": "flu"}, "ranking": ["rash"]}
    entries = [{"ranking": ["none"]}, FLU, by_age, both, FLU]
    for listed in (entries, entries[::-1]):
        assert np.argmax(prior(api, SYMPTOM, rankings=listed)["cpd"], 0).tolist() == [
            2,
            0,
            0,
            1,
            3,
            3,
        ]


def test_without_parents_an_entry_is_the_overall_ranking(api):
    node, said = {"states": [1, 2, 3]}, {"ranking": [3, 1], "top_share": 0.6}
    assert prior(api, node, rankings=[said])["cpd"] == prior(api, node, **said)["cpd"]
    assert prior(api, node, rankings=[{"impossible": [2]}])["probabilities"] == [0.5, 0, 0.5]


@pytest.mark.parametrize(
    ("counts", "code", "words"),
    [
        ([counted("flu", "adult", [1, 2, 0, 30])], "ranking", "'adult', 'disease' = 'flu'"),
        (
            [counted("flu", age, [0, 0, 0, 7]) for age in PARENTS["age"]],
            "ranking",
            "given 'disease'",
        ),
        ([counted("measles", "child", [0, 0, 90, 0])], "shape", "'disease' = 'measles'"),
    ],
)
def test_a_contradicted_entry_is_named(api, counts, code, words):
    (warning,) = prior(api, RANKED, counts=counts)["warnings"]
    assert warning["code"] == f"counts_contradict_{code}"
    assert words in warning["message"]


def test_a_table_without_records_comes_back_unchanged(api):
    answer = prior(api, TEST, cpd=CPD)
    assert (answer["cpd"], answer["warnings"]) == (CPD, [])
    np.testing.assert_allclose(prior(api, TEST, cpd=[[0.33] * 2] * 3)["cpd"], 1 / 3)


def test_a_table_with_a_sample_size_is_the_textbook_update(api):
    counts = np.array([[3, 0], [4, 9], [0, 1]])
    answer = prior(api, TEST, cpd=CPD, counts=counts.tolist(), equivalent_sample_size=20)
    alphas = 10 * np.array(CPD) + counts
    np.testing.assert_allclose(answer["cpd"], alphas / alphas.sum(axis=0))
    np.testing.assert_allclose(answer["cpd_intervals"][0][0], stats.beta(12, 5).interval(0.95))


def test_records_decide_how_far_a_table_is_trusted(api):
    good = prior(api, TEST, cpd=CPD, counts=[[17, 5], [3, 13], [0, 2]])
    np.testing.assert_allclose(good["cpd"], CPD, atol=0.02)
    assert (good["cpd"][2][0], good["warnings"]) == (0, [])
    bad = prior(api, TEST, cpd=CPD, counts=[[2, 19], [18, 1], [0, 0]])
    np.testing.assert_allclose(bad["cpd"], [[0.1, 0.95], [0.9, 0.05], [0, 0]], atol=0.12)
    assert codes(bad) == ["counts_contradict_cpd"]
    assert bad["trust"] < 0.5 < good["trust"]


def test_a_contradicted_zero_gives_way_unless_the_table_is_fixed(api):
    counts = [[8, 2], [1, 7], [1, 1]]
    answer = prior(api, TEST, cpd=CPD, counts=counts)
    assert answer["cpd"][2][0] > 0.01
    assert codes(answer) == ["counts_contradict_zero"]
    assert "'void' given 'ill' = 'yes'" in answer["warnings"][0]["message"]
    fixed = prior(api, TEST, cpd=CPD, counts=counts, fixed=True)
    assert (fixed["cpd"], codes(fixed)) == (CPD, ["counts_contradict_fixed"])


def test_a_ranking_replaces_only_the_columns_that_do_not_follow_it(api):
    first, second = np.transpose(prior(api, TEST, cpd=CPD, rankings=[{"ranking": ["pos"]}])["cpd"])
    assert first.tolist() == [0.9, 0.1, 0]
    assert second[0] > second[1] == second[2]
    answer = prior(api, TEST, cpd=CPD, rankings=[{"impossible": ["void"]}])
    np.testing.assert_allclose(answer["cpd"], [[0.9, 2 / 9], [0.1, 7 / 9], [0, 0]])


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"rankings": [{"given": {"diseas": "flu"}}]}, ["rankings[0].given", "mean 'disease'"]),
        ({"rankings": [FLU, {"given": {"age": "old"}}]}, ["rankings[1].given", "'old'", "'age'"]),
        ({"rankings": [{"ranking": ["fevr"]}]}, ["rankings[0].ranking", "mean 'fever'"]),
        ({"rankings": [{"impossible": ["x"]}]}, ["rankings[0].impossible", "'x'"]),
        ({"rankings": [{"impossible": SYMPTOM["states"]}]}, ["rankings[0]", "All states"]),
        ({"rankings": [FLU | {"impossible": ["fever"]}]}, ["rankings[0]", "cannot be both"]),
        ({"rankings": [FLU | {"top_share": 0.2}]}, ["rankings[0]", "'flu'", "1/4"]),
        ({"rankings": [{"top_share": 0.5}]}, ["rankings[0]", "needs a ranking"]),
        (
            {"rankings": [FLU, {"given": {"age": "adult"}}]},
            ["rankings[0] and rankings[1]", "'adult'"],
        ),
        ({"rankings": [MEASLES, MEASLES | {"top_share": 0.8}]}, ["rankings[0] and rankings[1]"]),
        ({"cpd": [[0.25] * 4] * 6}, ["cpd has length 6", "4 rows"]),
        ({"cpd": [[0.25] * 5] * 4}, ["cpd[0] has length 5"]),
        ({"cpd": [[0.25] * 5 + [0.3]] * 4}, ["Column 5", "'healthy'", "1.2"]),
        ({"cpd": [[0.25] * 5 + ["x"]] * 4}, ["cpd[0][5]"]),
        ({"fixed": True}, ["fixed needs a cpd"]),
        (
            {"rankings": [HEALTHY], "counts": [counted("healthy", "adult", [0, 0, 1, 0])]},
            ["'rash'"],
        ),
    ],
)
def test_refusals_name_the_node_and_the_entry(api, fields, words):
    answer = api.post("/prior/network", json={"nodes": [*ROOTS, SYMPTOM | fields]})
    assert_problem(answer, 422, "Node 'symptom'", *words)


@pytest.mark.parametrize("query", ["", "?incomplete_records=omit"])
@pytest.mark.parametrize("age", ["adult", ""])
def test_a_record_with_an_impossible_state_is_refused(api, age, query):
    answer = network(api, [*ROOTS, RANKED], ["child,flu,rash", f"{age},healthy,rash"], query)
    if query and not age:
        assert answer.json()["nodes"][2]["cpd"][2][2] == 0
    else:
        assert_problem(answer, 422, "Node 'symptom'", "Line 3", "'rash'", "'disease' = 'healthy'")


GAPS = ["child,flu,fever", "adult,,rash", ",flu,cough", "adult,healthy,none", "child,measles,"]


@pytest.mark.slow
def test_pgmpy_reproduces_the_tables_from_records_with_gaps(api):
    import pandas as pd
    from pgmpy.models import DiscreteBayesianNetwork
    from pgmpy.parameter_estimator import DiscreteBayesianEstimator

    answer = network(api, [*ROOTS, RANKED], GAPS).json()
    assert np.sum(answer["nodes"][2]["counts"]) == 2
    estimator = DiscreteBayesianEstimator(
        prior_type="dirichlet",
        pseudo_counts={node["name"]: node["pseudo_counts"] for node in answer["nodes"]},
        state_names=answer["state_names"],
    )
    model = DiscreteBayesianNetwork([("age", "symptom"), ("disease", "symptom")])
    model.fit(
        pd.read_csv(io.StringIO("\n".join(["age,disease,symptom", *GAPS]))), estimator=estimator
    )
    for node in answer["nodes"]:
        np.testing.assert_allclose(model.get_cpds(node["name"]).get_values(), node["cpd"])


def test_incomplete_records_can_be_left_out(api):
    used, omitted = (
        network(api, [*ROOTS, RANKED], GAPS + ["child,,rash"] * 20, f"?incomplete_records={way}")
        for way in ("use", "omit")
    )
    assert "missing at random" in used.json()["warnings"][0]["message"]
    assert "left out" in omitted.json()["warnings"][0]["message"]
    measles = [one.json()["nodes"][1]["probabilities"][1] for one in (used, omitted)]
    assert measles[0] > 0.5 > measles[1]


def test_a_hidden_node_must_be_declared(api):
    rows, header = ["child,rash"] * 20 + ["adult,none"], "age,symptom"
    assert_problem(network(api, [*ROOTS, RANKED], rows, header=header), 422, '"hidden": true')
    nodes = [ROOTS[0], ROOTS[1] | {"hidden": True}]
    answer = network(api, [*nodes, RANKED], rows, header=header).json()
    assert (np.argmax(answer["nodes"][1]["probabilities"]), answer["warnings"]) == (1, [])
    assert codes(network(api, [*nodes, SYMPTOM], rows, header=header).json()) == [
        "hidden_states_alike"
    ]


def test_work_beyond_the_budget_is_refused(api_with):
    names = list("abcdefghij")
    nodes = [{"name": name, "states": ["y", "n"], "hidden": True} for name in names]
    nodes.append({"name": "z", "parents": names})
    rows, api = [str(one) for one in range(19)], api_with(max_request_work=0.5)
    assert_problem(network(api, nodes, rows, header="z"), 422, "MAX_REQUEST_WORK", "omit")
    assert network(api, nodes, rows, "?incomplete_records=omit", "z").status_code == 200


def test_warnings_of_gaps_tell_a_hidden_node_from_empty_cells(api):
    nodes = [ROOTS[0], ROOTS[1] | {"hidden": True}, RANKED]
    used, omitted = (
        network(api, nodes, ["child,rash", ",none", "adult,none"], query, "age,symptom").json()
        for query in ("", "?incomplete_records=omit")
    )
    (warning,) = used["nodes"][2]["warnings"]
    assert "1 of 3 records lack a value for this table besides the hidden" in warning["message"]
    assert "omit" not in warning["message"]
    assert "learns nothing" in omitted["nodes"][2]["warnings"][0]["message"]
