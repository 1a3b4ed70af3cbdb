"""The forms about transfer orders, saved from a tab that was opened before another change."""

import pytest
from django.urls import reverse

from tests.site.conftest import as_user, teacher
from tests.site.results.test_published import words
from tests.site.tabs import Tab
from tests.support.sample import ASHA
from transfers.joining.holds import set_hold
from transfers.joining.ledger import Step
from transfers.joining.office_entries import record_steps
from transfers.models import Round


@pytest.fixture
def open_tab(published):
    return lambda name, *arguments: Tab(as_user("administrator"), reverse(name, args=["r", *arguments]))


def test_order_details_keep_what_another_tab_saved(open_tab):
    first, second, third = (open_tab("office-order-details") for _ in range(3))
    first.save(signatory="R. Rao")
    second.save(reference="DEO/7")
    assert "changed from nothing to “R. Rao”" in words(third.save(signatory="S. Sen"))
    assert Round.objects.values_list("signatory", "reference").get() == ("R. Rao", "DEO/7")
    assert third.fields["signatory"] == ["S. Sen"]


def test_an_older_tab_does_not_lift_a_second_stay_of_the_round(published, open_tab):
    set_hold("test", published, "stayed", "Writ 5")
    tab = open_tab("office-hold")
    set_hold("test", published, "", "Dismissed")
    set_hold("test", published, "stayed", "Writ 6")
    assert "stay 2 recorded" in words(tab.save(hold="lifted", reason="Writ 5 was dismissed"))
    assert Round.objects.get().hold == "stayed" and tab.fields["reason"] == ["Writ 5 was dismissed"]
    tab.save()
    assert Round.objects.get().hold == ""


def test_an_older_tab_does_not_lift_a_second_stay_of_an_order(published, open_tab):
    move, today = teacher(published, ASHA).move, published.day_of()
    record_steps("test", published, [Step(move.pk, "stayed", today, "Writ 5")])
    tab = open_tab("office-order", move.pk)
    record_steps("test", published, [Step(move.pk, "issued", today), Step(move.pk, "stayed", today, "Writ 6")])
    assert "last entry changed from" in words(tab.save(state="issued", reason="Writ 5 was dismissed"))
    assert move.events.count() == 3 and tab.fields["reason"] == ["Writ 5 was dismissed"]
    assert "Recorded: 1 stay lifted" in words(tab.save())
