"""An officer corrects a teacher's record or a school's counts in a draft, and sees the effect before it is saved."""

import pytest

from tests.site.conftest import as_user, deliver
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from tests.support.sample import ASHA, EVEN, FARIDA, HILL, MARKET, MEENA, TOWN
from transfers.models import AuditEntry, Correction, Mail, Objection
from transfers.preparing import objections, opening

from .drafts import (
    JOINED,
    OFFICE,
    RULES,
    correct,
    import_from,
    page_of,
    points_of,
    post_at,
    record_of,
    ruled_draft,
    the_round,
    upload,
)


@pytest.fixture(autouse=True)
def _draft():
    ruled_draft()


def record_tab(employee_id=MEENA):
    return Tab(as_user("officer"), f"{OFFICE}teachers/{record_of(employee_id).pk}/record/")


def school_tab(code):
    return Tab(as_user("officer"), f"{OFFICE}posts/{post_at(code).pk}/counts/")


def test_the_effect_on_her_points_is_shown_first_and_nothing_is_stored_until_it_is_saved(mailoutbox):
    deliver(mailoutbox)
    tab = record_tab()
    stored_before = (AuditEntry.objects.count(), Mail.objects.count())
    page = page_text(tab.save(**{JOINED: "01/06/2026"}, reason="Service book"))
    assert "Her points go from 8.403 to 5.451. She is barred from moving: Under two years here." in page
    assert "Date of joining this school changes from “1 June 2020” to “1 June 2026”." in page
    assert (AuditEntry.objects.count(), Mail.objects.count()) == stored_before
    assert not Correction.objects.exists()

    # Another value has another effect, which is shown too.
    assert "Her points go from 8.403 to 13.323." in page_text(tab.save(**{JOINED: "01/06/2010"}))
    assert points_of(MEENA) == "8.403"

    assert "The correction is saved" in page_text(tab.save())
    assert (points_of(MEENA), Correction.objects.get().made_by) == ("13.323", "officer@office.example.org")
    assert "the office changed “1 June 2020” to “1 June 2010”. Reason: Service book" in page_of(MEENA)
    assert [recipient for recipient, _message in deliver(mailoutbox)] == ["meena"]
    assert "2010" not in AuditEntry.objects.get(action="record corrected").detail


def test_a_second_click_saves_nothing_more():
    tab = record_tab()
    tab.save(**{JOINED: "01/06/2010"}, reason="Service book")
    address, posted = tab.page.wsgi_request.path, tab.fields
    tab.save()
    assert "The roster has these values already" in page_text(tab.client.post(address, posted))
    assert Correction.objects.count() == 1


@pytest.mark.parametrize(
    ("box", "typed", "error"),
    [
        (JOINED, "15/05/2050", "15 May 2050 is still to come"),
        (JOINED, "31/02/2020", "Date of joining this school:"),
        (JOINED, "06/25/2019", "this school: Write the date day first"),
        (JOINED, "01/06/1985", "when she was 5 years old"),
        ("teacher:dateofbirth", "01/01/2010", "Date of birth: 2020-06-01 is when she was 10 years old"),
        ("teacher:disability", "0.4", "Write 40, not 0.4"),
        ("teacher:disability", "a lot", "Disability:"),
        ("teacher:gender", "femle", "Gender:"),
        ("school_code", "06999999999", "School code: There is no post 06999999999 in your districts or blocks"),
        ("school_code", MARKET, "in your districts or blocks"),
        ("qualified", "mathz", "No school has a post in “mathz”"),
        ("name", "", "Give her name"),
        ("reason", " ", "This field is required"),
    ],
)
def test_a_value_that_an_import_would_refuse_or_doubt_is_refused_and_stays_in_its_box(box, typed, error):
    tab = record_tab()
    page = page_text(tab.save(**{"reason": "Seen", "points": "1", box: typed}))
    assert error in page.partition("There is a problem")[2]
    assert tab.fields[box] == [typed]
    assert not Correction.objects.exists()


def test_a_date_in_the_future_is_refused_in_an_objection_too():
    objection = objections.raise_objection(the_round(), record_of(MEENA), "Wrong", "joinedschool")
    tab = Tab(as_user("officer"), f"{OFFICE}objections/{objection.pk}/")
    assert "is still to come" in page_text(tab.save(accept="yes", reason="So", value="15/05/2050"))
    assert Objection.objects.get().state == "waiting"


