"""Sets up the site that the deadline and result benchmarks visit: a production deployment on loopback."""

import io
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stderr
from pathlib import Path

from tests.support.proxy import go_into_production
from tests.support.services import ROOT, MailServer, Redis
from tests.support.site import Site


@contextmanager
def deployed(folder: Path, database: str, mail: MailServer, root: Path = ROOT) -> Iterator[Site]:
    """Deploy the copy of the project at `root` behind nginx, with a Redis of its own, and stop it all afterwards."""
    settings = {"SANTULAN_PROXY_COUNT": "2"}
    with (
        Redis() as redis,
        redirect_stderr(io.StringIO()),  # A site prints its log as it stops.
        Site(folder, root, DATABASE_URL=database, REDIS_URL=redis.url, **settings) as site,
    ):
        site.manage("migrate")
        go_into_production(site, mail)
        yield site


def execute_and_vacuum(site: Site, *statements: str) -> None:
    """Run the SQL statements, and then bring PostgreSQL's statistics up to date, as they would be on a real day."""
    with closing(site.connect()) as connection:
        connection.autocommit = True
        for statement in (*statements, "VACUUM ANALYZE"):
            connection.execute(statement)


def shuffled_employee_ids(site: Site) -> list[str]:
    """Return every teacher's employee id, in a sequence that is mixed but the same on each run."""
    rows = site.rows("SELECT employee_id FROM schools_teacher ORDER BY md5(employee_id)")
    return [employee_id for (employee_id,) in rows]
