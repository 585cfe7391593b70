"""The embedded store: one SQLite file, shared by all processes of a machine."""

import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from classdist.engine.simulation import Tally
from classdist.jobs.errors import StoreUnavailable
from classdist.jobs.job import STATUSES, Job
from classdist.jobs.store import FORMAT_VERSION, Change, Outcome, Store, admit, require_format

FILE_NAME = "jobs.sqlite3"
_BUSY_SECONDS = 5
_LOG_BYTES = 4 * 2**20
_SCHEMA = (
    """CREATE TABLE jobs (
        id TEXT PRIMARY KEY,
        idempotency_digest TEXT UNIQUE,
        status TEXT NOT NULL,
        expires_at REAL,
        record TEXT NOT NULL
    )""",
    "CREATE INDEX jobs_by_expiry ON jobs (expires_at, status)",
    "CREATE TABLE extras (job_id TEXT PRIMARY KEY, fields TEXT NOT NULL)",
    """CREATE TABLE chunks (
        job_id TEXT NOT NULL,
        position INTEGER NOT NULL,
        tally TEXT NOT NULL,
        PRIMARY KEY (job_id, position)
    )""",
)
_STAMP = f"PRAGMA user_version = {FORMAT_VERSION}"
_ALIVE = "(expires_at IS NULL OR expires_at > ?)"


