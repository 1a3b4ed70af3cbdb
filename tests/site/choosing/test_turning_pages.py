"""Next and Previous on "Your choices" skip no school, whatever she changed on the page that she leaves."""

import random

import pytest

from tests.site.conftest import answer, make_open, saved

from .pages import MINE, ChoicesTab

CODES = [f"C{n:02d}" for n in range(62)]
SCHOOLS = "school_code,sanctioned,working,latitude,longitude\nHOME,1,2,20,75\n" + "".join(
    f"{code},2,1,{20.01 + n / 100},75\n" for n, code in enumerate(CODES)
)


def with_all_ticked(**settings):
    round = make_open(schools=SCHOOLS, teachers="employee_id,school_code\nT1,HOME\n", **settings)
    return answer(round, {"T1": CODES})


@pytest.mark.parametrize("favourites", [False, True])
def test_next_begins_with_the_first_school_that_she_has_not_seen(favourites):
    round = with_all_ticked(favourites=favourites)
    tab, repeat = ChoicesTab("T1", MINE), ChoicesTab("T1", MINE)
    assert tab.press("page:2", untick=CODES[:8]).schools == CODES[20:40] and saved(round, "T1") == CODES[8:]
    assert repeat.press("page:2", untick=CODES[:8]).schools == CODES[20:40]
    assert tab.press("save").schools == CODES[20:40]
    assert tab.press("page:3", untick=CODES[20:40]).schools == CODES[40:60]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("forwards", [True, False])
def test_she_sees_every_school_while_she_unticks_and_moves_them(seed, forwards):
    with_all_ticked(favourites=True)
    chance = random.Random(seed)
    tab = ChoicesTab("T1", MINE if forwards else f"{MINE}?page=4")
    seen = set(tab.schools)
    while (">Next<" if forwards else ">Previous<") in tab.page.text:
        page = tab.page.context["page"]
        moved, *unticked = chance.sample(tab.schools, chance.randint(1, len(tab.schools)))
        button = f"page:{page.number + 1 if forwards else page.number - 1}"
        seen.update(tab.press(button, untick=unticked, **{f"number:{moved}": chance.randint(1, 62)}).schools)
    assert seen == set(CODES)


@pytest.mark.parametrize("query", ["page=2&first=0", "page=2&first=99", "page=2&first=-3", "page=2&first=x"])
def test_an_odd_address_gives_ordinary_pages(query):
    with_all_ticked()
    assert ChoicesTab("T1", f"{MINE}?{query}").schools == CODES[20:40]
