"""What a release offered to programs is still there. docs/development.md says how to add one."""

import copy

import pytest

from classdist.api.app import create_app
from scripts.record_release import RELEASES, http_facts, interface


@pytest.mark.parametrize("release", sorted(RELEASES.glob("*.txt")), ids=lambda path: path.stem)
def test_nothing_that_was_released_is_gone(release):
    recorded = set(release.read_text(encoding="utf-8").splitlines())
    assert len(recorded) > 1000
    assert sorted(recorded - interface()) == []


def test_a_lost_field_a_lost_value_and_a_new_duty_are_noticed():
    document = create_app().openapi()
    changed = copy.deepcopy(document)
    schemas = changed["components"]["schemas"]
    del schemas["Parameters"]["properties"]["n_bar"]
    schemas["FitRequest"]["properties"]["method"]["enum"].remove("grid")
    schemas["FitRequest"]["required"].append("seed")
    assert set(http_facts(document)) - set(http_facts(changed)) >= {
        "POST /fit 200 application/json .parameters.n_bar",
        "POST /fit takes application/json .method = grid",
        "POST /fit takes application/json .seed is optional",
    }
