"""Gives each live test a site of its own, with a migrated database and no processes started yet.

Migrating takes seconds, so each test starts from a copy of a database that has been migrated once.
"""

import shutil

import pytest

from tests.support.site import Site

# With a short lease, a killed worker's job is soon taken over.
LEASE = {"SANTULAN_JOB_LEASE": "6"}


@pytest.fixture(scope="session")
def migrated_file(tmp_path_factory):
    """Migrate an SQLite database, and return its path."""
    site = Site(tmp_path_factory.mktemp("migrated"))
    site.manage("migrate")
    return site.folder / "santulan.sqlite3"


@pytest.fixture(scope="session")
def migrated_database(tmp_path_factory, shared_postgres):
    """Migrate a PostgreSQL database, and return its name."""
    url = shared_postgres.new_database()
    Site(tmp_path_factory.mktemp("migrated"), DATABASE_URL=url).manage("migrate")
    return url.rpartition("/")[2]


@pytest.fixture
def embedded(tmp_path, migrated_file):
    """Yield a site that needs no servers, because its database and its queue are SQLite files."""
    with Site(tmp_path / "site", **LEASE) as site:
        for file in migrated_file.parent.glob("*.sqlite3"):  # This copies the queue's file too.
            shutil.copy(file, site.folder)
        yield site


@pytest.fixture
def on_services(tmp_path, shared_postgres, migrated_database, redis):
    """Yield a site on PostgreSQL and Redis."""
    database = shared_postgres.new_database(template=migrated_database)
    with Site(tmp_path / "site", DATABASE_URL=database, REDIS_URL=redis.url, **LEASE) as site:
        yield site


@pytest.fixture(params=["embedded", "on_services"])
def site(request):
    """Run the test twice: once on SQLite alone, and once on PostgreSQL with Redis."""
    return request.getfixturevalue(request.param)
