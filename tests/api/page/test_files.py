from importlib.resources import files
from pathlib import Path

import pytest

from classdist.formats.tables import ReadOptions

EXAMPLES = Path(__file__).parents[3] / "examples" / "tables"


def test_the_policy_is_strict(api):
    policy = api.get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert not any(word in policy for word in ("unsafe", "*", "http", "data:"))


def test_every_file_is_served_without_a_key(api_with):
    api = api_with(api_keys=["a-long-enough-secret"])
    for file in (files("classdist.api") / "page").iterdir():
        path = "/" if file.name == "index.html" else f"/static/{file.name}"
        assert api.get(path).content == file.read_bytes()


@pytest.mark.parametrize("name", ["none.js", "..%2Fapp.py", "index.html", "%00.js"])
def test_nothing_else_is_served(api, name):
    assert api.get(f"/static/{name}").status_code == 404


@pytest.mark.parametrize("name", ["english_letters", "gold_holdings", "counterfeit_banknotes"])
def test_the_examples_are_the_credited_ones(api, name):
    assert api.get(f"/static/{name}.csv").content == (EXAMPLES / f"{name}.csv").read_bytes()


def test_every_reading_option_has_a_field(api):
    page = api.get("/").text
    assert [name for name in ReadOptions.model_fields if f'name="{name}"' not in page] == []
