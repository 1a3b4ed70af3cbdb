"""Makes the backups beside it with the release 8d9e836, which kept no record of a correction but its line in the log.

    mkdir RELEASE && git archive 8d9e836 | tar -x -C RELEASE
    .venv/bin/python tests/compatibility/corrections/make.py RELEASE

They are never remade with later code. The server is PostgreSQL 15.
"""

import runpy
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent


def teachers_of(slug):
    """Return the teachers file of the draft with this slug. Each draft has teachers of its own, such as KEPT70001."""
    from tests.support import ruled_sample

    return ruled_sample.TEACHERS.replace("EMP", slug.upper()).replace("@example", f"@{slug}.example")


def fill():
    """Make three drafts that have a correction of every kind. This runs in the release's shell."""
    from decimal import Decimal

    from schools.reading.source import Source
    from tests.support import ruled_sample, sample
    from transfers.models import Round
    from transfers.people import contacts, staffing
    from transfers.preparing import counts, drafts, importing, objections, uploads

    admin, _ = staffing.add_staff("release", "admin@example.org", "Admin", "administrator")

    def files(slug):
        texts = {"schools": ruled_sample.SCHOOLS, "teachers": teachers_of(slug), "rules": ruled_sample.RULES}
        return [Source(role, role, text.encode()) for role, text in texts.items()]

    def upload(slug, *sources):
        round = Round.objects.get(slug=slug)
        uploads.receive_files(round, *sources)
        uploads.confirm_upload(admin, round, round.uploads.get().pk)

    def correct_everything(slug):
        round = Round.objects.get(slug=slug)

        def teacher(number):
            return round.roster.teachers.get(employee_id=f"{slug.upper()}7000{number}")

        def accept(number, fact, correction=None, **more):
            objections.raise_objection(round, teacher(number), "Wrong", fact)
            objections.decide_objection(admin, round.objections.last(), True, "Seen", correction, **more)

        accept(2, "joinedschool", value="15/06/2011")
        accept(2, "joinedschool", value="15/06/2012")
        accept(6, "school.type", value="Co-ed")
        accept(3, "", objections.Correction(sample.RIVER, "", (), Decimal(7)))
        accept(6, "counts:", counts=counts.Counts(2, 7, 120, None))
        contacts.correct_contacts(admin, round, teacher(1), f"new@{slug}.example.org", "", "She asked: by letter")

    for slug in ("kept", "undone"):
        drafts.create_draft(admin, slug=slug, title=slug)
        upload(slug, *files(slug))
        correct_everything(slug)
    upload("kept", Source("rules", "rules", f"# Changed\n{ruled_sample.RULES}".encode()))
    upload("undone", *files("undone"))

    schools, teachers, rules = files("bare")
    records, _ = importing.check_roster(schools, teachers, True, rules=rules)
    importing.create_with_roster(admin, records, slug="bare", title="bare")  # This keeps no files.
    correct_everything("bare")


if __name__ == "__main__":
    runpy.run_path(str(HERE.with_name("drafts") / "make.py"))["main"](Path(sys.argv[1]).resolve(), HERE)
