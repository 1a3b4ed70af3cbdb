"""A teacher may tick any number of schools, but confirms a "Tick all" that would add more than 500."""

import pytest
from django.test import Client

from accounts.models import User
from tests.site.conftest import make_open, saved_choices, teacher
from tests.support.page_text import page_text

from .pages import CHOICES, OWN_CHOICES, ChoicesTab

QUESTION = "more schools?"


def open_with_schools(count, **options):
    """Open a round in which teacher T1 may tick this many schools. Those in North have the first 300 codes."""
    rows = [f"C{n:05d},{'North' if n < 300 else 'South'},2,1,{20 + n / 10000},75" for n in range(count)]
    schools = "\n".join(["school_code,district,sanctioned,working,latitude,longitude", "HOME,North,1,2,20,75", *rows])
    return make_open(schools=schools, teachers="employee_id,school_code\nT1,HOME\n", **options)


@pytest.fixture
def round():
    return open_with_schools(502)


def saved_count(round):
    return len(saved_choices(round, "T1") or [])


def test_she_is_asked_first_and_her_other_ticks_are_saved_meanwhile(round):
    tab = ChoicesTab("T1").press("all", tick=["C00001"])
    assert "Tick 501 more schools?" in page_text(tab.page)
    assert 'value="all:501"' in tab.page.text
    assert saved_choices(round, "T1") == ["C00001"]

    question_address = tab.page.wsgi_request.get_full_path()
    assert QUESTION not in tab.press("all:501").page.text
    assert saved_count(round) == 502
    assert QUESTION not in tab.client.get(question_address).text  # as after the Back button


def test_only_the_schools_that_would_be_added_are_counted(round):
    tab = ChoicesTab("T1").press("save", tick=["C00001"]).press("all", tick=["C00002"])
    assert QUESTION not in tab.page.text
    assert saved_count(round) == 502


def test_asking_makes_no_submission_and_no_keeps_what_she_has_ticked_since(round):
    tab = ChoicesTab("T1").press("all")
    assert saved_choices(round, "T1") is None
    assert QUESTION not in tab.press("decline", tick=["C00003"]).page.text
    assert saved_choices(round, "T1") == ["C00003"]


def test_with_javascript_the_question_comes_with_the_list(round):
    tab = ChoicesTab("T1")
    response = tab.client.post(CHOICES, tab.fields_of("all"), headers={"HX-Request": "true"})
    assert "Tick 502 more schools?" in page_text(response)
    assert response["HX-Replace-Url"] == f"{CHOICES}?confirm=all"


def test_a_yes_that_is_sent_again_adds_nothing_more(round):
    tab = ChoicesTab("T1").press("all")
    fields = tab.fields_of("all:502")
    tab.save(**fields)
    tab.save(**fields)
    assert (saved_count(round), teacher(round, "T1").entry.latest.number) == (502, 1)


@pytest.mark.parametrize(("next_button", "expected"), [("save", 502), ("decline", 0)])
def test_a_yes_that_got_no_answer_goes_with_her_next_press_unless_that_is_no(round, next_button, expected):
    tab = ChoicesTab("T1").press("all")
    tab.press(next_button, unanswered=tab.unanswered("all:502"))
    assert saved_count(round) == expected


@pytest.mark.parametrize(
    ("button", "changes", "words"),
    [("save", {}, QUESTION), ("filter", {"district": "North"}, "was not done"), ("mine", {}, "was not done")],
)
def test_a_tick_all_that_got_no_answer_still_needs_confirming(round, button, changes, words):
    tab = ChoicesTab("T1")
    tab.press(button, tick=["C00001"], unanswered=tab.unanswered("all"), **changes)
    assert words in page_text(tab.page)
    assert saved_choices(round, "T1") == ["C00001"]


def test_an_older_tab_cannot_add_more_than_she_agreed_to(round):
    older = ChoicesTab("T1").press("all", tick=["C00001"])
    ChoicesTab("T1").press("save", untick=["C00001"])
    assert "Tick 502 more schools?" in page_text(older.press("all:501").page)
    assert saved_count(round) == 0


@pytest.mark.parametrize(("button", "expected"), [("all", 1), ("all:501", 502)])
def test_a_press_that_was_kept_while_she_was_signed_out_follows_the_same_rule(round, button, expected):
    tab = ChoicesTab("T1")
    fields = tab.fields_of(button, tick=["C00001"])
    tab.client = Client()
    tab.client.post(CHOICES, fields)
    tab.client.force_login(User.objects.get(username="t1"))
    tab.page = tab.client.get(CHOICES)
    assert "Tick all the schools that you had searched for" in tab.page.text
    assert (QUESTION in tab.press("keep").page.text) == (expected == 1)
    assert saved_count(round) == expected


def test_she_can_tick_and_rank_every_school_of_a_state_with_small_requests():
    round = open_with_schools(40_000, everyone=True, favourites=True)
    tab = ChoicesTab("T1").press("all").press("all:40000")
    assert saved_count(round) == 40_000

    own_list = ChoicesTab("T1", OWN_CHOICES).press("save", **{"number:C00000": "40000"})
    assert len(teacher(round, "T1").entry.latest.ranks) == 40_000
    assert own_list.schools[-1] == "C00000"
    assert "40,000 schools" in page_text(tab.client.get("/rounds/r/me/receipts/2/"))
    for page in (tab, own_list):
        # A form holds only its own page of schools, so it stays far below Django's limits and the proxy's 1 MB.
        assert sum(map(len, page.fields.values())) < 100
        assert len(page.unanswered("save")) < 2000
