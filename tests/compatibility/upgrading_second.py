"""What an office does after upgrading from the second release. Runs in the shell of a site restored from its backup."""

import re

from django.conf import settings
from django.urls import reverse

from accounts.models import User
from tests.support import sample
from transfers.messaging import delivery
from transfers.models import Mail, PendingSteps, Round, Study
from transfers.planning import plan_sets
from transfers.preparing import objections

from . import triggers
from .upgrading import command, migrate_and_lose_nothing, page, result, visitor


def own(text, number):
    return text.replace("EMP7", f"EMP{number}").replace("0600", f"060{number}")


def moved(slug):
    rows = (line.split(",") for line in result(slug).splitlines())
    return {row[0]: row[3] for row in rows if row[5] == "moved"}


def waiting_messages_go_out():
    owed = list(Mail.objects.exclude(due_at=None).values_list("pk", flat=True))
    while delivery.deliver_mail():
        pass
    assert set(Mail.objects.filter(pk__in=owed).values_list("state", flat=True)) == {"sent", "dropped"}
    texts = "".join(path.read_text() for path in (settings.DATA_DIR / "sms").iterdir())
    assert sorted(re.findall(r"stands as: (\w+)", texts)) == ["Issued", "Issued", "Joined", "Waiting", "Waiting"]


def its_orders_carry_on(sheet):
    states = "employee_id,state ANU1,joined BINA1,issued CHARU1,{} ELA1,issued PIA1,{} QASIM1,{}"
    before = states.format("waiting", "waiting", "waiting").split()
    assert command("round", "orders", "chains").split() == before
    assert command("round", "orders", "chains", "--record", sheet).split() == before  # its stay and lapse stay undone
    admin = visitor("admin@example.org")
    assert "Bina Devi" in admin.get(reverse("office-order-list", args=["chains"]), {"q": "bina"}).text
    assert "Decided since" in page(visitor("ELA1"), "me", "chains")
    address = reverse("office-confirm-entries", args=["chains", PendingSteps.objects.get().pk])
    admin.post(address, {"seen": re.search(r'name="seen" value="(\w+)"', admin.get(address).text)[1]})
    command("round", "moving-day", "chains", str(Round.objects.get(slug="chains").day_of()))
    assert command("round", "orders", "chains").split() == states.format("stayed", "issued", "issued").split()


def its_rules_and_favourites_carry_on(released_bundle):
    assert command("round", "export", "ruled", "--bundle") == released_bundle.read_text()
    asha = visitor(own(sample.ASHA, 2))
    assert "38 months × 0.041" in page(asha, "me", "open")
    assert re.findall(r"(River|Hill) School <", page(asha, "my-choices", "open")) == ["River", "Hill"]
    command("round", "close", "open", "--inline")
    expected = {sample.ASHA: sample.HILL, sample.MEENA: sample.HILL}
    for slug, number in (("ruled", 1), ("open", 2)):
        assert moved(slug) == {own(who, number): own(code, number) for who, code in expected.items()}, moved(slug)


def its_draft_and_plans_carry_on():
    waiting, done = Study.objects.all()
    plan_sets.make_plans(waiting.pk)
    for study in (waiting, done):
        assert "Hires to fill every post" in page(visitor("admin@example.org"), "office-plan", study.pk)
    draft = Round.objects.get(slug="draft")
    objections.decide_objection(
        User.objects.get(role="administrator"), draft.objections.get(), True, "Seen", None, "75"
    )
    assert draft.roster.teachers.get(employee_id=own(sample.RAVI, 3)).facts["disability"] == "75"
    command("round", "open", "draft")
    command("round", "close", "draft", "--inline")
    assert moved("draft") == {}


def carry_on(released_bundle):
    ever_guarded = migrate_and_lose_nothing(guarded_tables=12)
    waiting_messages_go_out()
    its_orders_carry_on(released_bundle.with_name("sheet.csv"))
    its_rules_and_favourites_carry_on(released_bundle)
    its_draft_and_plans_carry_on()
    assert not (lost := triggers.unprotected(ever_guarded)), f"no longer append-only: {lost}"