def test_a_joining_after_the_day_to_which_the_rules_count_but_before_today_is_accepted():
    import_from(upload(rules=RULES.replace("2027-05-31", "2025-07-31")))
    correct(MEENA, {JOINED: "01/09/2025"})
    assert record_of(MEENA).facts["joinedschool"] == "2025-09-01"


def test_two_dates_that_are_right_only_together_are_checked_together():
    correct(MEENA, {"teacher:dateofbirth": "01/01/2006", JOINED: "01/06/2025"})
    assert Correction.objects.count() == 2


@pytest.mark.parametrize("through_objection", [False, True])
@pytest.mark.parametrize(("answer", "working"), [("yes", (5, 4)), ("no", (6, 3))])
def test_moving_a_teacher_asks_whether_both_schools_counts_change(answer, working, through_objection):
    tab = record_tab()
    if through_objection:
        objection = objections.raise_objection(the_round(), record_of(MEENA), "I am at Even School")
        tab = Tab(as_user("officer"), f"{OFFICE}objections/{objection.pk}/")
    page = page_text(tab.save(school_code=EVEN, reason="Joining report", accept="yes"))
    assert "Town School goes from 6 to 5 working. Even School goes from 3 to 4 working." in page
    assert "Choose Yes or No" in page_text(tab.save())
    assert record_of(MEENA).post.school.code == TOWN

    tab.save(move_counts=answer)
    import_from(upload())
    assert record_of(MEENA).post.school.code == EVEN
    assert (post_at(TOWN).working, post_at(EVEN).working) == working


def test_a_corrected_name_is_found_by_the_search_and_reaches_her_account():
    officer = as_user("officer")
    assert "Meena Rao" in officer.get(f"{OFFICE}teachers/?q=meena").text
    correct(MEENA, {"name": "Kavita Rao"})
    assert "Kavita Rao" in officer.get(f"{OFFICE}teachers/?q=kavita").text
    assert record_of(MEENA).user.name == "Kavita Rao"


def test_a_schools_counts_and_rule_values_are_corrected_and_the_public_list_follows(client):
    as_user("administrator").post(f"{OFFICE}list/", {"is_public": "True"})
    assert b"5,2,0,3" in client.get("/rounds/r/counts.csv").content
    tab = school_tab(HILL)
    page = page_text(tab.save(sanctioned=7, reason="Order 12", **{"school:type": "Co-ed"}))
    assert "Hill School: The post goes from “3 short” to “5 short”." in page
    tab.save()
    assert (post_at(HILL).balance, post_at(HILL).facts["type"]) == (-5, "co-ed")
    assert b"7,2,0,5" in client.get("/rounds/r/counts.csv").content


def test_fewer_teachers_working_than_the_roster_lists_is_pointed_out():
    assert "lists more teachers here than are counted" in page_text(school_tab(TOWN).save(working=2, reason="Count"))


def test_an_older_page_keeps_what_someone_else_corrected_meanwhile():
    tab = record_tab()
    correct(MEENA, {JOINED: "01/06/2010"})
    tab.save(name="Mina Rao", reason="Spelling")
    tab.save()
    assert (record_of(MEENA).name, points_of(MEENA)) == ("Mina Rao", "13.323")


def test_a_page_that_was_opened_before_an_import_still_saves_what_was_typed():
    tabs = [record_tab(), school_tab(HILL)]
    import_from(upload())
    for tab in tabs:
        assert "What this would change" in page_text(tab.save(points=5, sanctioned=9, reason="Seen"))
        tab.save()
    assert (points_of(MEENA), post_at(HILL).sanctioned) == ("13.403", 9)


def test_an_officer_cannot_correct_another_district_and_nobody_can_once_the_round_is_open():
    officer = as_user("officer")
    assert officer.get(f"{OFFICE}teachers/{record_of(FARIDA).pk}/record/").status_code == 404
    assert officer.post(f"{OFFICE}posts/{post_at(MARKET).pk}/counts/", {"working": 1}).status_code == 404

    tabs = [record_tab(ASHA), school_tab(HILL)]
    for tab in tabs:
        tab.save(points=50, sanctioned=9, reason="Seen")
    opening.open_round("test", the_round())
    for tab in tabs:
        assert "This cannot be done now" in page_text(tab.save())
    assert not Correction.objects.exists()


def test_a_correction_stops_an_older_page_from_opening_the_round():
    tab = Tab(as_user("administrator"), f"{OFFICE}open/")
    correct(MEENA, {JOINED: "01/06/2010"})
    assert "so it was not opened" in page_text(tab.save())
