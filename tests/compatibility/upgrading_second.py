"""This script does what an office would do after upgrading from the second release, and checks each step.

`test_stored.py` calls `carry_on` in the shell of a site that was restored from that release's backup.
"""

import re

from django.conf import settings
from django.urls import reverse

from accounts.models import User
from tests.support import sample
from transfers.models import Mail, PendingSteps, Round, Study
from transfers.planning import plan_sets
from transfers.preparing import objections

from .upgrading import (
    assert_still_append_only,
    command,
    deliver_all_messages,
    migrate_and_lose_nothing,
    new_schools,
    page,
    renumbered,
    visitor,
)


def waiting_messages_are_sent():
    owed = list(Mail.objects.exclude(due_at=None).values_list("pk", flat=True))
    deliver_all_messages()
    assert set(Mail.objects.filter(pk__in=owed).values_list("state", flat=True)) == {"sent", "dropped"}
    texts = "".join(path.read_text() for path in (settings.DATA_DIR / "sms").iterdir())
    assert sorted(re.findall(r"stands as: (\w+)", texts)) == ["Issued", "Issued", "Joined", "Waiting", "Waiting"]


def its_transfer_orders_can_be_carried_out(register):
    states = "employee_id,state ANU1,joined BINA1,issued CHARU1,{charu} ELA1,issued PIA1,{pia} QASIM1,{qasim}"
    before = states.format(charu="waiting", pia="waiting", qasim="waiting").split()
    assert command("round", "orders", "chains").split() == before

    # The register has a hold and a lapse that were taken back. Recording it again must not bring them back.
    assert command("round", "orders", "chains", "--record", register).split() == before

    admin = visitor("admin@example.org")
    assert "Bina Devi" in admin.get(reverse("office-order-list", args=["chains"]), {"q": "bina"}).text
    assert "Decided since" in page(visitor("ELA1"), "me", "chains")

    # The office confirms the entries that it had only previewed, and declares the moving day.
    address = reverse("office-confirm-entries", args=["chains", PendingSteps.objects.get().pk])
    preview_digest = re.search(r'name="seen" value="(\w+)"', admin.get(address).text).group(1)
    admin.post(address, {"seen": preview_digest})
    command("round", "moving-day", "chains", str(Round.objects.get(slug="chains").day_of()))
    after = states.format(charu="stayed", pia="issued", qasim="issued").split()
    assert command("round", "orders", "chains").split() == after


def its_transfer_orders_can_be_amended():
    """Check that an order which the release issued keeps its address and its QR code, and can be replaced."""
    old_order = Round.objects.get(slug="chains").moves.get(teacher__employee_id="ELA1")
    assert "Ela Devi" in page(visitor("admin@example.org"), "office-order", "chains", old_order.teacher_id)
    assert "This order is genuine" in page(visitor(), "order-check", old_order.token)
    assert page(visitor("ELA1"), "my-order", "chains").startswith("%PDF")
    assert "In force again" in page(visitor(), "changes", "chains")  # The release recorded a lapse, and took it back.

    command("round", "reassign", "chains", "ELA1", "P", "--authority", "WP 1", "--anyway")
    assert "was replaced by order chains/7" in page(visitor(), "order-check", old_order.token)
    assert "1 short" in page(visitor(), "shortages", "chains")


def its_rules_and_ranked_choices_still_apply(released_bundle):
    assert command("round", "export", "ruled", "--bundle") == released_bundle.read_text()
    asha = visitor(renumbered(sample.ASHA, 2))
    assert "38 months × 0.041" in page(asha, "me", "open")
    assert re.findall(r"(River|Hill) School <", page(asha, "my-choices", "open")) == ["River", "Hill"]

    command("round", "close", "open", "--inline")
    expected = {sample.ASHA: sample.HILL, sample.MEENA: sample.HILL}
    for slug, number in (("ruled", 1), ("open", 2)):
        moved = new_schools(slug)
        assert moved == {renumbered(who, number): renumbered(code, number) for who, code in expected.items()}, moved


def its_plan_sets_can_be_finished():
    waiting, done = Study.objects.all()
    plan_sets.make_plans(waiting.pk)
    for plan_set in (waiting, done):
        assert "Hires to fill every post" in page(visitor("admin@example.org"), "office-plan", plan_set.pk)


def its_draft_can_be_finished():
    draft = Round.objects.get(slug="draft")
    administrator = User.objects.get(role="administrator")
    objections.decide_objection(administrator, draft.objections.get(), True, "Seen", None, "75")
    assert draft.roster.teachers.get(employee_id=renumbered(sample.RAVI, 3)).facts["disability"] == "75"

    command("round", "open", "draft")
    command("round", "close", "draft", "--inline")
    assert new_schools("draft") == {}


def carry_on(released_bundle):
    """Upgrade the site and finish its rounds. `released_bundle` is the path of the release's own audit bundle."""
    ever_guarded = migrate_and_lose_nothing(guarded_tables=12)
    waiting_messages_are_sent()
    its_transfer_orders_can_be_carried_out(released_bundle.with_name("sheet.csv"))
    its_transfer_orders_can_be_amended()
    its_rules_and_ranked_choices_still_apply(released_bundle)
    its_plan_sets_can_be_finished()
    its_draft_can_be_finished()
    assert_still_append_only(ever_guarded)
