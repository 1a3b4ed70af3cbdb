"""A form about transfer orders does not undo a change that was made after its tab was opened."""

import pytest
from django.urls import reverse

from tests.site.conftest import as_user, teacher
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from tests.support.sample import ASHA
from transfers.joining.holds import set_hold
from transfers.joining.ledger import Step
from transfers.joining.office_entries import record_steps
from transfers.models import Round


@pytest.fixture
def open_tab(published):
    """Return a function that opens an administrator's tab on a page of the published round."""

    def open_route(name, *arguments):
        return Tab(as_user("administrator"), reverse(name, args=["r", *arguments]))

    return open_route


def test_the_details_for_transfer_orders_keep_what_another_tab_saved(open_tab):
    first = open_tab("office-order-details")
    second = open_tab("office-order-details")
    third = open_tab("office-order-details")

    first.save(signatory="R. Rao")
    second.save(reference="DEO/7")
    assert "changed from nothing to “R. Rao”" in page_text(third.save(signatory="S. Sen"))
    assert Round.objects.get().signatory == "R. Rao"
    assert Round.objects.get().reference == "DEO/7"
    assert third.fields["signatory"] == ["S. Sen"]


def test_an_older_tab_does_not_lift_a_second_hold_on_the_round(published, open_tab):
    set_hold("test", published, "stayed", "Writ 5")
    tab = open_tab("office-hold")
    set_hold("test", published, "", "Dismissed")
    set_hold("test", published, "stayed", "Writ 6")

    assert "stay 2 recorded" in page_text(tab.save(hold="lifted", reason="Writ 5 was dismissed"))
    assert Round.objects.get().hold == "stayed"
    assert tab.fields["reason"] == ["Writ 5 was dismissed"]

    tab.save()
    assert Round.objects.get().hold == ""


def test_an_older_tab_does_not_lift_a_second_hold_on_a_transfer_order(published, open_tab):
    move = teacher(published, ASHA).move
    today = published.day_of()
    record_steps("test", published, [Step(move.pk, "stayed", today, "Writ 5")])
    tab = open_tab("office-order", move.pk)
    record_steps("test", published, [Step(move.pk, "issued", today), Step(move.pk, "stayed", today, "Writ 6")])

    assert "last entry changed from" in page_text(tab.save(state="issued", reason="Writ 5 was dismissed"))
    assert move.events.count() == 3
    assert tab.fields["reason"] == ["Writ 5 was dismissed"]

    assert "Recorded: 1 stay lifted" in page_text(tab.save())
