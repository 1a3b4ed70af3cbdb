"""An amending order sends one teacher to a post after the list is published. These tests use the `round` command."""

import re
from datetime import timedelta

import pytest
from django.core.management import CommandError

from tests.reading.helpers import source
from tests.site.conftest import as_user, publish, save_choices
from tests.support import ruled_sample, sample
from transfers.choosing.amendments import withdraw_teacher
from transfers.common.guards import Refused
from transfers.joining.holds import set_hold
from transfers.joining.next_round import start_next_round
from transfers.joining.progress import progress_of
from transfers.models import AuditEntry
from transfers.planning.postings import place_new_teachers
from transfers.preparing import opening, roster_import
from transfers.preparing.overlap import overlaps_of, rivals_of
from transfers.results.bundle import audit_bundle

from .later_rounds import (
    carry_out,
    enter,
    every_order,
    flagged,
    order_of,
    published_round,
    reassign,
    run,
    states,
    take_back,
    the_round,
)


@pytest.fixture
def round():
    return published_round()


def next_roster():
    """Start the next round. Return its draft, each teacher's school, and each school's balance."""
    draft = start_next_round("test", the_round(), slug="next", title="Next")
    schools = dict(draft.roster.teachers.values_list("employee_id", "post__school__code"))
    return draft, schools, dict(draft.roster.posts.values_list("school__code", "balance"))


def test_a_teacher_with_no_order_gets_one_and_the_published_result_does_not_change(round):
    before = audit_bundle(round), run("export")
    assert "Order r/7 sends TARA1 from Sona School (S) to Ekta School (E)." in reassign("tara1", "e", "--reason", "Ill")
    assert every_order("TARA1") == ["amending S>E issued"]
    assert (audit_bundle(the_round()), run("export")) == before
    assert round.moves.count() == 6
    logged = AuditEntry.objects.get(action="amending order made").detail
    assert logged == "TARA1: order 7 from S to E. Authority: WP 41/2027"


def test_the_full_list_has_every_order_by_id_and_then_from_the_oldest(round):
    reassign("ELA1", "F")
    published, today = round.day_of(round.published_at), round.day_of()
    assert run("orders", "--full")[0].splitlines() == [
        "employee_id,kind,date,from_school,from_subject,to_school,to_subject,state",
        f"ANU1,request,{published},A,,B,,issued",
        f"BINA1,request,{published},B,,C,,waiting",
        f"CHARU1,request,{published},C,,D,,waiting",
        f"ELA1,request,{published},A,,D,,lapsed",
        f"ELA1,amending,{today},A,,F,,issued",
        f"PIA1,request,{published},P,,Q,,waiting",
        f"QASIM1,request,{published},Q,,P,,waiting",
    ]


@pytest.mark.parametrize("entry", [None, "relieved", "stayed"])
def test_it_replaces_an_open_order_and_the_other_orders_stand(round, entry):
    if entry:
        enter(entry, "ANU1")
    before = states()
    notes = reassign("ANU1", "E")
    assert "It replaces order r/1." in notes
    assert "warning: Bela School (B) will end with 1 vacancy" in notes
    assert every_order("ANU1") == ["request A>B lapsed", "amending A>E issued"]
    assert states() == before | {"ANU1": "issued", "BINA1": "issued"}

    take_back("ANU1")
    assert every_order("ANU1") == [f"request A>B {entry or 'issued'}", "amending A>E lapsed"]
    assert (states(), flagged()) == (before, {})


def test_it_starts_from_the_school_that_she_has_joined(round):
    carry_out("ELA1", days_ago=2)
    reassign("ELA1", "F")
    assert every_order("ELA1") == ["request A>D joined", "amending D>F issued"]
    assert rivals_of(order_of("ELA1")) == []
    with pytest.raises(Refused, match="before the order was issued"):
        enter("relieved", "ELA1", days_ago=1)

    carry_out("ELA1")
    draft, schools, balances = next_roster()
    assert (schools["ELA1"], balances["A"], balances["D"], balances["F"]) == ("F", 1, -2, -1)
    assert "ELA1" not in overlaps_of(draft)[0].teachers


def test_she_waits_for_her_replacement_like_anyone_else(round):
    reassign("TARA1", "E")
    reassign("VANI1", "F")
    assert states()["VANI1"] == "waiting"
    take_back("TARA1")  # Nobody is coming now, so she must not wait for ever.
    assert (states()["VANI1"], flagged()) == ("issued", {"E": -2})


