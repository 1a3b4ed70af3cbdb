"""What the deadline and result benchmarks share: a site in production on loopback."""

import io
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stderr
from pathlib import Path
from typing import Any

from tests.support.proxy import go_into_production
from tests.support.services import ROOT, MailServer, Redis
from tests.support.site import Site


@contextmanager
def deployed(folder: Path, database: str, mail: MailServer, root: Path = ROOT) -> Iterator[Any]:
    settings = {"SANTULAN_PROXY_COUNT": "2"}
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
