"""Objections are a work queue, and a teacher is told whom to ask once the time for them is over."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from department.current import edit_department
from tests.site.conftest import as_user, publish, staff
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from tests.support.sample import ASHA, FARIDA, GOPAL, HEMA, MEENA, RAVI
from transfers.models import Correction, Objection, Round
from transfers.preparing import objections, opening

from .drafts import OFFICE, SCHOOLS, accepted_objection, page_of, record_of, rows_of, ruled_draft, take_back, the_round

QUEUE = f"{OFFICE}objections/"


@pytest.fixture
def raised():
    """Raise five objections in a roster in which both districts have a block called Town."""
    ruled_draft(schools=SCHOOLS.replace("Bazaar", "Town"))
    facts = {ASHA: "joinedschool", FARIDA: "joinedschool", HEMA: "counts:", MEENA: "", RAVI: "joinedschool"}
    return {who: objections.raise_objection(the_round(), record_of(who), "Wrong", fact) for who, fact in facts.items()}


def listed(**query):
    page = as_user("administrator").get(QUEUE, query)
    return [row.teacher.employee_id for row in page.context["rows"]], page_text(page)


def test_the_queue_is_filtered_by_block_kind_and_state_oldest_first_with_counts(raised):
    objections.decide_objection(staff("administrator"), raised[ASHA], False, "No proof", None)
    ids, page = listed()
    assert ids == [FARIDA, HEMA, MEENA, RAVI]
    assert "North (3) North / Hills (1) North / Town (2) South (1) South / Town (1)" in page
    assert "Her record (1) A school’s counts (1) Date of joining this school (2)" in page
    assert "Waiting: 4 · Accepted: 0 · Rejected: 1" in page

    assert listed(place="South / Town")[0] == [FARIDA]
    assert listed(place="North")[0] == [HEMA, MEENA, RAVI]
    assert listed(state="rejected")[0] == [ASHA]
    ids, page = listed(place="North / Town", kind="column:joinedschool", state="all")
    assert ids == [ASHA, RAVI]
    assert "Waiting: 1 · Accepted: 0 · Rejected: 1" in page


def test_deciding_one_leads_to_the_next_of_the_same_filter_and_then_to_those_that_were_skipped(raised):
    tab = Tab(as_user("administrator"), f"{QUEUE}{raised[MEENA].pk}/?place=North+%2F+Town")
    assert "Objection by Ravi Kumar" in page_text(tab.save(accept="no", reason="No proof"))
    assert "Objection by Asha Devi" in page_text(tab.save(accept="no", reason="No proof"))
    page = page_text(tab.save(accept="no", reason="No proof"))
    assert "That was the last one" in page
    assert "Waiting: 0 · Accepted: 0 · Rejected: 3" in page


def test_an_objection_that_a_colleague_has_just_decided_is_not_decided_again(raised):
    tab = Tab(as_user("officer"), f"{QUEUE}{raised[ASHA].pk}/")
    objections.decide_objection(staff("administrator"), raised[ASHA], False, "No proof", None)
    page = page_text(tab.save(accept="yes", reason="Seen", value="01/06/2010"))
    assert "has been decided already" in page
    assert "Skip to the next" in page
    assert not Correction.objects.exists()


def test_accepting_without_changing_the_value_is_pointed_out_before_it_is_saved(raised):
    tab = Tab(as_user("officer"), f"{QUEUE}{raised[ASHA].pk}/")
    assert tab.fields["value"] == ["31/03/2024"]
    assert "remains “31 March 2024”, and is confirmed as right" in page_text(tab.save(accept="yes", reason="Seen"))
    assert not Correction.objects.exists()
    tab.save()
    assert Correction.objects.get().only_confirms


def test_the_effect_of_accepting_can_be_seen_first(raised):
    tab = Tab(as_user("officer"), f"{QUEUE}{raised[ASHA].pk}/")
    page = page_text(tab.save(accept="yes", reason="Seen", value="31/03/2020", show_effect=""))
    assert "Her points go from 13.558 to 15.526." in page
    assert Objection.objects.get(pk=raised[ASHA].pk).state == "waiting"


def test_the_list_and_its_download_show_the_field_the_old_value_and_the_value_that_was_set():
    ruled_draft()
    accepted_objection(MEENA, "joinedschool", value="01/06/2010")
    accepted_objection(HEMA, "counts:", sanctioned=7, working=3)
    take_back(Correction.objects.get(field="working"))
    rejected = objections.raise_objection(the_round(), record_of(RAVI), "=1+1", "disability")
    objections.decide_objection(staff("officer"), rejected, False, "No proof", None)
    objections.raise_objection(the_round(), record_of(GOPAL), "Wrong", "gender")

    assert "Date of joining this school: 1 June 2020 → 1 June 2010" in listed(state="all")[1]
    rows = rows_of(as_user("auditor").get(QUEUE, {"format": "csv"}))
    assert [(row["field"], row["old_value"], row["value_set"], row["value_still_holds"]) for row in rows] == [
        ("Date of joining this school", "1 June 2020", "1 June 2010", "yes"),
        ("Teachers working", "2", "3", "no"),
        ("Sanctioned posts", "5", "7", "yes"),
        ("Disability", "73", "", ""),
        ("Gender", "Male", "", ""),
    ]
    assert (rows[3]["objection"], rows[3]["decided_by"]) == ("'=1+1", "officer@office.example.org")


def test_a_page_of_the_queue_takes_no_more_queries_for_many_objections_than_for_few(raised):
    def queries():
        admin = as_user("administrator")
        with CaptureQueriesContext(connection) as captured:
            admin.get(QUEUE)
        return len(captured)

    queries()
    for_few = queries()
    Objection.objects.bulk_create(Objection(round=the_round(), user=raised[ASHA].user, text="More") for _ in range(50))
    assert queries() == for_few


def test_her_page_says_when_the_time_is_over_and_whom_to_ask():
    ruled_draft()
    with edit_department() as department:
        department.helpline = "1800 123"
    assert "The time for objections is over" not in page_of(MEENA)
    round = opening.open_round("test", the_round())
    for employee_id, block in ((MEENA, "Town"), (HEMA, "Hills")):  # Hema cannot be transferred.
        whom = f"If your record is wrong, ask the education office of your block, {block}. Helpline: 1800 123"
        assert f"The time for objections is over. {whom}" in page_of(employee_id)

    publish(round)
    assert "The time for grievances is over" not in page_of(MEENA)
    Round.objects.update(published_at=round.opened_at.replace(year=2020))
    assert "The time for grievances is over" in page_of(MEENA)