@pytest.mark.parametrize(
    ("employee_id", "school", "refusal", "flags"),
    [
        ("TARA1", "D", "Dhara School (D) has no vacancy. With the orders in force, it ends fully staffed.", {"D": 1}),
        ("SITA1", "E", "Her own post, Amba School (A), cannot spare her. It would end with 1 vacancy", {"A": -1}),
        ("VANI1", "F", "It would end with 2 vacancies, and began with 1 vacancy.", {"E": -2}),
        ("TARA1", "X", "Unknown School (X) takes no part in the round", {"X": 1}),
        ("YASH1", "E", "Her own post, Unknown School (X), takes no part", {"X": -1}),
    ],
)
def test_a_refusal_says_why_and_can_be_overridden(round, employee_id, school, refusal, flags):
    before = states()
    with pytest.raises(CommandError, match=re.escape(refusal)):
        reassign(employee_id, school)
    assert states() == before

    assert "The order is an exception." in reassign(employee_id, school, "--anyway")
    assert states() == before | {employee_id: "issued"}  # Nobody else loses her turn.
    assert (order_of(employee_id).is_exception, flagged()) == (True, flags)
    _draft, schools, balances = next_roster()
    assert (schools[employee_id], balances["X"]) == (school, None)
    vacancies = -sum(min(balance or 0, 0) for balance in balances.values())
    assert place_new_teachers(round, round.roster.posts.all(), hires=9).vacancies == vacancies


def test_an_order_that_needed_no_override_is_no_exception(round):
    reassign("TARA1", "E", "--anyway")
    assert not order_of("TARA1").is_exception


def test_an_ordinary_lapse_takes_an_amending_order_along_but_never_an_exception(round):
    reassign("TARA1", "E")
    reassign("VANI1", "F")
    enter("lapsed", "TARA1")
    assert (states()["VANI1"], flagged()) == ("lapsed", {})

    reassign("UMA1", "E")
    reassign("VANI1", "D", "--anyway")
    enter("lapsed", "UMA1")
    assert (states()["VANI1"], flagged()) == ("issued", {"D": 1, "E": -2})


@pytest.mark.parametrize(
    ("arguments", "refusal"),
    [
        (["NOBODY", "E"], 'No teacher in this round has the employee id "NOBODY"'),
        (["TARA1", "Z"], 'No school in this round has the code "Z"'),
        (["TARA1", "E", "--subject", "maths"], "has no subject"),
        (["ANU1", "A", "--anyway"], "To keep her there, record that her order has lapsed."),
        (["ANU1", "B", "--anyway"], "Order 1 already sends Anu Devi to Bela School"),
        (["TARA1", "E", "--authority", " "], "Give the authority"),
        (["TARA1", "E", "--authority", "ᱥ"], "cannot print"),
    ],
)
def test_a_mistake_is_refused_and_makes_no_order(round, arguments, refusal):
    with pytest.raises(CommandError, match=refusal):
        reassign(*arguments)
    assert round.orders.count() == 6


@pytest.mark.parametrize("hold", ["stayed", "annulled"])
def test_no_order_is_made_while_the_round_is_on_hold_or_once_it_is_annulled(round, hold):
    set_hold("test", round, hold, "Writ")
    for step in (["reassign", "TARA1", "E", "--anyway"], ["swap", "TARA1", "VANI1"]):
        with pytest.raises(CommandError, match=f"The whole round is {hold}"):
            run(*step, "--authority", "WP 1")


def test_it_can_be_taken_back_only_until_she_is_relieved(round):
    reassign("TARA1", "E")
    enter("relieved", "TARA1")
    with pytest.raises(CommandError, match="too late"):
        take_back("TARA1")
    enter("undo", "TARA1")
    take_back("TARA1")
    with pytest.raises(CommandError, match="taken back already"):
        take_back("TARA1")
    with pytest.raises(Refused, match="which is final"):
        enter("undo", "TARA1")
    with pytest.raises(CommandError, match="on the published list"):
        take_back("ANU1")
    reassign("UMA1", "E")  # The vacancy is free again.


def test_taking_back_twice_takes_back_only_one_order_and_her_page_names_the_last(round):
    reassign("UMA1", "F")
    reassign("UMA1", "E")
    assert "Order r/7 of UMA1 is in force again." in run("take-back", "8", "--reason", "Mistake")[1]
    with pytest.raises(CommandError, match="taken back already"):
        run("take-back", "8", "--reason", "Mistake")
    take_back("UMA1")
    assert "Order r/7, to Fateh School, was made by mistake" in as_user("UMA1").get("/rounds/r/me/").text


