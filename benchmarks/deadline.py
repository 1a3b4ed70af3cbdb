"""python -m benchmarks.deadline [TEACHERS]: a state's deadline day, on PostgreSQL and Redis, all on loopback."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from statistics import median

from tests.support.sample import flags
from tests.support.services import ROOT, Postgres, Redis, wait_for
from tests.support.site import Site, Visitor

from .measuring import apart, command_cost, table, timed
from .rounds import write_round

OFFERED_PER_SECOND, SECONDS, RAMP_SECONDS = (70, 105), 30, 5
SIGNED_IN = 1500


def page_costs(site: Site, session: str, pages: dict[str, str]) -> None:
    visitor = Visitor(site.url, session)

    def milliseconds(path: str) -> float:
        times = [timed(lambda: visitor.request(path))[1].seconds for _ in range(31)]
        if visitor.status != 200:
            raise SystemExit(f"{path} answered {visitor.status}")
        return 1000 * median(times)

    bare = milliseconds("/bare/")
    with table("page", "ms", "times a bare view", "KB") as row:
        row("bare view", f"{bare:.1f}", 1, 0)
        for name, path in pages.items():
            cost = milliseconds(path)
            row(name, f"{cost:.1f}", f"{cost / bare:.0f}", len(visitor.text.encode()) // 1000)


def load(site: Site, kind: str) -> None:
    """Each visitor makes one request a second, or fewer if answers take longer."""
    locust = [sys.executable, "-m", "locust", "-f", ROOT / "benchmarks/visitors.py", kind, "--headless", "-H", site.url]
    locust += ["-t", SECONDS + RAMP_SECONDS, "--reset-stats", "--stop-timeout=10", f"--csv={site.folder / kind}"]
    environment = site.environment | {"PLAN": str(site.folder / "plan.json")}
    with table(kind, "served a second", "median ms", "p95 ms", "errors") as row:
        for users in OFFERED_PER_SECOND:
            command = [*locust, "-u", users, "-r", users / RAMP_SECONDS]
            subprocess.run(list(map(str, command)), env=environment, capture_output=True)
            *_, total = csv.DictReader((site.folder / f"{kind}_stats.csv").read_text().splitlines())
            served = f"{float(total['Requests/s']):.0f}"
            row(f"{users} offered", served, total["50%"], total["95%"], total["Failure Count"])


def check_confirmed_saves(site: Site) -> None:
    sql = "SELECT e.teacher_id, s.ticks FROM transfers_entry e JOIN transfers_submission s ON s.id = e.latest_id"
    stored = dict(site.rows(sql))
    saves = [line.split() for line in (site.folder / "confirmed").read_text().splitlines()]
    lost = sum(not set(codes) <= set(stored[int(pk)].split()) for pk, *codes in saves)
    print(f"Confirmed saves: {len(saves):,}. Missing afterwards: {lost}.\n")


def prepare(site: Site, files: Path) -> str:
    """An open round whose earlier mail has long gone out. Returns one teacher's session."""
    site.open_round(files)
    with closing(site.connect()) as connection:
        connection.autocommit = True
        connection.execute("UPDATE transfers_mail SET due_at = NULL")
        connection.execute("VACUUM ANALYZE")
    people = site.rows(f"SELECT id, employee_id FROM schools_teacher ORDER BY md5(employee_id) LIMIT {SIGNED_IN}")
    sessions = site.sessions([who for _, who in people])
    plan = {
        "teachers": [(pk, session) for (pk, _), session in zip(people, sessions, strict=True)],
        "schools": [code for (code,) in site.rows("SELECT code FROM schools_school")],
        "confirmed": str(site.folder / "confirmed"),
    }
    (site.folder / "plan.json").write_text(json.dumps(plan))
    return sessions[0]


def close_and_publish(site: Site, files: Path) -> None:
    solving = command_cost(site.command("solve", *flags(files), "--seed=2026"), site.environment)
    worker = site.start_worker()
    os.setpriority(os.PRIO_PGRP, worker.pid, 10)  # as the Procfile does
    wait_for(lambda: Visitor(site.url).request("/healthz").status == 200)
    time.sleep(5)
    site.manage("round", "close", "r", "--wait")
    seconds = site.value("SELECT published_at - closed_at FROM transfers_round").total_seconds()
    with table("close to published", "`solve`", "ratio") as row:
        row(f"{seconds:.1f} s", f"{solving.seconds:.1f} s", f"{seconds / solving.seconds:.2f}")


def main(scratch: Path, teachers: int) -> None:
    files = apart(write_round, scratch / "files", teachers * 15 // 100, teachers)
    with Postgres(durable=True) as postgres, Redis() as redis:
        services = {"DATABASE_URL": postgres.new_database(), "REDIS_URL": redis.url}
        with Site(scratch / "site", DJANGO_SETTINGS_MODULE="benchmarks.settings", **services) as site:
            session = prepare(site, files)
            site.start_web(workers=2)
            choices = "/rounds/r/choices/"
            page_costs(
                site,
                session,
                {"choices": choices, "filtered": choices + "?q=school+1&within=50", "her page": "/rounds/r/me/"},
            )
            load(site, "Teacher")
            check_confirmed_saves(site)
            close_and_publish(site, files)
            load(site, "Reader")  # while the worker sends every teacher her result
            site.kill(site.processes[-1])
            pages = {"summary": "", "moves": "results/", "search": "results/?q=teacher+77", "sort": "results/?sort=-km"}
            pages |= {"schools": "schools/", "still short": "shortages/", "map": "map/0.svg", "her result": "me/"}
            page_costs(site, session, {name: f"/rounds/r/{path}" for name, path in pages.items()})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), int(sys.argv[1]) if sys.argv[1:] else 100_000)
