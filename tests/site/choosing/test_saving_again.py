"""Save also makes the changes that a lost signal or an ended session left unsaved, and the status bar shows refusals.

A press is unanswered when the browser got no response to it. choices.js sends it again with the next press.
"""

import pytest

from tests.site.conftest import make_open, save_choices, saved_choices, teacher
from tests.site.preparing.test_redeployment import make_redeploying_draft, ranked_school_codes
from tests.support.sample import ASHA, FAR, HILL, LAKE, RAVI, RIVER, TOWN
from transfers.preparing import opening

from .pages import CHOICES, OWN_CHOICES, ChoicesTab


@pytest.fixture
def round():
    """Open a round with ranking, in which Asha has saved two choices."""
    return save_choices(make_open(favourites=True), {ASHA: [HILL, LAKE]})


def press_while_signed_out(tab, user, *presses):
    """End the tab's session, post the fields of each press, and sign the user in again."""
    tab.client.logout()
    for fields in presses:
        assert "We have kept them" in tab.client.post(CHOICES, fields, follow=True).text
    tab.client.force_login(user)


def test_an_unanswered_tick_all_keeps_the_search_that_it_was_made_with(round):
    tab = ChoicesTab(ASHA)
    tab.press("save", unanswered=tab.unanswered("all", q="river"))
    assert saved_choices(round, ASHA) == [HILL, RIVER, LAKE]


def test_an_unanswered_untick_all_spares_only_the_schools_that_she_ticked_after_it(round):
    tab = ChoicesTab(ASHA)
    tab.press("save", tick=[RIVER, FAR], unanswered=tab.unanswered("none", tick=[RIVER]))
    assert saved_choices(round, ASHA) == [FAR]


def test_two_unanswered_changes_of_rank_are_both_saved(round):
    tab = ChoicesTab(ASHA, OWN_CHOICES)
    tab.press("save", unanswered=[tab.unanswered(f"rank:1:{LAKE}"), tab.unanswered(f"rank:2:{HILL}")])
    assert teacher(round, ASHA).entry.latest.ranks == {LAKE: 1, HILL: 2}


@pytest.mark.parametrize("malformed", ["", "%", "do=all%00&q=%00", "do=rank:1:NOWHERE", "\x00=\x00"])
def test_a_malformed_unanswered_press_changes_nothing(round, malformed):
    tab = ChoicesTab(ASHA).press("save", unanswered=malformed)
    assert tab.page.status_code == 200
    assert saved_choices(round, ASHA) == [HILL, LAKE]


def test_changes_kept_from_two_tabs_are_saved_only_once_she_has_seen_them(round):
    tab = ChoicesTab(ASHA)
    first_press = tab.fields_of("save", tick=[FAR], unanswered=tab.unanswered("none"))
    second_press = tab.fields_of("save", tick=[RIVER])
    press_while_signed_out(tab, teacher(round, ASHA).user, first_press, second_press)

    # The tab has not yet shown the kept changes, so Save only lists them.
    tab.press("save")
    assert saved_choices(round, ASHA) == [HILL, LAKE]
    assert "Untick all the schools" in tab.page.text
    assert "Tick: Far" in tab.page.text
    assert "Tick: River" in tab.page.text
    assert "Changes not saved yet" in tab.status_bar
    assert "schools saved" not in tab.status_bar

    tab.press("save")
    assert "2 schools saved" in tab.status_bar
    assert saved_choices(round, ASHA) == [RIVER, FAR]


def test_kept_changes_are_not_saved_after_an_unanswered_press_to_forget_them(round):
    tab = ChoicesTab(ASHA)
    press_while_signed_out(tab, teacher(round, ASHA).user, tab.fields_of("all"))
    tab.press("filter")

    tab.press("save", unanswered=tab.unanswered("discard"))
    assert "These changes are not saved yet" not in tab.page.text
    assert saved_choices(round, ASHA) == [HILL, LAKE]


def test_her_answer_about_remaining_is_kept_when_her_session_has_ended():
    round = opening.open_round("test", make_redeploying_draft())
    tab = ChoicesTab(RAVI)
    press_while_signed_out(tab, teacher(round, RAVI).user, tab.fields_of("save", tick=[LAKE], remain="yes"))

    tab.press("filter")
    assert "remain at your school? Yes, move me" in " ".join(tab.page.text.split())
    tab.press("save")
    assert ranked_school_codes(RAVI)[:2] == [TOWN, LAKE]


def test_the_status_bar_shows_a_refusal_in_place_of_the_number_saved(round):
    tab = ChoicesTab(ASHA, OWN_CHOICES)
    older_tab = ChoicesTab(ASHA, OWN_CHOICES)

    typed_ranks = {f"number:{HILL}": "x", f"number:{LAKE}": "1"}
    tab.press("save", **typed_ranks)
    assert "Not moved: Hill School." in tab.status_bar
    assert "schools saved" not in tab.status_bar
    assert tab.schools == [LAKE, HILL]

    assert "Nothing was moved" in older_tab.press(f"rank:1:{HILL}").status_bar
    assert "was left out" in tab.press("save", tick=[TOWN]).status_bar