def test_a_teacher_who_had_been_relieved_goes_straight_to_her_new_school(round):
    enter("relieved", "ELA1", days_ago=3)
    reassign("ELA1", "F")
    assert "She was relieved on" in reassign("ELA1", "E")
    assert "You have been relieved. Go and join at Ekta School." in as_user("ELA1").get("/rounds/r/me/").text
    assert next_roster()[1]["ELA1"] == "E"
    with pytest.raises(Refused, match="before the order was issued"):
        enter("joined", "ELA1", days_ago=1)
    enter("joined", "ELA1")
    assert order_of("ELA1").status.relieved_on == round.day_of() - timedelta(days=3)


def test_an_older_order_cannot_be_reopened_behind_a_newer_one(round):
    enter("lapsed", "ANU1")  # This takes Bina and Charu along.
    reassign("BINA1", "F", "--anyway")
    with pytest.raises(Refused, match="BINA1 has a newer order, number 7"):
        enter("undo", "ANU1")


def test_a_lapse_cannot_be_taken_back_once_its_vacancy_has_gone_to_someone_else(round):
    enter("lapsed", "ELA1")
    reassign("TARA1", "D")
    with pytest.raises(Refused, match="A later lapse or order rests on this one"):
        enter("undo", "ELA1")


def test_an_office_that_records_no_joining_can_still_obey_a_court():
    round = published_round(days_ago=40)
    reassign("ELA1", "F")
    assert progress_of(the_round())["whole"]["overdue"] == 0
    assert progress_of(the_round())["whole"]["orders"] == round.moves.count()
    _draft, schools, _balances = next_roster()
    assert (schools["ELA1"], schools["ANU1"]) == ("F", "B")


def test_a_draft_that_was_started_before_the_order_warns_of_it(round):
    draft, _schools, _balances = next_roster()
    reassign("TARA1", "E")
    assert [overlap.teachers for overlap in overlaps_of(draft)] == [["TARA1"]]


def test_the_rules_bar_a_teacher_and_close_posts_to_her():
    files = source("schools", ruled_sample.SCHOOLS), source("teachers", ruled_sample.TEACHERS)
    records, _report = roster_import.check_roster(*files, True, rules=source("rules", ruled_sample.RULES))
    round = opening.open_round("test", roster_import.create_with_roster("test", records, slug="r", title="Ruled"))
    withdraw_teacher("test", round, round.roster.teachers.get(employee_id=sample.MEENA), "On leave")
    publish(save_choices(round, {}))
    for employee_id, school, refusal in [
        (sample.RAVI, sample.HILL, "to Ravi Kumar: “Girls' schools take women”"),
        (sample.ASHA, sample.LAKE, "a transfer must keep the same district"),
        (sample.FARIDA, sample.LAKE, "bar Farida Khan from a transfer: “Under two years here”"),
    ]:
        with pytest.raises(CommandError, match=refusal):
            reassign(employee_id, school)
    with pytest.raises(CommandError, match="Girls' schools take women"):
        run("swap", sample.RAVI, sample.HEMA, "--authority", "Memo")

    assert "The office withdrew Meena Rao" in reassign(sample.MEENA, sample.HILL.lstrip("0"))
    draft = start_next_round("test", the_round(), slug="next", title="Next", withdrawn={sample.MEENA: "vacate"})
    assert draft.roster.posts.get(school__code=sample.HILL).working == 2


def test_in_a_round_with_subjects_she_keeps_her_own_unless_another_is_given():
    schools = "school_code,subject,sanctioned,working\nA,maths,1,4\nB,maths,2,1\nB,science,2,1\nB,hindi,2,1\n"
    teachers = "employee_id,school_code,subject,qualified\nT1,A,maths,science\nT2,A,maths,science\nT3,A,maths,\n"
    published_round(schools=schools, teachers=teachers, ticks={})
    reassign("T1", "B")
    reassign("T2", "B", "--subject", "Science")
    assert (order_of("T1").to_subject, order_of("T2").to_subject) == ("maths", "science")
    with pytest.raises(CommandError, match="T3 is not qualified for the post at B"):
        reassign("T3", "B", "--subject", "hindi")
    with pytest.raises(CommandError, match="It has posts for: hindi, maths, science"):
        reassign("T3", "B", "--subject", "art")
