import shutil

import pytest

from tests.support.site import Site

LEASE = {"SANTULAN_JOB_LEASE": "6"}


# Migrating takes seconds, so each test starts from a copy of a database that has been migrated once.
@pytest.fixture(scope="session")
def migrated_file(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("migrated"))
    site.manage("migrate")
    return site.folder / "santulan.sqlite3"


@pytest.fixture(scope="session")
def migrated_database(tmp_path_factory, shared_postgres):
    url = shared_postgres.new_database()
    Site(tmp_path_factory.mktemp("migrated"), DATABASE_URL=url).manage("migrate")
    return url.rpartition("/")[2]


@pytest.fixture
def embedded(tmp_path, migrated_file):
    with Site(tmp_path / "site", **LEASE) as site:
        for file in migrated_file.parent.glob("*.sqlite3"):  # the queue too
            shutil.copy(file, site.folder)
        yield site


@pytest.fixture
def on_services(tmp_path, shared_postgres, migrated_database, redis):
    database = shared_postgres.new_database(template=migrated_database)
    with Site(tmp_path / "site", DATABASE_URL=database, REDIS_URL=redis.url, **LEASE) as site:
        yield site


@pytest.fixture(params=["embedded", "on_services"])
def site(request):
    """Once on SQLite alone, and once on PostgreSQL with Redis."""
    return request.getfixturevalue(request.param)
