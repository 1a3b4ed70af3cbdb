"""These fixtures and hooks serve every test. They start PostgreSQL and Redis, and mark and sort the tests."""

import os

import pytest

from .support.services import Postgres, Redis, need_postgres, need_redis
from .support.site import Site

# A site's commands are forked from a process that has already loaded the libraries, which saves their start-up time.
Site.forks = True


@pytest.fixture(scope="session")
def shared_postgres():
    """Start one PostgreSQL server for the whole run."""
    need_postgres()
    with Postgres() as server:
        yield server


@pytest.fixture
def redis():
    """Start a Redis server for one test."""
    need_redis()
    with Redis() as server:
        yield server


@pytest.fixture(scope="session")
def django_db_modify_db_settings(request):
    """Point Django at the shared PostgreSQL server, if SANTULAN_TEST_POSTGRES asks for the tests to run on it."""
    if os.environ.get("SANTULAN_TEST_POSTGRES"):
        from django.conf import settings

        settings.DATABASES["default"]["PORT"] = request.getfixturevalue("shared_postgres").port


def pytest_itemcollected(item):
    """Mark a test as `live` if it is in that folder or needs a server."""
    needs_a_server = "shared_postgres" in item.fixturenames or "redis" in item.fixturenames
    if item.path.parent.name == "live" or needs_a_server:
        item.add_marker("live")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Put the longest tests first. Otherwise the run ends with one worker busy and the others idle."""
    longest = ("test_at_size.py", "test_installed.py", "test_office_in_a_browser.py")
    items.sort(key=lambda item: item.path.name not in longest)


def pytest_terminal_summary(terminalreporter):
    """List each skipped test by name, with the reason."""
    for report in terminalreporter.stats.get("skipped", []):
        _path, _line_number, reason = report.longrepr
        terminalreporter.write_line(f"SKIPPED {report.nodeid}: {reason.removeprefix('Skipped: ')}")
