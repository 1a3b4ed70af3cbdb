"""Each school has a page of its own, and a teacher can have distances measured from a school near her home."""

import re

from django.test import Client

from accounts.models import User
from tests.site.conftest import as_user, make_open, publish, save_choices, saved_choices, teacher
from tests.site.preparing.test_rules import draft_with_rules  # noqa: F401
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.sample import ASHA, FAR, HILL, LAKE, MARKET, MEENA, RIVER
from transfers.preparing import opening
from transfers.results.bundle import result_rows

from .pages import CHOICES

HOME = "/rounds/r/choices/home/"


def listed(page):
    """Return the codes of the schools that the page lists, from top to bottom."""
    return [school.code for school in page.context["page"].object_list]


def test_opening_a_schools_page_saves_her_choices_and_links_back_to_the_list(round):
    client = as_user(ASHA)
    form = {"teacher": teacher(round, ASHA).pk, "tick": RIVER, "school": HILL}
    page = client.post(f"{CHOICES}?within=20", form, follow=True)
    assert saved_choices(round, ASHA) == [RIVER]
    assert page.context["back"] == f"{CHOICES}?within=20"
    assert "Working 2 Sanctioned 5 Vacancies 3" in page_text(page)
    assert 'href="geo:29.10000,76.10000' in page.text

    htmx_response = client.post(CHOICES, form, headers={"HX-Request": "true"})
    assert htmx_response["HX-Redirect"].startswith(f"{CHOICES}schools/{HILL}/")
    assert client.get(f"{CHOICES}schools/{HILL}/?back=//example.org/").context["back"] == CHOICES
    assert client.get(f"{CHOICES}schools/NONE/").status_code == 404


def test_a_schools_page_shows_its_rule_values_and_nothing_of_anyones_choices(draft_with_rules):  # noqa: F811
    round = opening.open_round("test", draft_with_rules)
    before = page_text(as_user(MEENA).get(f"{CHOICES}schools/{HILL}/"))
    save_choices(round, {ASHA: [HILL], MEENA: [HILL]})
    assert page_text(as_user(MEENA).get(f"{CHOICES}schools/{HILL}/")) == before
    assert "Type Girls" in before
    assert "Gender" not in before


def test_her_list_measures_distance_from_home_and_the_result_does_not(round):
    client = as_user(ASHA)
    found = client.get(HOME, {"q": "market"}).context["found"]
    assert [school.code for school in found] == [MARKET]

    page = client.post(HOME, {"code": MARKET}, follow=True)
    assert listed(page) == [LAKE, RIVER, HILL, FAR]
    assert "still measure from your own school" in page.text
    assert listed(as_user(ASHA).get(CHOICES, {"within": 20})) == [LAKE]  # It holds on another phone too.
    assert listed(as_user(MEENA).get(CHOICES, {"within": 20})) == [RIVER, HILL]
    assert "From Market School 12.1 km" in page_text(client.get(f"{CHOICES}schools/{LAKE}/"))

    # An old tab ticks all that it showed, wherever she measures from by now.
    client.post(HOME, {"code": ""})
    client.post(f"{CHOICES}?within=20", {"teacher": teacher(round, ASHA).pk, "do": "all", "from": MARKET})
    assert saved_choices(round, ASHA) == [LAKE]

    # Lake School is nearer her home, but she gets River School, which is nearer her own school.
    client.post(HOME, {"code": MARKET})
    save_choices(round, {ASHA: [RIVER]})
    [ashas_row] = [row for row in result_rows(publish(round)) if row.employee_id == ASHA]
    assert ashas_row.to_school == RIVER


def test_a_school_without_coordinates_cannot_be_her_home_school():
    make_open(schools=sample.SCHOOLS.replace("28.5,76.0", ","))
    client = as_user(ASHA)
    assert "No school on the map" in client.get(HOME, {"q": "market"}).text

    User.objects.update(home_school=MARKET)  # She picked it in an earlier round.
    assert listed(client.get(CHOICES)) == [RIVER, HILL, LAKE, FAR]
    assert "geo:" not in client.get(f"{CHOICES}schools/{MARKET}/").text


def test_the_sign_in_page_offers_a_code_first_and_keeps_her_destination(round):
    page = Client().get(CHOICES, follow=True).text
    assert page.index("Employee id or mobile") < page.index('name="password"') < page.index("Use a slip")

    action = re.search('<form method="post" action="(.*?)"', page)[1]
    assert action == "/accounts/login/code/?next=%2Frounds%2Fr%2Fchoices%2F"
    assert "/code/confirm/" in Client().post(action, {"email": ASHA}).url
