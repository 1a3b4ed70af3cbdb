"""What the deadline and result benchmarks share: a site in production on loopback, and what its pages cost."""

import io
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, redirect_stderr
from pathlib import Path
from statistics import median
from typing import Any

from tests.support.proxy import go_into_production
from tests.support.services import ROOT, MailServer, Redis
from tests.support.site import Site

from .measuring import table
from .visitors import Browser

WARMING, MEASURED = 50, 200
SAMPLES = WARMING + MEASURED


@contextmanager
def deployed(folder: Path, database: str, mail: MailServer, root: Path = ROOT) -> Iterator[Any]:
    settings = {"DJANGO_SETTINGS_MODULE": "benchmarks.settings", "SANTULAN_PROXY_COUNT": "2"}
    with (
        Redis() as redis,
        redirect_stderr(io.StringIO()),  # a site prints its log as it stops
        Site(folder, root, DATABASE_URL=database, REDIS_URL=redis.url, **settings) as site,
    ):
        site.manage("migrate")
        go_into_production(site, mail)
        yield site


def execute(site: Any, *statements: str) -> None:
    with closing(site.connect()) as connection:
        connection.autocommit = True
        for statement in (*statements, "VACUUM ANALYZE"):
            connection.execute(statement)


def some_teachers(site: Any, condition: str = "true") -> list[str]:
    chosen = f"SELECT employee_id FROM schools_teacher WHERE {condition} ORDER BY md5(employee_id)"
    return [who for (who,) in site.rows(chosen)]


def page_costs(site: Any, pages: dict[str, Callable[[int], Browser]]) -> None:
    """Each function makes its nth request last. A bare view follows each, so that the machine's drift cancels."""
    bare = Browser(site)
    with table("one at a time", "ms", "bare view, ms", "bare views") as row:
        for name, ask in pages.items():
            times = []
            for number in range(SAMPLES):
                asked = ask(number).seconds[-1]
                bare.open("/bare/")
                bare.open("/bare/")
                times.append((asked, bare.seconds[-1]))
            ours, theirs = (1000 * median(column) for column in zip(*times[WARMING:], strict=True))
            row(name, f"{ours:.1f}", f"{theirs:.2f}", f"{ours / theirs:.1f}")
