import subprocess
import sys

import pytest
import uvicorn

from benchmarks.server import environment
from classdist.cli import main, serve


@pytest.mark.parametrize(
    ("host", "keys", "warns"),
    [("0.0.0.0", "", True), ("::", "", True), ("0.0.0.0", "key", False), ("::1", "", False)],
)
def test_it_warns_when_open_to_the_network(monkeypatch, caplog, host, keys, warns):
    monkeypatch.setattr(uvicorn, "run", lambda *_, **__: None)
    monkeypatch.setattr(serve, "configure_logging", lambda _: None)
    monkeypatch.setenv("CLASSDIST_API_KEYS", keys)
    main(["serve", "--host", host])
    assert ("without an API key" in caplog.text) == warns


@pytest.mark.parametrize(("name", "value"), [("max_classes", "many"), ("api_keys", " , ")])
def test_a_bad_setting_stops_the_start_and_is_named(name, value):
    command = [sys.executable, "-m", "classdist", "serve", "--port", "0"]
    ended = subprocess.run(
        command, env=environment(**{name: value}), capture_output=True, text=True, timeout=60
    )
    assert ended.returncode == 1
    assert ended.stderr.startswith(f"CLASSDIST_{name.upper()}: ")
