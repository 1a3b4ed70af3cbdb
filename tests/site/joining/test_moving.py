"""These tests cover a teacher's days for joining, the moving day, and a false report of joining.

The round is the one that `test_joining` describes.
"""

from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from tests.site.conftest import as_user, deliver, make_open, publish, save_choices, teacher
from tests.support import chained_sample
from tests.support.page_text import page_text, pdf_pages
from transfers.joining.holds import set_hold
from transfers.joining.order_statuses import apply_due_moving_days, displayed_status_of
from transfers.models import Round

from .test_joining import AT_FIRST, OFFICE, day, in_words, record, round, states, tick  # noqa: F401

# ruff: noqa: F811


DAYS_FOR_JOINING = 15


def joining_days_used(who):
    """Return how many of a teacher's days for joining have passed, or None if they have not begun."""
    round = Round.objects.get()
    last_day = displayed_status_of(round, teacher(round, who).move).last_day
    if last_day is None:
        return None
    days_left = (last_day - day()).days
    return DAYS_FOR_JOINING - days_left


@pytest.mark.parametrize(
    ("rows", "who", "days"),
    [
        ("ANU1 relieved 4|ANU1 joined 3", "BINA1", 3),
        ("ANU1 relieved 4|ANU1 joined 3|ANU1 undo 0", "BINA1", None),
        ("ANU1 relieved 4|ANU1 joined 1|ANU1 undo 0|ANU1 joined 2", "BINA1", 2),
        ("ANU1 relieved 4|ANU1 joined 3|BINA1 stayed 1|BINA1 undo 0", "BINA1", 3),
        ("ELA1 stayed 1|ELA1 undo 0", "ELA1", 5),
        ("ELA1 stayed 4|ELA1 issued 2", "ELA1", 2),
        ("ELA1 stayed 4|ELA1 issued 2|ELA1 undo 0|ELA1 undo 1", "ELA1", 5),
        ("PIA1 stayed 1|PIA1 undo 0", "QASIM1", 5),
        ("PIA1 stayed 4|PIA1 issued 2", "QASIM1", 2),
        ("PIA1 lapsed 1|PIA1 undo 0", "QASIM1", 5),
    ],
)
def test_the_days_for_joining_count_from_the_event_and_not_from_when_it_was_entered(record, rows, who, days):
    for row in rows.split("|"):
        record(row)
    assert joining_days_used(who) == days


def test_a_late_entry_does_not_start_the_days_for_joining_before_a_hold_was_lifted(round, record):
    set_hold("test", round, "stayed", "Writ")
    set_hold("test", round, "", "Dismissed")
    record("ANU1 relieved 4", "ANU1 joined 3")
    assert joining_days_used("BINA1") == 0


def test_a_moving_day_set_after_publication_is_announced_and_ends_the_waiting_when_it_comes(
    round, record, mailoutbox, monkeypatch
):
    admin = as_user("administrator")
    in_two_days = in_words(day(-2))
    assert "need 3 stages" in page_text(admin.get(OFFICE))
    assert "With one they need 1" in page_text(admin.get(OFFICE))

    # The day is saved twice, but each teacher who waits is told only once.
    deliver(mailoutbox)
    for _ in range(2):
        admin.post(f"{OFFICE}orders/details/", {"moving_day": day(-2), "join_days": 15})
    sent = deliver(mailoutbox)
    assert sorted(to for to, _ in sent) == ["bina", "charu", "pia", "qasim"]
    _, first_message = sent[0]
    assert in_two_days in first_message.body

    bina = as_user("BINA1")
    check = f"/orders/{teacher(round, 'BINA1').move.token}/"
    for page in (
        page_text(bina.get("/rounds/r/me/")),
        Client().get(check).text,
        *pdf_pages(bina.get("/rounds/r/me/order.pdf")),
    ):
        assert f"the moving day, {in_two_days}" in page
    assert states() == AT_FIRST
    assert "would leave her post short" in tick(admin, "relieved", "BINA1").text

    # Go forward to the day after the moving day.
    later = timezone.now() + timedelta(days=3)
    monkeypatch.setattr(timezone, "now", lambda: later)
    apply_due_moving_days()
    assert states() == dict.fromkeys(AT_FIRST, "issued")
    assert len(deliver(mailoutbox)) == 4
    assert joining_days_used("BINA1") == 1
    assert joining_days_used("PIA1") == 8
    assert joining_days_used("ANU1") == 8
    assert "does not wait for a replacement" in Client().get(check).text
    with pytest.raises(CommandError, match="would leave her post short"):
        record("BINA1 relieved 2")  # This is the day before the moving day.
    assert record("BINA1 relieved 1", "PIA1 relieved 0")["QASIM1"] == "issued"

    call_command("round", "moving-day", "r", "none")
    assert states()["CHARU1"] == "waiting"
    assert states()["BINA1"] == "relieved"


@pytest.mark.parametrize("schools", ["sanctioned,working|2,3|1,1|2,2|2,1", "surplus,deficit|1,0|0,0|0,0|0,1"])
def test_a_posts_only_teacher_waits_for_her_replacement_even_after_the_moving_day(schools):
    heading, *counts = schools.split("|")
    rows = "".join(f"{code},{count}\n" for code, count in zip("ABCD", counts, strict=True))
    anu_bina_and_charu, _, _ = chained_sample.TEACHERS.partition("PIA1")
    teachers = anu_bina_and_charu + "STAYS1,Stays,C,\n"
    round = make_open(schools=f"school_code,{heading}\n{rows}", teachers=teachers, chains=True)
    call_command("round", "moving-day", "r", str(day()))
    publish(save_choices(round, {"ANU1": "B", "BINA1": "C", "CHARU1": "D"}))

    assert states() == {"ANU1": "issued", "BINA1": "waiting", "CHARU1": "issued"}
    assert "left with no teacher" in as_user("BINA1").get("/rounds/r/me/").text
    assert "would have no teacher" in pdf_pages(as_user("BINA1").get("/rounds/r/me/order.pdf"))[0]


@pytest.mark.parametrize(("ago", "cause"), [(6, "before the orders are issued"), (-400, "more than a year")])
def test_a_moving_day_before_publication_or_over_a_year_away_is_refused(round, ago, cause):
    assert cause in as_user("administrator").post(f"{OFFICE}orders/details/", {"moving_day": day(ago)}).text


def test_a_false_report_of_joining_is_set_aside(round, mailoutbox):
    ela = as_user("ELA1")
    admin = as_user("administrator")
    ela.post("/rounds/r/me/joined/", {"day": day(1)})
    assert "district that she goes to" in tick(as_user("officer"), "set aside", "ELA1", reason="x").text
    assert "Give a reason" in tick(admin, "set aside", "ELA1").text
    assert "Recorded: 1 set aside" in tick(admin, "set aside", "ELA1", reason="Not seen there").text
    assert "has reported no joining" in tick(admin, "set aside", "ELA1", reason="Not seen there").text

    page = ela.get("/rounds/r/me/").text
    assert "Not seen there" in page
    assert "I have joined" in page
    assert "yet to confirm" not in page
    assert states() == AT_FIRST
    assert "say that they have joined" not in admin.get(OFFICE).text
    assert any(to == "ela" and "set aside. Reason: Not seen there" in mail.body for to, mail in deliver(mailoutbox))
    assert "no entry to take back" in tick(admin, "undo", "ELA1", reason="x").text
