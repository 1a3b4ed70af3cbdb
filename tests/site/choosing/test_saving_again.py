"""The bar's Save after a lost signal or a lapsed sign-in, and what the bar says of a refusal."""

import pytest

from tests.site.conftest import answer, make_open, saved, teacher
from tests.site.preparing.test_redeployment import her_list, make
from tests.support.sample import ASHA, FAR, HILL, LAKE, RAVI, RIVER, TOWN
from transfers.preparing import opening

from .pages import CHOICES, MINE, ChoicesTab


@pytest.fixture
def round():
    return answer(make_open(favourites=True), {ASHA: [HILL, LAKE]})


def press_while_signed_out(tab, user, *presses):
    tab.client.logout()
    for fields in presses:
        assert "We have kept them" in tab.client.post(CHOICES, fields, follow=True).text
    tab.client.force_login(user)


def test_an_unanswered_tick_all_keeps_the_search_that_it_was_made_with(round):
    tab = ChoicesTab(ASHA)
    tab.press("save", unanswered=tab.unanswered("all", q="river"))
    assert saved(round, ASHA) == [HILL, RIVER, LAKE]


def test_only_boxes_changed_after_an_unanswered_untick_all_outlast_it(round):
    tab = ChoicesTab(ASHA)
    tab.press("save", tick=[RIVER, FAR], unanswered=tab.unanswered("none", tick=[RIVER]))
    assert saved(round, ASHA) == [FAR]


def test_two_unanswered_moves_are_both_made(round):
    tab = ChoicesTab(ASHA, MINE)
    tab.press("save", unanswered=[tab.unanswered(f"rank:1:{LAKE}"), tab.unanswered(f"rank:2:{HILL}")])
    assert teacher(round, ASHA).entry.latest.ranks == {LAKE: 1, HILL: 2}


@pytest.mark.parametrize("junk", ["", "%", "do=all%00&q=%00", "do=rank:1:NOWHERE", "\x00=\x00"])
def test_nonsense_sent_again_changes_nothing(round, junk):
    assert ChoicesTab(ASHA).press("save", unanswered=junk).page.status_code == 200
    assert saved(round, ASHA) == [HILL, LAKE]


def test_save_saves_what_was_kept_from_two_tabs_but_only_once_she_has_seen_it(round):
    tab = ChoicesTab(ASHA)
    presses = tab.fields_of("save", tick=[FAR], unanswered=tab.unanswered("none")), tab.fields_of("save", tick=[RIVER])
    press_while_signed_out(tab, teacher(round, ASHA).user, *presses)
    tab.press("save")
    assert saved(round, ASHA) == [HILL, LAKE]
    assert all(words in tab.page.text for words in ("Untick all the schools", "Tick: Far", "Tick: River"))
    assert "Changes not saved yet" in tab.bar and "schools saved" not in tab.bar
    assert "2 schools saved" in tab.press("save").bar and saved(round, ASHA) == [RIVER, FAR]


def test_an_unanswered_forget_them_is_not_turned_into_a_save(round):
    tab = ChoicesTab(ASHA)
    press_while_signed_out(tab, teacher(round, ASHA).user, tab.fields_of("all"))
    tab.press("filter")
    assert "These changes are not saved yet" not in tab.press("save", unanswered=tab.unanswered("discard")).page.text
    assert saved(round, ASHA) == [HILL, LAKE]


def test_her_answer_about_remaining_outlives_a_lapsed_sign_in():
    round = opening.open_round("test", make())
    tab = ChoicesTab(RAVI)
    press_while_signed_out(tab, teacher(round, RAVI).user, tab.fields_of("save", tick=[LAKE], remain="yes"))
    assert "remain at your school? Yes, move me" in " ".join(tab.press("filter").page.text.split())
    tab.press("save")
    assert her_list(RAVI)[:2] == [TOWN, LAKE]


def test_refusals_are_in_the_bar_in_place_of_saved(round):
    tab, older = ChoicesTab(ASHA, MINE), ChoicesTab(ASHA, MINE)
    tab.press("save", **{f"number:{HILL}": "x", f"number:{LAKE}": "1"})
    assert "Not moved: Hill School." in tab.bar and "schools saved" not in tab.bar and tab.schools == [LAKE, HILL]
    assert "Nothing was moved" in older.press(f"rank:1:{HILL}").bar
    assert "was left out" in tab.press("save", tick=[TOWN]).bar
