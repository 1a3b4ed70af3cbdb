"""Starting the next round asks about unclear dates and about withdrawn teachers."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.reading.helpers import source
from tests.site.conftest import as_user, publish, save_choices, teacher
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from tests.support.sample import HEMA, HILL
from transfers.choosing import amendments
from transfers.joining import next_round_rules
from transfers.models import AuditEntry, Round
from transfers.preparing import opening, roster_import
from transfers.rules.parsing import parse_rules

NEXT = "/office/rounds/r/next/"
SETTINGS = {"title": "Next", "slug": "next", "closes_at": f"{timezone.now() + timedelta(days=30):%Y-%m-%dT%H:%M}"}
SCHOOLS = "school_code,working,sanctioned\nS1,2,1\nS2,1,2\n"
PRESENT_SCHOOL = "Date of Joining Present School"


def rules_counting_from(*headings):
    """Return a rules file that gives a point for each year since the date under each heading."""
    rules = [f'[[points]]\nname = "{name}"\nper = "year"\nsince = "{name}"\neach = 1\n' for name in headings]
    return "as_of = 2026-05-31\n" + "".join(rules)


def round_that_moved_x1(*headings):
    """Publish a round that moves its only teacher, X1, who has the date 15 July 2001 under each heading."""
    dates = ["15/07/2001"] * len(headings)
    teachers = f"employee_id,school_code,{','.join(headings)}\nX1,S1,{','.join(dates)}\n"
    records, _ = roster_import.check_roster(
        source("schools", SCHOOLS),
        source("teachers", teachers),
        head_teacher=True,
        rules=source("rules", rules_counting_from(*headings)),
    )
    round = opening.open_round("test", roster_import.create_with_roster("test", records, slug="r", title="R"))
    return publish(save_choices(round, {"X1": ["S2"]}))


def next_round():
    return Round.objects.get(slug="next")


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        (PRESENT_SCHOOL, "restart"),
        ("joined_school", "restart"),
        ("DOJ (Current School)", "restart"),
        ("Present posting", "restart"),
        ("वर्तमान विद्यालय में कार्यग्रहण तिथि", "restart"),
        ("Date of First Appointment", "keep"),
        ("DOJ in service", "keep"),
        ("DOA", "keep"),
        ("Retirement date", "keep"),
        ("प्रथम कार्यग्रहण तिथि", "keep"),
        ("Date of Joining", "ask"),
        ("D.O.J.", "ask"),
        ("Joining date", "ask"),
        ("कार्यग्रहण तिथि", "ask"),
        ("ಸೇರಿದ ದಿನಾಂಕ", "ask"),
        ("DOJ present post", "ask"),
        ("DOJ previous school", "ask"),
        ("Appointed to present school", "ask"),
        ("Date of joining present district", "ask"),
    ],
)
def test_a_heading_decides_whether_its_date_restarts_is_kept_or_is_asked_about(heading, expected):
    rules = parse_rules(rules_counting_from(heading))
    restarts = bool(next_round_rules.dates_that_restart(rules))
    is_asked_about = bool(next_round_rules.dates_to_ask_about(rules))
    assert restarts == (expected == "restart")
    assert is_asked_about == (expected == "ask")


def test_a_plain_date_of_joining_is_kept_when_another_column_dates_the_present_school():
    round = round_that_moved_x1("Date of Joining", PRESENT_SCHOOL)
    Tab(as_user("administrator"), NEXT).save(**SETTINGS, as_of=timezone.localdate() + timedelta(days=400))
    rule_values = teacher(next_round(), "X1").facts
    assert rule_values["dateofjoining"] == "2001-07-15"
    assert rule_values["dateofjoiningpresentschool"] == str(round.day_of())


@pytest.mark.parametrize("reply", [{"date:doj": "keep"}, {"date:doj": "restart"}, None])
def test_the_office_must_say_whether_an_unclear_date_restarts(reply):
    round = round_that_moved_x1("DOJ")
    admin = as_user("administrator")
    tab = Tab(admin, NEXT)
    assert "Choose one of these" in tab.save(**SETTINGS, as_of=timezone.localdate() + timedelta(days=400)).text
    assert Round.objects.count() == 1

    if reply:
        tab.save(**reply)
    else:
        # Post as a program would that was written before the form had this question.
        older_fields = {name: value for name, value in tab.fields.items() if name != "was_asked"}
        admin.post(NEXT, older_fields | {"restarted": "doj"})
    expected = "2001-07-15" if reply == {"date:doj": "keep"} else str(round.day_of())
    assert teacher(next_round(), "X1").facts["doj"] == expected


@pytest.mark.parametrize(
    ("decision", "is_listed", "working"), [("keep", True, 4), ("leave-out", False, 4), ("vacate", False, 3)]
)
def test_the_office_must_say_what_becomes_of_a_withdrawn_teacher(round, decision, is_listed, working):
    amendments.withdraw_teacher("test", round, teacher(round, HEMA), "Died <b>")
    publish(save_choices(round))
    tab = Tab(as_user("administrator"), NEXT)
    assert f"Hema Nair ({HEMA}) was withdrawn" in page_text(tab.page)
    assert "“Died &lt;b&gt;”" in tab.page.text
    assert "Choose one of these" in tab.save(**SETTINGS).text
    assert Round.objects.count() == 1

    tab.save(**{f"withdrawn:{HEMA}": decision})
    roster = next_round().roster
    post = roster.posts.get(school__code=HILL)  # It had two teachers, and two more came.
    assert post.working == working
    assert post.balance == working - 5
    assert roster.teachers.filter(employee_id=HEMA).exists() == is_listed
    assert roster.teacher_count == (6 if is_listed else 5)
    is_logged_as_left_out = AuditEntry.objects.filter(action="withdrawn teachers left out", detail=HEMA).exists()
    assert is_logged_as_left_out == (not is_listed)
