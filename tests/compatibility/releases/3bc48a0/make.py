"""Makes the files beside it with the release, commit 3bc48a0. They are never remade with later code.

    mkdir RELEASE && git archive 3bc48a0 | tar -x -C RELEASE
    .venv/bin/python tests/compatibility/releases/3bc48a0/make.py RELEASE NEWER_BIN

The server is PostgreSQL 15, and NEWER_BIN is a folder with pg_dump 18.
"""

import gzip
import os
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

HERE = Path(__file__).resolve().parent


def fill():
    """Three rounds of the sample, each with teachers and schools of its own. Runs in the release's shell."""
    from django.contrib.auth.hashers import make_password

    from accounts.models import User
    from schools.reading.source import Source
    from tests.support import sample
    from transfers.domain import (
        amending,
        bundle,
        closing,
        delivery,
        importing,
        objections,
        opening,
        outbox,
        running,
        staffing,
        submitting,
        uploads,
    )
    from transfers.models import Mail

    def own(text, number):
        return text.replace("EMP7", f"EMP{number}").replace("0600", f"060{number}").replace("@", f"{number}@")

    def source(role, text, number, **answers):
        return Source(role, f"{role}.csv", own(text, number).encode(), **answers)

    def teacher(round, who, number):
        return round.roster.teachers.get(employee_id=own(who, number))

    def draft(slug, number):
        files = source("schools", sample.SCHOOLS, number), source("teachers", sample.TEACHERS, number)
        records, _ = importing.check_roster(*files, True)
        return importing.create_with_roster(admin, records, slug=slug, title=f"The {slug} round", seed="2026")

    def answered(slug, number):
        round = opening.open_round(admin, draft(slug, number))
        for who, codes in sample.TICKS.items():
            for code in codes:
                saved = submitting.change_ticks(round, teacher(round, who, number), [own(code, number)])
            submitting.email_receipt(round, saved.submission)
        amending.withdraw_teacher(admin, round, teacher(round, sample.HEMA, number), "सेवानिवृत्त")
        amending.correct_post(
            admin, round, round.roster.posts.get(school__code=own(sample.FAR, number)), 1, 4, "Recount"
        )
        round.refresh_from_db()
        return round

    admin, _ = staffing.add_staff("release", "admin@example.org", "Admin", "administrator")
    published = answered("published", 1)
    delivery.deliver_mail()
    running.run_round(closing.close_round(admin, published, queue=False).pk)
    outbox.queue_results()
    published.refresh_from_db()
    answered("open", 2)

    waiting = draft("draft", 3)
    # A line that a careless restore would take for one of pg_restore's own.
    objections.raise_objection(
        waiting, teacher(waiting, sample.RAVI, 3), "My points\nSET transaction_timeout = 0;\n\\."
    )
    schools = source("schools", sample.SCHOOLS.replace("working", "Kaam par"), 3)
    teachers = source("teachers", sample.TEACHERS + f"EMP70007,इन्दु बाला,{sample.EVEN},indu@example.org,,40\n", 3)
    upload = uploads.receive_files(waiting, schools, teachers)
    uploads.answer_questions(upload, {"schools": {"sheet": "", "encoding": "", "columns": {"working": "#6"}}})
    upload.refresh_from_db()
    assert upload.preview["errors"] == 0

    User.objects.update(password=make_password(sample.PASSWORD))
    Mail.objects.exclude(due_at=None).update(due_at=datetime(2020, 1, 1, tzinfo=UTC))  # due by any clock
    sys.stdout.buffer.write(bundle.audit_bundle(published))


def main(release, newer_bin):
    sys.path.insert(0, str(release))
    from tests.support.services import Postgres
    from tests.support.site import Site

    def call(site, file, expression):
        return site.shell(f"import json, pathlib, runpy; it = runpy.run_path({str(file)!r}); {expression}")

    with tempfile.TemporaryDirectory() as scratch, Postgres() as server:
        folder = Path(scratch)
        embedded, served = Site(folder / "a"), Site(folder / "b", DATABASE_URL=server.new_database())
        for name, site in (("sqlite", embedded), ("postgresql", served)):
            site.manage("migrate")
            (HERE / f"{name}.bundle.json").write_text(call(site, HERE / "make.py", "it['fill']()"))
            site.manage("backup", folder / name)
        served.environment["PATH"] = f"{newer_bin}{os.pathsep}{served.environment['PATH']}"
        served.manage("backup", folder / "pg_dump_18")
        for name in ("sqlite", "postgresql", "pg_dump_18"):
            (HERE / f"{name}.backup.gz").write_bytes(gzip.compress((folder / name).read_bytes(), mtime=0))
        describe = f"print(json.dumps(it['describe'](pathlib.Path({str(release)!r})), indent=1))"
        (HERE / "surface.json").write_text(call(embedded, HERE.parents[1] / "surface.py", describe))


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
