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

from .measuring import apart, table
from .rounds import write_round
from .serving import SAMPLES, deployed, execute, page_costs, some_teachers
from .visitors import Browser

CONNECTIONS, SECONDS, ADDRESSES = 64, 30, 200_000
SEARCHED_MOVES = (100_000, 600_000)
PUBLISH = """
from transfers.domain import closing, running
running.run_round(closing.close_round("benchmark", Round.objects.get(), queue=False).pk)
"""
# Copies of the real moves, each under a name of its own. No teacher stands behind them, so keys go unchecked.
MORE_MOVES = """
SET session_replication_role = replica;
INSERT INTO transfers_move (teacher_id, round_id, serial, token, name, masked_id, km, search, {ends})
SELECT 1000000 + n, round_id, n, n::text, 'Teacher ' || n, masked_id, km, '', {ends}
FROM generate_series((SELECT count(*) + 1 FROM transfers_move), {moves}) n
JOIN transfers_move ON serial = n % {real} + 1;
DELETE FROM transfers_searchindex
"""
ENDS = ", ".join(f"{end}_{name}" for end in ("from", "to") for name in ("code", "name", "district", "subject"))


def a_search(teachers: int) -> str:
    return f"results/?q=teacher+{random.randrange(teachers)}"


def addresses(site: Any, with_searches: bool) -> str:
    """Equal shares of each kind of page, with every school and district, and every page of each list."""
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
        *[partial(a_search, teachers)] * with_searches,
    ]
    return "".join(f"/rounds/r/{random.choice(kinds)()}\n" for _ in range(ADDRESSES))


def start_cold(site: Any) -> None:
    for process in site.processes:
        site.kill(process)
    start_nginx(site)
    site.start_web(workers=2)


def readers(site: Any) -> None:
    with table("signed out, from a cold start", "pages a second", "p95 ms", "errors") as row:
        for name, with_searches in (("published pages", False), ("and one search in seven", True)):
            (listed := site.folder / "addresses").write_text(addresses(site, with_searches))
            start_cold(site)
            wrk = ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{SECONDS}", "--timeout=20"]
            wrk += ["-s", str(Path(__file__).with_name("readers.lua")), site.url, "--", str(listed)]
            rate, p95, errors = subprocess.run(wrk, capture_output=True, check=True).stdout.split()[-3:]
            row(name, f"{float(rate):,.0f}", f"{float(p95):.0f}", int(errors))


def her_result(site: Any, sessions: list[str], number: int) -> Browser:
    browser = Browser(site, sessions[number])
    browser.open("/bare/")  # connects
    browser.open("/rounds/r/me/")
    browser.connection.close()
    return browser


def searching(browser: Browser, moves: int, _: int) -> Browser:
    browser.open(f"/rounds/r/{a_search(moves)}")
    return browser


def main(scratch: Path, teachers: int) -> None:
    files = apart(write_round, scratch / "files", teachers * 15 // 100, teachers)
    with Postgres(durable=True) as postgres, deployed(scratch / "site", postgres.new_database(), MailServer()) as site:
        site.open_round(files)
        site.shell(PUBLISH)
        execute(site)
        readers(site)
        moved = "id IN (SELECT teacher_id FROM transfers_move)"
        people = {"her result, if she moves": moved, "if she stays": f"NOT {moved}"}
        sessions = {name: site.sessions(some_teachers(site, who)[:SAMPLES]) for name, who in people.items()}
        page_costs(site, {name: partial(her_result, site, keys) for name, keys in sessions.items()})
        real = site.value("SELECT count(*) FROM transfers_move")
        for moves in SEARCHED_MOVES:
            execute(site, MORE_MOVES.format(ends=ENDS, moves=moves, real=real))
            start_cold(site)
            page_costs(site, {f"a search of {moves:,} moves": partial(searching, Browser(site), moves)})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), int(sys.argv[1]) if sys.argv[1:] else 100_000)
