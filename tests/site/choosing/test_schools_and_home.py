"""A school's own page, and distance from home."""

import re

from django.test import Client

from accounts.models import User
from tests.site.conftest import answer, as_user, make_open, publish, saved, teacher
from tests.site.preparing.test_rules import ruled  # noqa: F401
from tests.site.results.test_published import words
from tests.support import sample
from tests.support.sample import ASHA, FAR, HILL, LAKE, MARKET, MEENA, RIVER
from transfers.preparing import opening
from transfers.results.bundle import result_rows

LIST, HOME = "/rounds/r/choices/", "/rounds/r/choices/home/"


def codes(page):
    return [school.code for school in page.context["page"].object_list]


def test_opening_a_school_saves_her_ticks_and_leads_back(round):
    client, sent = as_user(ASHA), {"teacher": teacher(round, ASHA).pk, "tick": RIVER, "school": HILL}
    page = client.post(f"{LIST}?within=20", sent, follow=True)
    assert saved(round, ASHA) == [RIVER] and page.context["back"] == f"{LIST}?within=20"
    assert "Working 2 Sanctioned 5 Vacancies 3" in words(page) and 'href="geo:29.10000,76.10000' in page.text
    assert client.post(LIST, sent, headers={"HX-Request": "true"})["HX-Redirect"].startswith(f"{LIST}schools/{HILL}/")
    assert client.get(f"{LIST}schools/{HILL}/?back=//example.org/").context["back"] == LIST
    assert client.get(f"{LIST}schools/NONE/").status_code == 404


def test_a_schools_page_rests_on_no_tick_and_shows_the_facts_that_the_rules_use(ruled):  # noqa: F811
    round = opening.open_round("test", ruled)
    before = words(as_user(MEENA).get(f"{LIST}schools/{HILL}/"))
    answer(round, {ASHA: [HILL], MEENA: [HILL]})
    assert words(as_user(MEENA).get(f"{LIST}schools/{HILL}/")) == before
    assert "Type Girls" in before and "Gender" not in before


def test_her_list_measures_from_home_and_the_result_does_not(round):
    client = as_user(ASHA)
    assert [school.code for school in client.get(HOME, {"q": "market"}).context["found"]] == [MARKET]
    page = client.post(HOME, {"code": MARKET}, follow=True)
    assert codes(page) == [LAKE, RIVER, HILL, FAR] and "still measure from your own school" in page.text
    assert codes(as_user(ASHA).get(LIST, {"within": 20})) == [LAKE]  # on another phone too
    assert codes(as_user(MEENA).get(LIST, {"within": 20})) == [RIVER, HILL]
    assert "From Market School 12.1 km" in words(client.get(f"{LIST}schools/{LAKE}/"))

    # An old tab ticks all that it showed, wherever she measures from by now.
    client.post(HOME, {"code": ""})
    client.post(f"{LIST}?within=20", {"teacher": teacher(round, ASHA).pk, "do": "all", "from": MARKET})
    assert saved(round, ASHA) == [LAKE]
    client.post(HOME, {"code": MARKET})
    answer(round, {ASHA: [RIVER]})
    assert next(row for row in result_rows(publish(round)) if row.employee_id == ASHA).to_school == RIVER


def test_a_school_off_the_map_is_no_home():
    make_open(schools=sample.SCHOOLS.replace("28.5,76.0", ","))
    client = as_user(ASHA)
    assert "No school on the map" in client.get(HOME, {"q": "market"}).text
    User.objects.update(home_school=MARKET)  # from an earlier round
    assert codes(client.get(LIST)) == [RIVER, HILL, LAKE, FAR]
    assert "geo:" not in client.get(f"{LIST}schools/{MARKET}/").text


def test_signing_in_leads_with_a_code_and_keeps_where_she_was_going(round):
    page = Client().get(LIST, follow=True).text
    assert page.index("Employee id or mobile") < page.index('name="password"') < page.index("Use a slip")
    action = re.search('<form method="post" action="(.*?)"', page)[1]
    assert action == "/accounts/login/code/?next=%2Frounds%2Fr%2Fchoices%2F"
    assert "/code/confirm/" in Client().post(action, {"email": ASHA}).url
