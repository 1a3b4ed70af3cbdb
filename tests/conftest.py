import os

import pytest

from .support.services import Postgres, Redis, need_postgres, need_redis
from .support.site import Site

Site.forks = True


@pytest.fixture(scope="session")
def shared_postgres():
    need_postgres()
    with Postgres() as server:
        yield server


@pytest.fixture
def redis():
    need_redis()
    with Redis() as server:
        yield server


@pytest.fixture(scope="session")
def django_db_modify_db_settings(request):
    if os.environ.get("SANTULAN_TEST_POSTGRES"):
        from django.conf import settings

        settings.DATABASES["default"]["PORT"] = request.getfixturevalue("shared_postgres").port


def pytest_itemcollected(item):
    if item.path.parent.name == "live" or {"shared_postgres", "redis"} & set(item.fixturenames):
        item.add_marker("live")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The longest go first, or the run ends with one worker busy and the others idle."""
    longest = ("test_at_size.py", "test_installed.py", "test_office_in_a_browser.py")
    items.sort(key=lambda item: item.path.name not in longest)


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.stats.get("skipped", []):
        terminalreporter.write_line(f"SKIPPED {report.nodeid}: {report.longrepr[2].removeprefix('Skipped: ')}")
