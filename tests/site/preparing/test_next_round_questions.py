"""Starting the next round asks about unclear dates and about withdrawn teachers."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.reading.helpers import source
from tests.site.conftest import answer, as_user, publish, teacher
from tests.site.preparing.test_uploads import words
from tests.site.tabs import Tab
from tests.support.sample import HEMA, HILL
from transfers.choosing import amendments
from transfers.joining import next_round_rules
from transfers.models import AuditEntry, Round
from transfers.preparing import opening, roster_import
from transfers.rules.parsing import parse_rules

NEXT = "/office/rounds/r/next/"
NAMES = {"title": "Next", "slug": "next", "closes_at": f"{timezone.now() + timedelta(days=30):%Y-%m-%dT%H:%M}"}
SCHOOLS = "school_code,working,sanctioned\nS1,2,1\nS2,1,2\n"
PRESENT_SCHOOL = "Date of Joining Present School"


def rules_counting_from(*headings):
    lines = [f'[[points]]\nname = "{name}"\nper = "year"\nsince = "{name}"\neach = 1\n' for name in headings]
    return "as_of = 2026-05-31\n" + "".join(lines)


def round_that_moved_x1(*headings):
    teachers = f"employee_id,school_code,{','.join(headings)}\nX1,S1{',15/07/2001' * len(headings)}\n"
    given = source("schools", SCHOOLS), source("teachers", teachers)
    records, _ = roster_import.check_roster(*given, True, rules=source("rules", rules_counting_from(*headings)))
    round = opening.open_round("test", roster_import.create_with_roster("test", records, slug="r", title="R"))
    return publish(answer(round, {"X1": ["S2"]}))


def next_round():
    return Round.objects.get(slug="next")


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        *[(name, "restart") for name in (PRESENT_SCHOOL, "joined_school", "DOJ (Current School)", "Present posting")],
        ("वर्तमान विद्यालय में कार्यग्रहण तिथि", "restart"),
        *[(name, "keep") for name in ("Date of First Appointment", "DOJ in service", "DOA", "Retirement date")],
        ("प्रथम कार्यग्रहण तिथि", "keep"),
        *[(name, "ask") for name in ("Date of Joining", "D.O.J.", "Joining date", "कार्यग्रहण तिथि", "ಸೇರಿದ ದಿನಾಂಕ")],
        *[(name, "ask") for name in ("DOJ present post", "DOJ previous school", "Appointed to present school")],
        ("Date of joining present district", "ask"),
    ],
)
def test_what_a_heading_settles(heading, expected):
    rules = parse_rules(rules_counting_from(heading))
    settled = bool(next_round_rules.dates_that_restart(rules)), bool(next_round_rules.dates_to_ask_about(rules))
    assert settled == (expected == "restart", expected == "ask")


def test_a_service_date_beside_a_school_date_is_kept():
    round = round_that_moved_x1("Date of Joining", PRESENT_SCHOOL)
    Tab(as_user("administrator"), NEXT).save(**NAMES, as_of=timezone.localdate() + timedelta(days=400))
    facts = teacher(next_round(), "X1").facts
    assert (facts["dateofjoining"], facts["dateofjoiningpresentschool"]) == ("2001-07-15", str(round.day_of()))


@pytest.mark.parametrize("reply", [{"date:doj": "keep"}, {"date:doj": "restart"}, None])
def test_an_unclear_date_is_asked_about(reply):
    round, admin = round_that_moved_x1("DOJ"), as_user("administrator")
    tab = Tab(admin, NEXT)
    assert "Choose one of these" in tab.save(**NAMES, as_of=timezone.localdate() + timedelta(days=400)).text
    assert Round.objects.count() == 1
    if reply:
        tab.save(**reply)
    else:  # as a program that was written before the question
        admin.post(
            NEXT, {name: value for name, value in tab.fields.items() if name != "was_asked"} | {"restarted": "doj"}
        )
    expected = "2001-07-15" if reply == {"date:doj": "keep"} else str(round.day_of())
    assert teacher(next_round(), "X1").facts["doj"] == expected


@pytest.mark.parametrize(
    ("decision", "is_listed", "working"), [("keep", True, 4), ("leave-out", False, 4), ("vacate", False, 3)]
)
def test_a_withdrawn_teacher_is_asked_about(round, decision, is_listed, working):
    amendments.withdraw_teacher("test", round, teacher(round, HEMA), "Died <b>")
    publish(answer(round))
    tab = Tab(as_user("administrator"), NEXT)
    assert f"Hema Nair ({HEMA}) was withdrawn" in words(tab.page) and "“Died &lt;b&gt;”" in tab.page.text
    assert "Choose one of these" in tab.save(**NAMES).text and Round.objects.count() == 1

    tab.save(**{f"withdrawn:{HEMA}": decision})
    roster = next_round().roster
    post = roster.posts.get(school__code=HILL)  # it had two teachers, and two more came
    assert (post.working, post.balance) == (working, working - 5)
    assert (roster.teachers.filter(employee_id=HEMA).exists(), roster.teacher_count) == (is_listed, 5 + is_listed)
    assert AuditEntry.objects.filter(action="withdrawn teachers left out", detail=HEMA).exists() != is_listed
