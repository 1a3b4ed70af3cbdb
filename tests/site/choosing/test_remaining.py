"""A teacher who is identified as surplus is asked whether she would rather remain at her school.

Her answer is saved as the rank of her own school among her choices. In these tests Ravi is identified as surplus, Asha
is not, and both work at Town School.
"""

import pytest

from tests.site.conftest import as_user, publish, teacher
from tests.site.preparing.test_redeployment import make_redeploying_draft, ranked_school_codes
from tests.support.page_text import page_text
from tests.support.sample import ASHA, HILL, LAKE, RAVI, RIVER, TOWN
from transfers.choosing import amendments
from transfers.preparing import opening
from transfers.proof.verify import verify_bundle
from transfers.results.bundle import audit_bundle

from .pages import CHOICES, OWN_CHOICES, ChoicesTab

QUESTION = "Would you rather remain at your school?"


@pytest.fixture
def round():
    """Open a round whose rules redeploy surplus teachers."""
    return opening.open_round("test", make_redeploying_draft())


def answer_on_record():
    """Return the words that follow the question on the page of Ravi's record."""
    page = page_text(as_user(RAVI).get("/rounds/r/me/"))
    _before, _question, after = page.partition(QUESTION)
    return after.strip()


@pytest.mark.parametrize("address", [CHOICES, OWN_CHOICES])
def test_the_question_is_asked_above_the_list_and_only_of_a_teacher_identified_as_surplus(round, address):
    tab = ChoicesTab(RAVI, address)
    assert tab.page.text.index(QUESTION) < tab.page.text.index('id="schools"')
    assert tab.page.text.count('type="radio"') == 2
    assert "remain" not in tab.fields
    assert answer_on_record().startswith("Not answered")

    ashas_tab = ChoicesTab(ASHA, address).press("save", tick=[HILL], remain="yes")
    assert QUESTION not in ashas_tab.page.text
    assert teacher(round, ASHA).entry.latest.ranks == {}


def test_the_answer_ranks_her_own_school_and_is_shown_on_her_record(round):
    tab = ChoicesTab(RAVI).press("save", tick=[LAKE], remain="yes")
    assert ranked_school_codes(RAVI) == [TOWN, LAKE, RIVER, HILL]
    assert answer_on_record().startswith("Yes, move me only if I must go")

    tab.press("save", remain="no")
    assert ranked_school_codes(RAVI) == [LAKE, TOWN, RIVER, HILL]
    assert answer_on_record().startswith("No, I want to move")

    tab.press("save", remain="yes")
    round = publish(round)
    assert verify_bundle(audit_bundle(round), print)["result"] == round.result_hash


def test_a_double_tap_and_an_older_tab_do_not_take_the_answer_back(round):
    ChoicesTab(RAVI).press("save", remain="no")
    first_tap = ChoicesTab(RAVI)
    second_tap = ChoicesTab(RAVI)
    older_tab = ChoicesTab(RAVI)

    first_tap.press("save", remain="yes")
    second_tap.press("save", remain="yes")
    assert teacher(round, RAVI).entry.latest.number == 2

    older_tab.press("save", tick=[LAKE])
    assert older_tab.fields["remain"] == ["yes"]
    assert ranked_school_codes(RAVI)[:2] == [TOWN, LAKE]


def test_removing_all_her_choices_keeps_the_answer(round):
    ChoicesTab(RAVI).press("save", tick=[LAKE], remain="yes")
    assert "would rather remain at your school is kept" in as_user(RAVI).get("/rounds/r/me/withdraw/").text

    as_user(RAVI).post("/rounds/r/me/withdraw/")
    submission = teacher(round, RAVI).entry.latest
    assert submission.schools == []
    assert submission.ranks == {TOWN: 1}

    ChoicesTab(RAVI).press("save", tick=[HILL])
    assert ranked_school_codes(RAVI) == [TOWN, HILL, RIVER]


def test_ranking_her_own_school_between_her_choices_is_neither_yes_nor_no(round):
    ChoicesTab(RAVI).press("save", tick=[HILL, LAKE], remain="no")
    tab = ChoicesTab(RAVI, OWN_CHOICES).press(f"rank:2:{TOWN}")
    assert tab.fields["remain"] == ["ranked"]
    assert "ranked above my own" in answer_on_record()
    assert tab.press("save").schools == [HILL, TOWN, LAKE, RIVER]

    assert tab.press("save", remain="yes").schools == [TOWN, HILL, LAKE, RIVER]
    assert teacher(round, RAVI).entry.latest.ranks == {TOWN: 1, HILL: 2}


def test_yes_ranks_her_own_school_above_a_first_choice_that_has_no_vacancy_for_a_while(round):
    ChoicesTab(RAVI).press("save", tick=[HILL], remain="no")
    ChoicesTab(RAVI, OWN_CHOICES).press(f"rank:1:{HILL}")

    hill = round.roster.posts.get(school__code=HILL)
    amendments.correct_post("test", round, hill, 5, 5, "Recount")
    ChoicesTab(RAVI).press("save", remain="yes")
    amendments.correct_post("test", round, hill, 2, 5, "The recount was wrong")
    assert ranked_school_codes(RAVI)[:2] == [TOWN, HILL]


def test_a_save_without_an_answer_says_that_it_counts_as_no(round):
    tab = ChoicesTab(RAVI).press("save", tick=[LAKE])
    assert "your answer counts as No" in tab.status_bar
    assert "1 school saved" in tab.status_bar
    assert "counts as No" not in tab.press("save").status_bar


def test_answering_no_without_ticking_a_school_says_that_no_move_is_asked_for(round):
    assert "To ask for a move, tick a school" in ChoicesTab(RAVI).press("save", remain="no").status_bar
    assert "You have chosen no school, so remaining is first" in answer_on_record()