class SqliteStore(Store):
    def __init__(self, folder: Path, *, flush: bool = True) -> None:
        """Without `flush`, a power cut may undo the last writes: fine for chunks, which rerun."""
        self._path = folder / FILE_NAME
        self._log = folder / f"{FILE_NAME}-wal"
        self._flush = flush
        self._idle: list[tuple[sqlite3.Connection, int]] = []

    def now(self) -> float:
        return time.time()

    def insert(self, job: Job, extras: dict[str, Any], limit: int) -> Job:
        with self._transaction() as db:
            self._purge(db)
            earlier = self._find(db, "idempotency_digest", job.idempotency_digest)
            (unfinished,) = db.execute(
                "SELECT count(*) FROM jobs WHERE expires_at IS NULL"
            ).fetchone()
            admitted = admit(job, earlier, unfinished, limit)
            if admitted is job:
                db.execute(
                    "INSERT INTO jobs VALUES (?, ?, ?, NULL, ?)",
                    (job.id, job.idempotency_digest, job.status, job.model_dump_json()),
                )
                db.execute("INSERT INTO extras VALUES (?, ?)", (job.id, json.dumps(extras)))
            return admitted

    def read(self, job_id: str) -> Job | None:
        with self._connection() as db:
            return self._find(db, "id", job_id)

    def update(
        self, job_id: str, change: Change[Outcome], chunk: tuple[int, Tally] | None = None
    ) -> Outcome | None:
        # Encoded first, so that the lock is held briefly.
        row = chunk and (job_id, chunk[0], json.dumps(vars(chunk[1])))
        with self._transaction() as db:
            job = self._find(db, "id", job_id)
            if job is None:
                return None
            before = job.model_dump_json()
            outcome = change(job, self.now())
            if (record := job.model_dump_json()) == before:
                return outcome
            db.execute(
                "UPDATE jobs SET status = ?, expires_at = ?, record = ? WHERE id = ?",
                (job.status, job.expires_at, record, job_id),
            )
            if job.is_finished:
                db.execute("DELETE FROM chunks WHERE job_id = ?", (job_id,))
                db.execute("DELETE FROM extras WHERE job_id = ?", (job_id,))
            elif row:
                db.execute("INSERT OR REPLACE INTO chunks VALUES (?, ?, ?)", row)
            return outcome

    def unfinished(self) -> list[Job]:
        with self._connection() as db:
            rows = db.execute("SELECT record FROM jobs WHERE expires_at IS NULL").fetchall()
            return [Job.model_validate_json(record) for (record,) in rows]

    def tallies(self, job_id: str) -> dict[int, Tally]:
        with self._connection() as db:
            rows = db.execute("SELECT position, tally FROM chunks WHERE job_id = ?", (job_id,))
            return {position: Tally(**json.loads(tally)) for position, tally in rows}

    def extras(self, job_id: str) -> dict[str, Any]:
        with self._connection() as db:
            row = db.execute("SELECT fields FROM extras WHERE job_id = ?", (job_id,)).fetchone()
        return json.loads(row[0]) if row else {}

    def counts(self) -> dict[str, int]:
        query = f"SELECT status, count(*) FROM jobs WHERE {_ALIVE} GROUP BY status"
        with self._connection() as db:
            return dict.fromkeys(STATUSES, 0) | dict(db.execute(query, (self.now(),)))

    def purge(self) -> None:
        with self._transaction() as db:
            self._purge(db)

    def check(self) -> None:
        # Writing a page is the only way to learn that the disk is full.
        with self._transaction() as db:
            require_format(_format_of(db))
            db.execute(_STAMP)

    def close(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop()[0].close()

    def _purge(self, db: sqlite3.Connection) -> None:
        db.execute("DELETE FROM jobs WHERE expires_at <= ?", (self.now(),))

    def _find(self, db: sqlite3.Connection, column: str, value: str | None) -> Job | None:
        query = f"SELECT record FROM jobs WHERE {column} = ? AND {_ALIVE}"
        row = db.execute(query, (value, self.now())).fetchone()
        return Job.model_validate_json(row[0]) if row else None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._connection() as db, db:
            if self._log.exists() and self._log.stat().st_size > _LOG_BYTES:
                self._checkpoint(db)
            db.execute("BEGIN IMMEDIATE")
            yield db

    def _checkpoint(self, db: sqlite3.Connection) -> None:
        """Copy the write-ahead log into the database, while a second connection keeps writers out.

        SQLite's own checkpoints run beside writes, and before 3.51.3 that can lose commits:
        https://sqlite.org/wal.html#walresetbug. Its FULL mode is no cure, since that goes on
        without the lock if it cannot get it.
        """
        with self._connection() as lock, lock:
            lock.execute("BEGIN IMMEDIATE")
            db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        try:
            db, inode = self._take_idle() or self._connect()
            try:
                yield db
            finally:
                if db.in_transaction:
                    db.close()
                else:
                    self._idle.append((db, inode))
        except (sqlite3.Error, OSError, ValidationError) as error:
            raise StoreUnavailable(
                "The job store cannot be used: its disk may be full, or CLASSDIST_DATA_DIR not "
                "writable. Try again later; the service's log has the cause."
            ) from error

    def _take_idle(self) -> tuple[sqlite3.Connection, int] | None:
        try:
            db, inode = self._idle.pop()
        except IndexError:
            return None
        # SQLite would go on writing to a deleted file, and the jobs would be lost.
        with suppress(OSError):
            if self._path.stat().st_ino == inode:
                return db, inode
        db.close()
        return self._take_idle()

    def _connect(self) -> tuple[sqlite3.Connection, int]:
        self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        db = sqlite3.connect(
            self._path, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False
        )
        with ExitStack() as on_failure:
            on_failure.callback(db.close)
            # On macOS, a plain fsync leaves the data in the drive's cache.
            db.execute("PRAGMA fullfsync = ON")
            # `_checkpoint` is due when the log's file outgrows this, and then shrinks back to it.
            db.execute("PRAGMA wal_autocheckpoint = 0")
            db.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
            if _format_of(db) == 0:
                _create(db)
            require_format(_format_of(db))
            db.execute(f"PRAGMA synchronous = {'FULL' if self._flush else 'NORMAL'}")
            inode = self._path.stat().st_ino
            on_failure.pop_all()
        return db, inode


def _format_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def _create(db: sqlite3.Connection) -> None:
    # SQLite does not wait for this lock, and several processes may start at once.
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            db.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
    with db:
        db.execute("BEGIN IMMEDIATE")
        if _format_of(db) == 0:
            for statement in (*_SCHEMA, _STAMP):
                db.execute(statement)
