"""An agreed swap exchanges two teachers, who are relieved together and whose orders lapse together."""

import pytest
from django.core.management import CommandError

from tests.site.conftest import as_user, deliver
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from transfers.common.guards import Refused
from transfers.joining.next_round import start_next_round

from .later_rounds import (
    OFFICE,
    carry_out,
    enter,
    every_order,
    flagged,
    order_of,
    published_round,
    reassign,
    states,
    swap,
    take_back,
    the_round,
)

TYPED = {"first": "tara1", "second": "VANI1", "authority": "Memo 7"}


@pytest.fixture(autouse=True)
def round():
    """Publish the plain kind of round, in which only Ela moves and nobody else could wait for anyone."""
    return published_round(chains=False, ticks={"ELA1": "D"})


def both():
    return states()["TARA1"], states()["VANI1"]


def test_the_office_sees_both_teachers_and_both_schools_and_confirms_once(round, mailoutbox):
    deliver(mailoutbox)
    tab = Tab(as_user("officer"), OFFICE + "swap/")
    preview = tab.save(**TYPED)
    text = page_text(preview)
    assert "Tara Devi Employee id TARA1 Now at Sona School S North Goes to Ekta School" in text
    assert "Vani Devi Employee id VANI1 Now at Ekta School E North Goes to Sona School" in text
    assert round.orders.count() == 1

    confirmation = TYPED | {"seen": preview.context["proposal"].digest()}
    assert "no longer what the page showed" in tab.client.post(OFFICE + "swap/", confirmation | {"first": "UMA1"}).text
    assert "Orders 2 and 3 are made" in tab.client.post(OFFICE + "swap/", confirmation, follow=True).text
    assert "has an order that is still open" in tab.client.post(OFFICE + "swap/", confirmation).text
    assert (every_order("TARA1"), every_order("VANI1")) == (["swap S>E waiting"], ["swap E>S waiting"])
    told = dict(deliver(mailoutbox))
    assert told.keys() == {"tara", "vani"}
    assert "recorded your agreed swap. You go from Ekta School to Sona School." in told["vani"].body
    assert "on the same day as the teacher with whom you swap" in told["vani"].body


def test_the_two_are_relieved_together_and_carried_into_the_next_round():
    swap("TARA1", "VANI1")
    with pytest.raises(Refused, match="only together with VANI1"):
        enter("relieved", "TARA1")
    officer = as_user("officer")
    assert "Vani Devi" in officer.get(OFFICE + "orders/?show=together&q=vani").text
    fields = {"state": "together", "day": the_round().day_of()}
    preview = officer.post(f"{OFFICE}orders/{order_of('TARA1').pk}/", fields, follow=True)
    officer.post(preview.wsgi_request.path, {"seen": preview.context["seen"]})
    assert both() == ("relieved", "relieved")

    roster = start_next_round("test", the_round(), slug="next", title="Next").roster
    assert roster.teachers.get(employee_id="TARA1").post.school.code == "E"
    assert dict(roster.posts.filter(school__code__in="ES").values_list("school__code", "balance")) == {"E": -1, "S": 2}


def test_neither_can_go_while_the_other_is_on_hold():
    swap("TARA1", "VANI1")
    enter("stayed", "VANI1")
    assert both() == ("waiting", "stayed")
    with pytest.raises(Refused, match="whose order is stayed"):
        enter("relieved", "TARA1")
    assert "with whom you swap is on hold" in as_user("TARA1").get("/rounds/r/me/").text
    assert "You go from" not in as_user("VANI1").get("/rounds/r/me/").text
    enter("issued", "VANI1")
    carry_out("TARA1", "VANI1")


@pytest.mark.parametrize("lapse_kind", ["", "others stand"])
@pytest.mark.parametrize("state", ["waiting", "relieved"])
def test_if_one_order_lapses_so_does_the_other(state, lapse_kind):
    swap("TARA1", "VANI1")
    if state == "relieved":
        enter("relieved", "TARA1", "VANI1")
    enter("lapsed", "TARA1", lapse_kind=lapse_kind)
    assert (both(), flagged()) == (("lapsed", "lapsed"), {})
    enter("undo", "TARA1")
    assert both() == (state, state)


def test_a_teacher_who_has_joined_remains_there_and_the_post_is_flagged():
    swap("TARA1", "VANI1")
    enter("relieved", "TARA1", "VANI1")
    enter("joined", "VANI1")
    enter("lapsed", "TARA1")
    assert (both(), flagged()) == (("lapsed", "joined"), {"E": -2, "S": 3})


def test_an_amending_order_for_one_ends_the_swap_and_taking_it_back_restores_both():
    swap("TARA1", "VANI1")
    assert "Vani Devi, order 3, to Sona School: It lapses" in reassign("TARA1", "F")
    assert both() == ("issued", "lapsed")
    take_back("TARA1")
    assert both() == ("waiting", "waiting")
    take_back("VANI1")
    assert both() == ("lapsed", "lapsed")


def test_a_teacher_who_has_joined_swaps_from_her_new_school():
    carry_out("ELA1")
    swap("ELA1", "YASH1")
    assert every_order("YASH1") == ["swap X>D waiting"]
    assert flagged() == {}


@pytest.mark.parametrize(
    ("second", "refusal"),
    [("TARA1", "A swap needs two teachers"), ("UMA1", "both at Sona School"), ("ELA1", "still open: number 1")],
)
def test_a_swap_is_refused_with_the_reason(second, refusal):
    with pytest.raises(CommandError, match=refusal):
        swap("TARA1", second)


def test_an_officer_learns_nothing_of_a_teacher_outside_her_districts():
    page = as_user("officer").post(OFFICE + "swap/", TYPED | {"second": "CHARU1"})
    assert "Teacher CHARU1 is now in none of your districts" in page.text
    assert "Charu Devi" not in page.text
    assert "Chand" not in page.text
