import pytest

from tests.support.site import Site

LEASE = {"SANTULAN_JOB_LEASE": "6"}


@pytest.fixture
def embedded(tmp_path):
    with Site(tmp_path / "site", **LEASE) as site:
        yield site


@pytest.fixture
def on_services(tmp_path, shared_postgres, redis):
    with Site(tmp_path / "site", DATABASE_URL=shared_postgres.new_database(), REDIS_URL=redis.url, **LEASE) as site:
        yield site


@pytest.fixture(params=["embedded", "on_services"])
def site(request):
    """Once on SQLite alone, and once on PostgreSQL with Redis."""
    return request.getfixturevalue(request.param)
