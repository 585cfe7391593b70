"""The store for many machines.

Under the prefix `classdist:` it keeps
    format                  the format's version
    job:<id>                the record, which expires with the job
    extras:<id>             fields for the result, until the job finishes
    chunks:<id>             a hash of tallies, until the job finishes
    status:<status>         a sorted set of ids, scored by their expiry
    idempotency:<digest>    an id, which expires with the job
    present:<role>:<engine> set while an API server or a worker of that version is alive
    queue:<engine>, binding:…  Celery's, see `celery_runner`
"""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Literal

import redis
from pydantic import ValidationError
from redis.backoff import NoBackoff
from redis.retry import Retry

from classdist.engine.simulation import Tally
from classdist.jobs.errors import StoreUnavailable, StoreUnsupported
from classdist.jobs.job import STATUSES, Job
from classdist.jobs.store import FORMAT_VERSION, Change, Outcome, Store, admit, require_format

Role = Literal["api", "worker"]

TIMEOUT_SECONDS = 3


def _key(*parts: str) -> str:
    return ":".join(("classdist", *parts))


_UNFINISHED = (_key("status", "queued"), _key("status", "running"))


class RedisStore(Store):
    def __init__(self, url: str) -> None:
        self._url = url
        self._client: redis.Redis | None = None

    def now(self) -> float:
        with self._connection() as db:
            return _time(db)

    def insert(self, job: Job, extras: dict[str, Any], limit: int) -> Job:
        alias = [_key("idempotency", job.idempotency_digest)] if job.idempotency_digest else []

        def attempt(pipe: Any) -> Job:
            # Without a digest, the job can only be there if the reply to its write was lost.
            earlier_id = pipe.get(*alias) if alias else job.id
            earlier = _read(pipe, earlier_id) if earlier_id else None
            admitted = admit(job, earlier, sum(map(pipe.zcard, _UNFINISHED)), limit)
            pipe.multi()
            if admitted is job:
                pipe.set(_key("job", job.id), job.model_dump_json())
                pipe.set(_key("extras", job.id), json.dumps(extras))
                pipe.zadd(_key("status", job.status), {job.id: math.inf})
                if alias:
                    pipe.set(*alias, job.id)
            return admitted

        with self._connection() as db:
            admitted: Job = db.transaction(attempt, *_UNFINISHED, *alias, value_from_callable=True)
        return admitted

    def read(self, job_id: str) -> Job | None:
        with self._connection() as db:
            record = _ask_primary(db, "get", _key("job", job_id))
            return Job.model_validate_json(record) if record else None

    def update(
        self, job_id: str, change: Change[Outcome], chunk: tuple[int, Tally] | None = None
    ) -> Outcome | None:
        # Encoded first: the shorter an attempt, the rarer a conflict with another worker.
        field = chunk and (chunk[0], json.dumps(vars(chunk[1])))

        def attempt(pipe: Any) -> Outcome | None:
            now, job = _time(pipe), _read(pipe, job_id)
            if job is None:
                return None
            status, before = job.status, job.model_dump_json()
            outcome = change(job, now)
            pipe.multi()
            if (record := job.model_dump_json()) == before:
                return outcome
            pipe.set(_key("job", job_id), record)
            if job.status != status:
                pipe.zrem(_key("status", status), job_id)
                pipe.zadd(_key("status", job.status), {job_id: job.expires_at or math.inf})
            if job.expires_at:
                _retire(pipe, job, int(job.expires_at * 1000))
            elif field:
                pipe.hset(_key("chunks", job_id), *field)
            return outcome

        with self._connection() as db:
            outcome: Outcome | None = db.transaction(
                attempt, _key("job", job_id), value_from_callable=True
            )
        return outcome

    def unfinished(self) -> list[Job]:
        with self._connection() as db:
            ids = _ask_primary(db, "zunion", _UNFINISHED)
            keys = [_key("job", job_id) for job_id in ids]
            records = _ask_primary(db, "mget", keys) if keys else []
            jobs = [Job.model_validate_json(record) for record in records if record]
        return [job for job in jobs if not job.is_finished]

    def tallies(self, job_id: str) -> dict[int, Tally]:
        with self._connection() as db:
            chunks = _ask_primary(db, "hgetall", _key("chunks", job_id))
        return {int(position): Tally(**json.loads(tally)) for position, tally in chunks.items()}

    def extras(self, job_id: str) -> dict[str, Any]:
        with self._connection() as db:
            text = _ask_primary(db, "get", _key("extras", job_id))
        fields: dict[str, Any] = json.loads(text or "{}")
        return fields

    def counts(self) -> dict[str, int]:
        with self._connection() as db:
            now, pipe = _time(db), db.pipeline()
            for status in STATUSES:
                pipe.zcount(_key("status", status), f"({now}", "+inf")
            return dict(zip(STATUSES, pipe.execute(), strict=True))

    def purge(self) -> None:
        with self._connection() as db:
            now = _time(db)
            for status in STATUSES:
                db.zremrangebyscore(_key("status", status), "-inf", now)

    def check(self) -> None:
        with self._connection() as db:
            _require_support(db)
            # A Redis that is full, read-only or unable to save refuses this write.
            db.set(_key("format"), FORMAT_VERSION)

    def close(self) -> None:
        if client := self._client:
            client.close()

    def announce(self, role: Role, engine: str, seconds: float) -> None:
        with self._connection() as db:
            db.set(_key("present", role, engine), 1, px=math.ceil(seconds * 1000))

    def is_present(self, role: Role, engine: str) -> bool:
        with self._connection() as db:
            return bool(db.exists(_key("present", role, engine)))

    def queue_length(self, queue: str) -> int:
        """The messages that wait in a Celery queue, which is a list of that name."""
        with self._connection() as db:
            return int(db.llen(queue))

    @contextmanager
    def _connection(self) -> Iterator[Any]:
        """A client. After any failure, the next one starts with new connections.

        A failover moves the address to another server, but leaves open connections with the old.
        """
        client = self._client or _make_client(self._url)
        try:
            if client is not self._client:
                _require_support(client)
                self._client = client
            yield client
        except (redis.RedisError, OSError, ValidationError, StoreUnsupported) as error:
            if client is self._client:
                self._client = None
            # Those that other threads are using close when the last of them lets the client go.
            client.connection_pool.disconnect(inuse_connections=False)
            if isinstance(error, StoreUnsupported):
                raise
            raise StoreUnavailable(
                "The job store, Redis, cannot be reached or written. Try again later; the "
                "service's log has the cause."
            ) from error


