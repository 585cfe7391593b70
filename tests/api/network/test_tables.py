import pytest

from tests.problems import assert_problem


def node(name, *parents, **fields):
    return {"name": name, "states": ["y", "n"], "parents": list(parents)} | fields


def test_a_node_with_nothing_to_learn_from_others_is_answered_as_by_prior(api):
    child = node("b", ranking=["n"], counts=[[1, 5], [7, 0]]) | {"parents": {"a": ["y", "n"]}}
    answer = api.post("/prior/network", json={"nodes": [child, node("a")]}).json()
    alone = api.post("/prior", json=child).json()
    assert answer["nodes"][0] == alone | {"identifier": "b", "state_identifiers": ["y", "n"]}
    assert [one["message"][:9] for one in answer["warnings"]] == ["Node 'a':"]


@pytest.mark.parametrize("name", ["bif", "net", "xdsl"])
def test_files_carry_the_warnings(api, name):
    body = {"nodes": [node("a b", ranking=["y"], counts=[0, 50])]}
    assert (
        "counts_contradict_ranking for [a_b]"
        in api.post(f"/prior/network?format={name}", json=body).text
    )


WIDE = [*map(node, "abcdefghijklmnopqrst"), node("z", *"abcdefghijklmnopqrst")]


@pytest.mark.parametrize(
    ("nodes", "words"),
    [
        ([], ["nodes", "at least 1"]),
        ([node("a"), node("a")], ["'a' is a duplicate"]),
        ([node("a", "b")], ["unknown parent 'b'"]),
        ([node("a", "a")], ["cycle: 'a' → 'a'"]),
        ([node("a", "c"), node("b", "a"), node("c", "b")], ["'a' → 'b' → 'c' → 'a'"]),
        ([node("a"), node("b", "a", "a")], ["nodes[1].parents", "duplicate"]),
        ([{"name": "a"}], ["Node 'a'", "states is required"]),
        ([node("a", counts=[1])], ["Node 'a'", "counts has length 1"]),
        ([node("a"), node("b") | {"parents": {"a": ["n", "y"]}}], ["another order"]),
        (WIDE, ["2,097,152 of them in node 'z'", "1,100,000"]),
    ],
)
def test_refusals(api, nodes, words):
    assert_problem(api.post("/prior/network", json={"nodes": nodes}), 422, *words)
