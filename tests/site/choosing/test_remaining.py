"""The question to a surplus teacher: "Would you rather remain at your school?"."""

import pytest

from tests.site.conftest import as_user, publish, teacher
from tests.site.preparing.test_redeployment import her_list, make
from tests.site.results.test_published import words
from tests.support.sample import ASHA, HILL, LAKE, RAVI, RIVER, TOWN
from transfers.choosing import amendments
from transfers.preparing import opening
from transfers.proof.verify import verify_bundle
from transfers.results.bundle import audit_bundle

from .pages import CHOICES, MINE, ChoicesTab

QUESTION = "Would you rather remain at your school?"


@pytest.fixture
def round():
    return opening.open_round("test", make())


def on_her_record():
    return words(as_user(RAVI).get("/rounds/r/me/")).partition(QUESTION)[2].strip()


@pytest.mark.parametrize("address", [CHOICES, MINE])
def test_it_is_asked_above_the_list_and_only_of_a_surplus_teacher(round, address):
    tab = ChoicesTab(RAVI, address)
    assert tab.page.text.index(QUESTION) < tab.page.text.index('id="schools"')
    assert tab.page.text.count('type="radio"') == 2 and "remain" not in tab.fields
    assert on_her_record().startswith("Not answered")
    other = ChoicesTab(ASHA, address).press("save", tick=[HILL], remain="yes")
    assert QUESTION not in other.page.text and teacher(round, ASHA).entry.latest.ranks == {}


def test_each_answer_is_her_list_and_is_on_her_record(round):
    tab = ChoicesTab(RAVI).press("save", tick=[LAKE], remain="yes")
    assert her_list(RAVI) == [TOWN, LAKE, RIVER, HILL] and on_her_record().startswith("Yes, move me only if I must go")
    tab.press("save", remain="no")
    assert her_list(RAVI) == [LAKE, TOWN, RIVER, HILL] and on_her_record().startswith("No, I want to move")
    tab.press("save", remain="yes")
    round = publish(round)
    assert verify_bundle(audit_bundle(round), print)["result"] == round.result_hash


def test_a_double_tap_and_an_older_tab_do_not_take_the_answer_back(round):
    ChoicesTab(RAVI).press("save", remain="no")
    first, second, older = (ChoicesTab(RAVI) for _ in range(3))
    first.press("save", remain="yes")
    second.press("save", remain="yes")
    assert teacher(round, RAVI).entry.latest.number == 2
    assert older.press("save", tick=[LAKE]).fields["remain"] == ["yes"]
    assert her_list(RAVI)[:2] == [TOWN, LAKE]


def test_removing_all_her_ticks_keeps_the_answer(round):
    ChoicesTab(RAVI).press("save", tick=[LAKE], remain="yes")
    assert "would rather remain at your school is kept" in as_user(RAVI).get("/rounds/r/me/withdraw/").text
    as_user(RAVI).post("/rounds/r/me/withdraw/")
    latest = teacher(round, RAVI).entry.latest
    assert (latest.schools, latest.ranks) == ([], {TOWN: 1})
    ChoicesTab(RAVI).press("save", tick=[HILL])
    assert her_list(RAVI) == [TOWN, HILL, RIVER]


def test_a_place_among_her_schools_is_neither_yes_nor_no(round):
    ChoicesTab(RAVI).press("save", tick=[HILL, LAKE], remain="no")
    tab = ChoicesTab(RAVI, MINE).press(f"rank:2:{TOWN}")
    assert tab.fields["remain"] == ["ranked"] and "ranked above my own" in on_her_record()
    assert tab.press("save").schools == [HILL, TOWN, LAKE, RIVER]
    assert tab.press("save", remain="yes").schools == [TOWN, HILL, LAKE, RIVER]
    assert teacher(round, RAVI).entry.latest.ranks == {TOWN: 1, HILL: 2}


def test_yes_comes_before_a_favourite_that_is_closed_for_a_while(round):
    ChoicesTab(RAVI).press("save", tick=[HILL], remain="no")
    ChoicesTab(RAVI, MINE).press(f"rank:1:{HILL}")
    hill = round.roster.posts.get(school__code=HILL)
    amendments.correct_post("test", round, hill, 5, 5, "Recount")
    ChoicesTab(RAVI).press("save", remain="yes")
    amendments.correct_post("test", round, hill, 2, 5, "The recount was wrong")
    assert her_list(RAVI)[:2] == [TOWN, HILL]


def test_a_save_without_an_answer_says_how_it_counts(round):
    tab = ChoicesTab(RAVI).press("save", tick=[LAKE])
    assert "your answer counts as No" in tab.bar and "1 school saved" in tab.bar
    assert "counts as No" not in tab.press("save").bar


def test_no_with_no_school_says_that_it_asks_for_nothing(round):
    assert "To ask for a move, tick a school" in ChoicesTab(RAVI).press("save", remain="no").bar
    assert "You have chosen no school, so remaining is first" in on_her_record()
