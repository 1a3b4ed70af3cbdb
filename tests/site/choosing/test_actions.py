"""The parser turns each press of a button on the choices page into one typed action."""

import re
from dataclasses import FrozenInstanceError, asdict
from urllib.parse import urlencode

import pytest
from django.test import RequestFactory

from tests.support.services import ROOT
from transfers.views.teacher import actions
from transfers.views.teacher.actions import FormState, action_for, parse_action
from transfers.views.teacher.changes import MOST_EARLIER_PRESSES, Change

from .pages import CHOICES


def parse(query_string="", **fields):
    """Return the action for a post of these fields to the choices page."""
    return parse_action(RequestFactory().post(f"{CHOICES}?{query_string}", fields))


def resent(**fields):
    """Return a press that got no answer, as choices.js sends it again."""
    return urlencode(fields, doseq=True)


@pytest.mark.parametrize(
    ("button", "action_class"),
    [
        ("save", actions.Save),
        ("all", actions.TickAll),
        ("none", actions.UntickAll),
        ("rank:2:S1", actions.MoveSchool),
        ("keep", actions.SaveKeptChanges),
        ("discard", actions.ForgetKeptChanges),
        ("filter", actions.Search),
        ("clear", actions.ClearSearch),
        ("page:3", actions.TurnPage),
        ("follow", actions.RefreshList),
        ("mine", actions.ShowOwnChoices),
        ("everything", actions.ShowAllCandidates),
        ("home", actions.PickHomeSchool),
        ("receipt", actions.OpenReceipt),
        ("", actions.RefreshList),
        ("SAVE", actions.RefreshList),
        ("all\x00", actions.RefreshList),
    ],
)
def test_each_button_gives_its_action_with_what_the_teacher_changed(button, action_class):
    action = parse(do=button, teacher="7", tick=["S1", "S2"], was=["S2", "S3"])
    assert type(action) is action_class
    assert action.change.teacher == "7"
    assert action.change.add == ["S1"]
    assert action.change.remove == ["S3"]


def test_the_parser_knows_every_button_in_the_templates():
    markup = "".join(path.read_text() for path in (ROOT / "templates/teacher").glob("*.html"))
    buttons = set(re.findall(r'name="do" value="([a-z]+)', markup))
    assert buttons == {*actions.ACTION_BY_BUTTON, "page", "rank"}


def test_parsing_a_press_makes_no_database_query(django_assert_num_queries):
    with django_assert_num_queries(0):
        parse(do="all", tick=["S1"], unanswered=resent(do="none"))


def test_an_action_cannot_be_changed():
    action = parse(do="page:2")
    with pytest.raises(FrozenInstanceError):
        action.page = "3"


def test_a_page_turn_carries_the_page_that_is_wanted():
    action = parse("page=2&q=hill", do="page:3")
    assert action.page == "3"
    assert action.button_name == "page"
    assert action.change.filters == "page=2&q=hill"


def test_opening_a_school_carries_its_code_up_to_40_characters():
    action = parse(school="S/1", tick=["S2"])
    assert type(action) is actions.OpenSchool
    assert action.code == "S/1"
    assert action.change.add == ["S2"]
    assert parse(school="S" * 500).code == "S" * 40


def test_ranking_a_school_keeps_its_whole_code_although_the_buttons_value_is_cut_short():
    code = "A:" + "9" * 30
    assert parse(do=f"rank:4:{code}", seen="abc").change.numbers == {code: 4}


def test_a_typed_rank_overrides_the_button_of_the_same_school():
    assert parse(do="rank:1:S1", **{"number:S1": "3"}).change.numbers == {"S1": 3}


def test_typed_ranks_are_told_apart_from_mistyped_ones():
    boxes = {"number:S1": " २. ", "number:S2": "first", "number:S3": "", "number:S4": "1234567"}
    action = parse(do="save", **boxes)
    assert action.change.numbers == {"S1": 2}
    assert action.form.mistyped_codes == ("S2", "S4")


@pytest.mark.parametrize(
    ("answer", "answer_shown", "new_answer"),
    [("yes", "", "yes"), ("no", "yes", "no"), ("yes", "yes", ""), ("ranked", "no", ""), ("", "yes", "")],
)
def test_only_a_changed_answer_about_remaining_is_to_be_saved(answer, answer_shown, new_answer):
    action = parse(do="save", remain=answer, remain_was=answer_shown, heading="abc")
    assert action.change.remain == new_answer
    assert action.form == FormState(has_remain_answer=bool(answer), heading_digest="abc")


@pytest.mark.parametrize(
    ("button", "scrolls_to_list", "follows_moved_school"),
    [
        ("page:2", True, False),
        ("filter", True, True),
        ("save", False, True),
        ("rank:1:S1", False, True),
        ("follow", False, False),
    ],
)
def test_each_button_decides_where_the_next_page_is_scrolled_to(button, scrolls_to_list, follows_moved_school):
    action = parse(do=button)
    assert action.scrolls_to_list == scrolls_to_list
    assert action.follows_moved_school == follows_moved_school


def test_presses_that_got_no_answer_come_first_and_a_box_counts_only_once():
    action = parse(do="save", tick=["S1", "S2"], unanswered=[resent(do="none", tick="S1"), resent(do="discard")])
    assert [type(step) for step in action.steps] == [actions.UntickAll, actions.ForgetKeptChanges, actions.Save]
    assert [step.change.add for step in action.steps] == [["S1"], [], ["S2"]]


def test_only_the_newest_presses_that_got_no_answer_are_read():
    presses = [resent(do=f"rank:{number}:S1") for number in range(MOST_EARLIER_PRESSES + 5)]
    earlier = parse(do="save", unanswered=presses).change.earlier
    assert [press.numbers["S1"] for press in earlier] == list(range(5, MOST_EARLIER_PRESSES + 5))


def test_a_press_that_was_kept_in_a_session_gives_the_same_action():
    action = parse("q=hill", do="all", tick=["S1"], unanswered=resent(do="rank:1:S2"))
    stored = asdict(action.change)
    assert action_for(Change.from_session(stored)) == action


def test_a_press_that_the_first_release_kept_in_a_session_still_gives_an_action():
    stored = {"teacher": "7", "add": ["S1"], "remove": [], "button": "all", "filters": "q=hill"}
    (step,) = action_for(Change.from_session(stored)).steps
    assert type(step) is actions.TickAll
    assert step.change.list_settings["q"] == "hill"
