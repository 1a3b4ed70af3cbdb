"""Makes the backups beside it with the release 8d9e836, the only one that kept a draft's files after the import.

    mkdir RELEASE && git archive 8d9e836 | tar -x -C RELEASE
    .venv/bin/python tests/compatibility/drafts/make.py RELEASE

They are never remade with later code. The server is PostgreSQL 15.
"""

import gzip
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
TIES = 'ties = ["joined_school"]\n'
SPOUSE = '[[points]]\nname = "Spouse"\nwhen = { spouse = "yes" }\neach = 10\n'


def fill():
    """Make a draft in each state that the release could leave one in. This runs in the release's shell."""
    from schools.reading.source import Source
    from tests.support import ruled_sample, sample
    from transfers.models import Round
    from transfers.people import staffing
    from transfers.preparing import drafts, importing, objections, uploads

    admin, _ = staffing.add_staff("release", "admin@example.org", "Admin", "administrator")

    def files(teachers=ruled_sample.TEACHERS):
        texts = {"schools": ruled_sample.SCHOOLS, "teachers": teachers, "rules": TIES}
        return [Source(role, role, text.encode()) for role, text in texts.items()]

    def uploaded(slug):
        round = drafts.create_draft(admin, slug=slug, title=slug)
        uploads.receive_files(round, *files())
        return round

    def imported(slug):
        round = uploaded(slug)
        uploads.confirm_upload(admin, round, round.uploads.get().pk)
        return Round.objects.get(slug=slug)

    def with_waiting_rules(slug):
        round = imported(slug)
        return uploads.receive_files(round, Source("rules", "rules", (TIES + SPOUSE).encode()))

    uploaded("never-imported")
    imported("imported")
    imported("damaged").uploads.get().files.filter(role="teachers").update(answers={"columns": {"employee_id": "#2"}})
    with_waiting_rules("waiting-rules")
    uploads.answer_questions(with_waiting_rules("waiting-answers"), {"teachers": {"columns": {"name": ""}}})
    uploads.receive_files(imported("waiting-files"), *files(ruled_sample.TEACHERS.replace("Devi", "Kumari"))[:2])

    round = imported("corrected")
    objections.raise_objection(round, round.roster.teachers.get(employee_id=sample.MEENA), "Wrong", "joinedschool")
    objections.decide_objection(admin, round.objections.get(), True, "Seen", None, "15/06/2021")

    schools, teachers, rules = files()
    records, _ = importing.check_roster(schools, teachers, True, rules=rules)
    importing.create_with_roster(admin, records, slug="no-files", title="no-files")


def main(release, folder_of_script=HERE):
    """Run `fill` of the make.py in this folder under the release, and write a backup of each database beside it."""
    sys.path.insert(0, str(release))
    from tests.support.services import Postgres
    from tests.support.site import Site

    with tempfile.TemporaryDirectory() as scratch, Postgres() as server:
        folder = Path(scratch)
        sites = {"sqlite": Site(folder / "a"), "postgresql": Site(folder / "b", DATABASE_URL=server.new_database())}
        for name, site in sites.items():
            site.manage("migrate")
            site.shell(f"import runpy; runpy.run_path({str(folder_of_script / 'make.py')!r})['fill']()")
            site.manage("backup", folder / name)
            backup = gzip.compress((folder / name).read_bytes(), mtime=0)
            (folder_of_script / f"{name}.backup.gz").write_bytes(backup)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
