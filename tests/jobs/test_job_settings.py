import pytest
from pydantic import ValidationError

from classdist import settings
from classdist.settings import Settings


@pytest.mark.parametrize(
    ("quota", "workers"), [("max 100000", 8), ("150000 100000", 2), ("9900000 100000", 8)]
)
def test_the_default_workers_follow_a_containers_cpu_limit(monkeypatch, tmp_path, quota, workers):
    (tmp_path / "cpu.max").write_text(quota + "\n")
    monkeypatch.setattr(settings, "_CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    assert Settings().job_workers == workers


@pytest.mark.parametrize("name", ["job_ttl_seconds", "job_lease_seconds"])
@pytest.mark.parametrize("value", ["0", "inf", "nan"])
def test_a_time_that_cannot_be_stored_is_refused(name, value):
    with pytest.raises(ValidationError, match=name):
        Settings(**{name: value})


def test_a_redis_url_without_the_extra_says_what_to_install(monkeypatch):
    monkeypatch.setattr(settings, "find_spec", lambda _: None)
    with pytest.raises(ValidationError, match=r"classdist\[celery\]"):
        Settings(redis_url="redis://localhost")