def _make_client(url: str) -> redis.Redis:
    return redis.Redis.from_url(
        url,
        decode_responses=True,
        protocol=2,  # an old Redis would else get a warning about HELLO beside each clear message
        socket_timeout=TIMEOUT_SECONDS,
        socket_connect_timeout=TIMEOUT_SECONDS,
        # One retry replaces a connection that a restart of Redis has closed.
        retry=Retry(NoBackoff(), 1, (redis.ConnectionError,)),
    )


def _require_support(db: Any) -> None:
    """Check the versions of Redis and of the store's format."""
    if version := _too_old_version(db):
        raise StoreUnsupported(
            f"classdist needs Redis 6.2 or newer, and this one is {version}. Upgrade it, or "
            "name another in CLASSDIST_REDIS_URL."
        )
    if (found := db.get(_key("format"))) is None:
        db.set(_key("format"), FORMAT_VERSION, nx=True)
    else:
        require_format(int(found))


def _too_old_version(db: Any) -> str | None:
    with suppress(redis.ResponseError, KeyError, ValueError):
        version = str(db.info("server")["redis_version"])
        return version if tuple(map(int, version.split(".")[:2])) < (6, 2) else None
    # INFO is often forbidden. Then try the command that needs 6.2.
    try:
        db.zunion(_UNFINISHED)
    except redis.ResponseError as error:
        if "unknown command" not in str(error):
            raise
        return "older, or lacks ZUNION"
    return None


def _ask_primary(db: Any, command: str, keys: object) -> Any:
    """Read, but not from a demoted primary: it may lag, and deny that an accepted job exists."""
    pipe = db.pipeline(transaction=False)
    pipe.persist(_key("format"))  # changes nothing, yet counts as a write
    getattr(pipe, command)(keys)
    refusal, reply = pipe.execute(raise_on_error=False)
    if isinstance(refusal, redis.ReadOnlyError):
        raise refusal
    if isinstance(reply, Exception):
        raise reply
    return reply


def _time(db: Any) -> float:
    """Redis's clock, since those of the machines may differ."""
    seconds, microseconds = db.time()
    return float(seconds + microseconds / 1e6)


def _read(db: Any, job_id: str) -> Job | None:
    record = db.get(_key("job", job_id))
    return Job.model_validate_json(record) if record else None


def _retire(pipe: Any, job: Job, expiry_ms: int) -> None:
    pipe.delete(_key("chunks", job.id), _key("extras", job.id))
    pipe.pexpireat(_key("job", job.id), expiry_ms)
    if job.idempotency_digest:
        pipe.pexpireat(_key("idempotency", job.idempotency_digest), expiry_ms)
