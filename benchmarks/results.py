"""python -m benchmarks.results [TEACHERS]: a state's result day. It needs wrk. All on loopback."""

import random
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from tests.support.proxy import start_nginx
from tests.support.services import MailServer, Postgres

from .measuring import in_own_process, table
from .rounds import write_round
from .serving import deployed, execute_and_vacuum

CONNECTIONS = 64
SECONDS = 30
ADDRESSES = 200_000
PUBLISH = """
from transfers.results import closing, solving_job
solving_job.run_round(closing.close_round("benchmark", Round.objects.get(), queue=False).pk)
"""


def a_search(teachers: int) -> str:
    return f"results/?q=teacher+{random.randrange(teachers)}"


def addresses(site: Any, with_searches: bool) -> str:
    """Return addresses to read, one to a line: equal shares of each kind of page, drawn from all that exist."""
    schools = [code for (code,) in site.rows("SELECT code FROM schools_school")]
    districts = site.value("SELECT max(number) FROM transfers_summary")
    pages = site.value("SELECT count(*) / 20 FROM transfers_move")
    short = site.value("SELECT count(*) / 20 + 1 FROM transfers_postresult WHERE after < 0")
    teachers = site.value("SELECT teacher_count FROM schools_roster")
    kinds = [
        lambda: "",
        lambda: f"results/?page={random.randint(1, pages)}",
        lambda: f"results/?sort={random.choice(['km', '-km', 'teacher', 'end'])}&page={random.randint(1, 20)}",
        lambda: f"schools/{random.choice(schools)}/",
        lambda: f"districts/{random.randint(1, districts)}/",
        lambda: f"shortages/?page={random.randint(1, short)}",
    ]
    if with_searches:
        kinds.append(partial(a_search, teachers))
    return "".join(f"/rounds/r/{random.choice(kinds)()}\n" for _ in range(ADDRESSES))


def start_cold(site: Any) -> None:
    """Restart the site's nginx and gunicorn, so that their caches are empty."""
    for process in site.processes:
        site.kill(process)
    start_nginx(site)
    site.start_web(workers=2)


def measure_readers(site: Any) -> None:
    """Print how many pages a second the site serves to the public, without searches and then with them."""
    with table("signed out, from a cold start", "pages a second", "p95 ms", "errors") as row:
        for name, with_searches in (("published pages", False), ("and one search in seven", True)):
            listed = site.folder / "addresses"
            listed.write_text(addresses(site, with_searches))
            start_cold(site)
            wrk = ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{SECONDS}", "--timeout=20"]
            wrk += ["-s", str(Path(__file__).with_name("readers.lua")), site.url, "--", str(listed)]
            rate, p95, errors = subprocess.run(wrk, capture_output=True, check=True).stdout.split()[-3:]
            row(name, f"{float(rate):,.0f}", f"{float(p95):.0f}", int(errors))


def main(scratch: Path, teachers: int) -> None:
    """Publish an invented round on a deployed site, and then measure it."""
    files = in_own_process(write_round, scratch / "files", teachers * 15 // 100, teachers)
    with Postgres(durable=True) as postgres, deployed(scratch / "site", postgres.new_database(), MailServer()) as site:
        site.open_round(files)
        site.shell(PUBLISH)
        execute_and_vacuum(site)
        measure_readers(site)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), int(sys.argv[1]) if sys.argv[1:] else 100_000)
