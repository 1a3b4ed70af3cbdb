"""Makes the files beside it with the release, commit 8d9e836. They are never remade with later code.

    mkdir RELEASE && git archive 8d9e836 | tar -x -C RELEASE
    .venv/bin/python tests/compatibility/releases/8d9e836/make.py RELEASE

The server is PostgreSQL 15.
"""

import gzip
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

HERE = Path(__file__).resolve().parent
SECRET_KEY = "the key with which the release signed its sessions, in this test alone"
RULES = '[redeploy]\npick = ["joined_school"]\nwithin = 20\n'


def fill():
    """Runs in the release's shell.

    `published`, `open` and `draft` all redeploy their surplus. The draft has rules that wait to be confirmed.
    The site has its own name and a corrected translation, and three members of staff have sessions.
    """
    from django.contrib.auth.hashers import make_password
    from django.contrib.sessions.models import Session
    from django.test import Client, override_settings

    from accounts.models import User
    from department.current import changing
    from schools.reading.source import Source
    from tests.support import ruled_sample, sample
    from transfers.choosing import submitting
    from transfers.models import Mail, Round
    from transfers.people import staffing
    from transfers.preparing import importing, opening, uploads
    from transfers.results import bundle, closing, running

    def own(text, number):
        text = text.replace("EMP7", f"EMP{number}").replace("0600", f"060{number}")
        return text.replace("@", f"{number}@").replace("900007", f"90000{number}")

    def draft(slug, number):
        texts = {"schools": own(sample.SCHOOLS, number), "teachers": own(ruled_sample.TEACHERS, number), "rules": RULES}
        schools, teachers, rules = (Source(role, role, text.encode()) for role, text in texts.items())
        records, report = importing.check_roster(schools, teachers, True, rules=rules)
        assert not report.error_count
        return importing.create_with_roster(admin, records, slug=slug, title=slug.title(), seed="2026")

    def answered(slug, number):
        round = opening.open_round(admin, draft(slug, number))
        meena = round.roster.teachers.get(employee_id=own(sample.MEENA, number))
        her_list = [own(code, number) for code in (sample.TOWN, sample.RIVER)]  # she would rather remain
        submitting.record_paper_form(admin, round, meena, [], her_list)
        return round

    admin, _ = staffing.add_staff("release", "admin@example.org", "Admin", "administrator")
    running.run_round(closing.close_round(admin, answered("published", 1), queue=False).pk)
    answered("open", 2)
    uploads.receive_files(draft("draft", 3), Source("rules", "rules", RULES.replace("20", "30").encode()))
    with changing() as department:
        department.names = {"en": "Education Department"}
        department.corrections = {"hi": {"Sign in": "प्रवेश करें"}}

    staffing.add_staff("release", "switched-off@example.org", "Off", "officer", ["North, South"])
    User.objects.update(password=make_password(sample.PASSWORD))
    staffing.add_staff("release", "no-password@example.org", "New", "auditor")
    with override_settings(SECRET_KEY=SECRET_KEY):
        for member in User.objects.exclude(role="teacher"):
            client = Client()
            client.force_login(member)
            Session.objects.filter(pk=client.session.session_key).update(
                session_key=f"session-of-{member.email.partition('@')[0]}", expire_date=datetime(2200, 1, 1, tzinfo=UTC)
            )
    User.objects.filter(email="switched-off@example.org").update(is_active=False)

    Mail.objects.exclude(due_at=None).update(due_at=datetime(2020, 1, 1, tzinfo=UTC))  # due by any clock
    sys.stdout.buffer.write(bundle.audit_bundle(Round.objects.get(slug="published")))


def main(release):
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
            (HERE / f"{name}.backup.gz").write_bytes(gzip.compress((folder / name).read_bytes(), mtime=0))
        describe = (
            "it['describe'].__globals__['PACKAGES'] += ('department',); "
            f"print(json.dumps(it['describe'](pathlib.Path({str(release)!r})), indent=1))"
        )
        (HERE / "surface.json").write_text(call(embedded, release / "tests/compatibility/surface.py", describe))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
