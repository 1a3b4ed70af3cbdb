"""One transfer order or a whole round can be on hold. These tests check what can then be recorded, and who is told.

The round is the one that `test_joining` describes. "stayed" is the stored name for "on hold", and `set_hold` lifts a
round's hold when it is given "".
"""

from datetime import timedelta
from unittest.mock import patch

import pytest
from django.test import Client
from django.utils import timezone

from tests.site.conftest import as_user, deliver, teacher
from tests.support.page_text import page_text
from transfers.joining.holds import set_hold
from transfers.joining.ledger import Step
from transfers.joining.office_entries import EntriesRefused, record_steps, summary_of
from transfers.joining.order_details import set_order_details
from transfers.models import OrderEvent, RoundHold

from .test_joining import AT_FIRST, OFFICE, day, round, tick  # noqa: F401

# ruff: noqa: F811


def enter(round, who, state, ago=0, **fields):
    """Record one order entry for this teacher, dated this many days ago."""
    return record_steps("test", round, [Step(teacher(round, who).pk, state, day(ago), "Writ 77", **fields)])


def hold_days_ago(round, hold, ago):
    """Change the round's hold as if that had been done this many days ago."""
    then = timezone.now() - timedelta(days=ago)
    with patch.object(RoundHold._meta.get_field("made_at"), "_get_default", lambda: then):
        set_hold("test", round, hold, "Writ 5")


def listed(show):
    """Return the employee ids on one tab of the office's list of transfer orders."""
    page = as_user("administrator").get(f"{OFFICE}orders/", {"show": show})
    return {move.teacher.employee_id for move, _ in page.context["rows"]}


def test_a_hold_that_was_lifted_by_mistake_is_recorded_again_with_the_courts_date(round):
    admin = as_user("administrator")
    tick(admin, "stayed", "ELA1", day=day(3), reason="Writ 77")
    tick(admin, "issued", "ELA1")
    assert "Recorded: 1 stayed." in page_text(tick(admin, "stayed", "ELA1", day=day(3), reason="Writ 77"))
    assert "This order is stayed" in page_text(Client().get(f"/orders/{teacher(round, 'ELA1').move.token}/"))


@pytest.mark.parametrize(("earlier", "state"), [([], "stayed"), (["stayed"], "issued")])
def test_a_second_click_to_set_or_lift_a_hold_records_nothing_more(round, earlier, state):
    for earlier_state in earlier:
        enter(round, "ELA1", earlier_state, ago=1)
    enter(round, "ELA1", state)
    assert summary_of(enter(round, "ELA1", state)) == "1 recorded before"
    assert OrderEvent.objects.count() == len(earlier) + 1


def test_an_order_with_no_hold_of_its_own_has_none_to_lift(round):
    assert "no stay to lift" in page_text(tick(as_user("administrator"), "issued", "ELA1"))
    assert summary_of(enter(round, "ELA1", "issued", is_dated=False)) == "1 left as issued, with no stay to lift"
    set_hold("test", round, "stayed", "Writ 5")
    with pytest.raises(EntriesRefused, match="no stay of its own"):
        enter(round, "ELA1", "issued")
    assert not OrderEvent.objects.exists()


@pytest.mark.parametrize("ended_by", ["", "annulled"])
def test_nothing_can_be_dated_inside_a_past_hold_on_the_round(round, ended_by):
    hold_days_ago(round, "stayed", 3)
    hold_days_ago(round, ended_by, 1)
    for ago in (3, 2):
        with pytest.raises(EntriesRefused, match="whole round was stayed from"):
            enter(round, "ELA1", "relieved", ago)
    enter(round, "ELA1", "relieved", ago=4)
    with pytest.raises(EntriesRefused, match="whole round was stayed from"):
        enter(round, "ELA1", "joined", ago=2)


def test_a_teacher_cannot_report_a_joining_that_the_office_could_not_confirm(round):
    hold_days_ago(round, "stayed", 2)
    hold_days_ago(round, "", 1)
    enter(round, "ELA1", "stayed", ago=5)
    enter(round, "ELA1", "issued", ago=3)

    ela = as_user("ELA1")
    for ago in (4, 2):
        assert "on hold on that day" in page_text(ela.post("/rounds/r/me/joined/", {"day": day(ago)}))
    assert ela.post("/rounds/r/me/joined/", {"day": day(1)}).status_code == 302
    enter(round, "ELA1", "relieved", ago=1)


def test_once_a_teacher_reports_joining_her_page_does_not_send_her_to_be_relieved(round):
    ela = as_user("ELA1")
    assert "to be relieved" in page_text(ela.get("/rounds/r/me/"))
    page = page_text(ela.post("/rounds/r/me/joined/", {"day": day()}, follow=True))
    assert "Keep working at Dhara School" in page
    assert "to be relieved" not in page
    assert "Last day for joining" not in page


@pytest.mark.parametrize(("hold", "tab"), [("stayed", "stayed"), ("annulled", "lapsed")])
def test_the_tabs_of_transfer_orders_follow_a_hold_on_the_round(round, hold, tab):
    enter(round, "ELA1", "relieved")
    enter(round, "ELA1", "joined")
    set_hold("test", round, hold, "Writ 5")
    tabs = ("issued", "together", "waiting", "relieved", "joined", "stayed", "lapsed")
    listed_by_tab = {show: listed(show) for show in tabs}
    tabs_with_orders = {show: employee_ids for show, employee_ids in listed_by_tab.items() if employee_ids}
    assert tabs_with_orders == {"joined": {"ELA1"}, tab: set(AT_FIRST) - {"ELA1"}}
    assert "Next, hand out" not in page_text(as_user("administrator").get(OFFICE))


def test_a_moving_day_set_during_a_hold_is_announced_when_it_is_lifted(round, mailoutbox):
    set_hold("test", round, "stayed", "Writ 5")
    set_order_details("test", round, moving_day=day(-9))
    assert not any("moving day" in message.body for _, message in deliver(mailoutbox))
    set_hold("test", round, "", "Dismissed")
    told = sorted(who for who, message in deliver(mailoutbox) if "until the moving day" in message.body)
    assert told == ["bina", "charu", "pia", "qasim"]

    # A second hold does not announce the day again.
    set_hold("test", round, "stayed", "Writ 6")
    set_hold("test", round, "", "Dismissed")
    assert not any("moving day" in message.body for _, message in deliver(mailoutbox))


def test_a_teacher_whose_wait_was_ended_during_a_hold_is_told_when_it_is_lifted(round, mailoutbox):
    set_hold("test", round, "stayed", "Writ 5")
    enter(round, "ANU1", "relieved", ago=3)
    enter(round, "ANU1", "joined", ago=2)
    deliver(mailoutbox)
    set_hold("test", round, "", "Dismissed")
    assert [who for who, message in deliver(mailoutbox) if "to be relieved" in message.body] == ["bina"]
