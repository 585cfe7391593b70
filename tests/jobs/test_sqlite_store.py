"""What is particular to the embedded store: its file, and its format."""

import shutil
import sqlite3
from contextlib import closing, suppress

import pytest

from classdist.jobs.errors import StoreUnavailable
from classdist.jobs.plans import rebuild_plan
from classdist.jobs.sqlite_store import FILE_NAME, SqliteStore
from classdist.jobs.store import FORMAT_VERSION
from tests.jobs.support import add_job, result_of
from tests.jobs.write_fixture import FIXTURES, IDS


@pytest.mark.slow
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_store_of_every_released_format_is_served(version, tmp_path, api_with):
    shutil.copy(FIXTURES / f"format-{version}" / FILE_NAME, tmp_path)
    api = api_with()
    succeeded = result_of(api, f"/jobs/{IDS['succeeded']}")
    assert (succeeded["simulations"], succeeded["seed"], succeeded["test"]) == (30, 1, "fixed")
    assert api.get(f"/jobs/{IDS['failed']}").json()["problem"]["code"] == "job_failed"
    assert api.get(f"/jobs/{IDS['cancelled']}").json()["status"] == "cancelled"
    for status in ("running", "queued"):
        with closing(SqliteStore(tmp_path)) as store:
            job = store.read(IDS[status])
        plan = rebuild_plan(job.kind, job.plan)
        assert result_of(api, f"/jobs/{job.id}") == plan.answer([plan.run_all()])


def test_a_newer_format_is_refused_and_left_as_it_is(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as db:
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(StoreUnavailable, match=f"format {FORMAT_VERSION + 1}"):
        add_job(SqliteStore(tmp_path))
    assert (tmp_path / FILE_NAME).read_bytes() == before


def test_a_damaged_file_is_refused_and_left_as_it_is(tmp_path):
    (tmp_path / FILE_NAME).write_text("not a database " * 100)
    with pytest.raises(StoreUnavailable):
        SqliteStore(tmp_path).check()
    assert (tmp_path / FILE_NAME).read_text() == "not a database " * 100


def test_no_job_is_written_to_a_deleted_file(tmp_path):
    folder = tmp_path / "data"
    with closing(SqliteStore(folder)) as store, closing(SqliteStore(folder)) as other:
        add_job(store)
        shutil.rmtree(folder)
        job = add_job(store)
        assert other.unfinished() == [job]


def test_nothing_remains_of_an_expired_job(tmp_path):
    with closing(SqliteStore(tmp_path)) as store:
        job = add_job(store)
        store.update(job.id, lambda job, now: job.cancel(now - 2 * job.ttl_seconds))
        store.purge()
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as db:
        assert job.id not in "".join(db.iterdump())


def watch_connections(monkeypatch, trace=None):
    """A list of the connections that are opened from now on. `trace` sees their statements."""
    opened, connect = [], sqlite3.connect

    def watched(*arguments, **options):
        opened.append(connect(*arguments, **options))
        opened[-1].set_trace_callback(trace)
        return opened[-1]

    monkeypatch.setattr(sqlite3, "connect", watched)
    return opened


@pytest.mark.parametrize("flush", [True, False])
def test_a_flush_reaches_the_disk_itself_on_macos(tmp_path, monkeypatch, flush):
    opened = watch_connections(monkeypatch)
    with closing(SqliteStore(tmp_path, flush=flush)) as store:
        add_job(store)
        (db,) = opened
        assert db.execute("PRAGMA fullfsync").fetchone() == (1,)


def test_no_checkpoint_runs_beside_a_write(tmp_path, monkeypatch):
    """That is the condition for SQLite's WAL-reset bug. The log must stay small all the same."""
    path, connect, could_write = tmp_path / FILE_NAME, sqlite3.connect, []

    def try_to_write(statement):
        if "wal_checkpoint" in statement:
            with closing(connect(path, timeout=0)) as other:
                could_write.append(False)
                with suppress(sqlite3.OperationalError):
                    other.execute("BEGIN IMMEDIATE")
                    could_write[-1] = True

    opened = watch_connections(monkeypatch, try_to_write)
    with closing(SqliteStore(tmp_path, flush=False)) as store:
        jobs = [add_job(store, extras={"text": "x" * 2**19}) for _ in range(40)]
        assert {db.execute("PRAGMA wal_autocheckpoint").fetchone() for db in opened} == {(0,)}
        assert 3 <= len(could_write) <= 6
        assert not any(could_write)
        assert (tmp_path / f"{FILE_NAME}-wal").stat().st_size < 5 * 2**20
        assert store.unfinished() == jobs
