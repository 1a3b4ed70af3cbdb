"""Makes the files beside it with the release, commit 0d76839. They are never remade with later code.

    mkdir RELEASE && git archive 0d76839 | tar -x -C RELEASE
    .venv/bin/python tests/compatibility/releases/0d76839/make.py RELEASE

The server is PostgreSQL 15.
"""

import gzip
import sys
import tempfile
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

HERE = Path(__file__).resolve().parent


def fill():
    """Runs in the release's shell.

    `chains` is published, with entries about its orders. `ruled` is published and `open` is open, both with rules and
    favourites. `draft` has a finished plan and one that waits.
    """
    from django.contrib.auth.hashers import make_password

    from accounts.models import User
    from schools.reading.report import Report
    from schools.reading.source import Source
    from tests.support import chained_sample, ruled_sample, sample
    from transfers.domain import (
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
    )
    from transfers.joining import holds, pending, recording, sheets
    from transfers.joining.ledger import Step
    from transfers.messaging.overview import choose_sms_kinds
    from transfers.models import Mail, Round
    from transfers.planning import studies
    from transfers.search.stored import index_of

    def draft(slug, schools, teachers, rules="", **settings):
        files = [Source(role, role, text.encode()) for role, text in (("schools", schools), ("teachers", teachers))]
        records, report = importing.check_roster(*files, True, rules=Source("rules", "rules", rules.encode()))
        assert not report.error_count
        return importing.create_with_roster(admin, records, slug=slug, title=slug.title(), seed="2026", **settings)

    def own(text, number):
        return text.replace("EMP7", f"EMP{number}").replace("0600", f"060{number}").replace("@", f"{number}@")

    def ruled(slug, number):
        files = own(ruled_sample.SCHOOLS, number), own(ruled_sample.TEACHERS, number), ruled_sample.RULES
        return draft(slug, *files, favourites=True)

    def teacher(round, who):
        return round.roster.teachers.get(employee_id=who)

    def answered(round, ticks):
        round = opening.open_round(admin, round)
        for who, codes in ticks.items():
            submitting.record_paper_form(admin, round, teacher(round, who), [], list(codes))
        return round

    def ranked(slug, number):
        ticks = {sample.ASHA: [sample.RIVER, sample.HILL], sample.MEENA: [sample.HILL], sample.RAVI: [sample.RIVER]}
        return answered(ruled(slug, number), {own(w, number): [own(c, number) for c in ticks[w]] for w in ticks})

    def published(round):
        running.run_round(closing.close_round(admin, round, queue=False).pk)
        return Round.objects.get(pk=round.pk)

    admin, _ = staffing.add_staff("release", "admin@example.org", "Admin", "administrator")
    with_mobiles = "".join(
        f"{line},{f'911111111{n}' if n else 'mobile'}\n" for n, line in enumerate(chained_sample.TEACHERS.splitlines())
    )
    chains = published(
        answered(draft("chains", chained_sample.SCHOOLS, with_mobiles, chains=True), chained_sample.TICKS)
    )
    finished = published(ranked("ruled", 1))
    outbox.queue_results()
    delivery.deliver_mail()

    choose_sms_kinds(admin, chains, ["order", "hold"])
    holds.set_order_details(admin, chains, reference="Estt/114", join_days=10)
    rows = "ANU1,relieved,{0},\nANU1,joined,{0},\nELA1,stayed,,Writ 12\nPIA1,lapsed,{0},Retired\n".format(
        chains.day_of()
    )
    (HERE / "sheet.csv").write_text(sheet := f"employee_id,state,date,reason\n{rows}")

    recording.record_steps(
        admin, chains, *sheets.read_steps(Source("orders", "sheet", sheet.encode()), Report(), chains)
    )
    for who, state in (("ELA1", "issued"), ("PIA1", "undo")):
        recording.record_steps(admin, chains, [Step(teacher(chains, who).pk, state, chains.day_of(), "Decided since")])
    pending.keep(admin, chains, [Step(teacher(chains, "CHARU1").pk, "stayed", chains.day_of(), "Writ 13")])
    index_of(chains, "teachers")

    ranked("open", 2)
    waiting = ruled("draft", 3)
    objections.raise_objection(waiting, teacher(waiting, own(sample.RAVI, 3)), "It is 75", "disability")
    studies.make_plans(studies.ask_for_plans(admin, [Decimal(6), Decimal(20)], 2, waiting, queue=False).pk)
    studies.ask_for_plans(admin, [Decimal(20)], 0, waiting, queue=False)

    User.objects.update(password=make_password(sample.PASSWORD))
    Mail.objects.exclude(due_at=None).update(due_at=datetime(2020, 1, 1, tzinfo=UTC))  # due by any clock
    sys.stdout.buffer.write(bundle.audit_bundle(finished))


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
        describe = f"print(json.dumps(it['describe'](pathlib.Path({str(release)!r})), indent=1))"
        (HERE / "surface.json").write_text(call(embedded, release / "tests/compatibility/surface.py", describe))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
