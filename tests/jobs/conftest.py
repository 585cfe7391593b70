from contextlib import closing

import pytest

from benchmarks.redis_servers import PASSWORD, Redis
from classdist.jobs.redis_store import RedisStore
from classdist.jobs.sqlite_store import SqliteStore
from tests.jobs.support import MEDIUM, Fleet
from tests.programs import require_program


@pytest.fixture
def redis(tmp_path):
    require_program("redis-server")
    with Redis(tmp_path) as server:
        yield server.start()


@pytest.fixture
def fleet(redis):
    with Fleet(redis) as started:
        yield started
    assert PASSWORD not in started.logs()


@pytest.fixture(params=["sqlite", "redis"])
def store(request, tmp_path):
    if request.param == "sqlite":
        opened = SqliteStore(tmp_path)
    else:
        opened = RedisStore(request.getfixturevalue("redis").url)
    with closing(opened):
        yield opened


@pytest.fixture(scope="session")
def undisturbed(api):
    """The inline answer to the medium request."""
    response = api.post("/pvalue", json=MEDIUM | {"background": False})
    assert response.status_code == 200
    return response.json()
