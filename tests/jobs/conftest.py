from contextlib import closing

import pytest

from classdist.jobs.redis_store import RedisStore
from classdist.jobs.sqlite_store import SqliteStore
from tests.jobs.support import MEDIUM, Redis


@pytest.fixture
def redis(tmp_path):
    with Redis(tmp_path) as server:
        server.start()
        yield server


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
