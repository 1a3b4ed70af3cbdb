"""Next and Previous on "Your choices" skip no school, whatever she changed on the page that she leaves."""

import random

import pytest

from tests.site.conftest import make_open, save_choices, saved_choices

from .pages import OWN_CHOICES, ChoicesTab

# These schools are listed nearest first, and fill four pages of 20.
CODES = [f"C{n:02d}" for n in range(62)]
SCHOOLS = "school_code,sanctioned,working,latitude,longitude\nHOME,1,2,20,75\n" + "".join(
    f"{code},2,1,{20.01 + n / 100},75\n" for n, code in enumerate(CODES)
)


def open_round_with_all_ticked(**round_options):
    """Open a round whose one teacher, T1, has ticked every school in CODES."""
    round = make_open(schools=SCHOOLS, teachers="employee_id,school_code\nT1,HOME\n", **round_options)
    return save_choices(round, {"T1": CODES})


@pytest.mark.parametrize("favourites", [False, True])
def test_the_next_page_begins_with_the_first_school_that_she_has_not_seen(favourites):
    round = open_round_with_all_ticked(favourites=favourites)
    tab = ChoicesTab("T1", OWN_CHOICES)
    second_tap = ChoicesTab("T1", OWN_CHOICES)

    assert tab.press("page:2", untick=CODES[:8]).schools == CODES[20:40]
    assert saved_choices(round, "T1") == CODES[8:]
    assert second_tap.press("page:2", untick=CODES[:8]).schools == CODES[20:40]

    assert tab.press("save").schools == CODES[20:40]
    assert tab.press("page:3", untick=CODES[20:40]).schools == CODES[40:60]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("forwards", [True, False])
def test_turning_the_pages_shows_every_school_while_she_unticks_and_ranks_them(seed, forwards):
    open_round_with_all_ticked(favourites=True)
    chance = random.Random(seed)
    tab = ChoicesTab("T1", OWN_CHOICES if forwards else f"{OWN_CHOICES}?page=4")
    button_label = ">Next<" if forwards else ">Previous<"
    direction = 1 if forwards else -1

    seen = set(tab.schools)
    while button_label in tab.page.text:
        changed_count = chance.randint(1, len(tab.schools))
        ranked, *unticked = chance.sample(tab.schools, changed_count)
        typed_rank = {f"number:{ranked}": chance.randint(1, 62)}
        wanted_page = tab.page.context["page"].number + direction
        tab.press(f"page:{wanted_page}", untick=unticked, **typed_rank)
        seen.update(tab.schools)
    assert seen == set(CODES)


@pytest.mark.parametrize("query", ["page=2&first=0", "page=2&first=99", "page=2&first=-3", "page=2&first=x"])
def test_an_address_with_an_impossible_first_school_gives_the_ordinary_page(query):
    open_round_with_all_ticked()
    assert ChoicesTab("T1", f"{OWN_CHOICES}?{query}").schools == CODES[20:40]
