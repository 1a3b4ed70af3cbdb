import re
from html import unescape

import pytest
from django.conf import settings
from django.test import Client

from tests.site.conftest import answer, as_user, give_passwords, make_open, saved, set_deadline, staff, teacher
from tests.support.sample import ASHA, EVEN, FAR, GOPAL, HEMA, HILL, LAKE, MARKET, MEENA, PASSWORD, RIVER, TOWN
from transfers.choosing import amendments
from transfers.choosing.paper_forms import record_paper_form
from transfers.models import Submission
from transfers.results import closing

PAGE = "/rounds/r/choices/"


def listed(response):
    return re.findall(r'name="tick" value="(\w+)"', response.text)


def press(client, page, button="save", tick=(), untick=(), **fields):
    """Submit a page as a browser would, after changing some of its boxes."""
    was = re.findall(r'name="was" value="(\w+)"', page.text)
    data = {"was": was, "tick": [code for code in [*was, *tick] if code not in untick], "do": button}
    data |= dict(re.findall(r'name="(teacher|csrfmiddlewaretoken)" value="(\w+)"', page.text))
    return client.post(unescape(re.search(r'id="chooser".*?action="(.*?)"', page.text)[1]), data | fields, follow=True)


def test_only_her_options_are_listed_nearest_first(round):
    page = as_user(ASHA).get(PAGE)
    assert listed(page) == [RIVER, HILL, LAKE, FAR]
    assert re.search(r"14\.8 km</span>Hill School\s*<small>Hills · .*?Vacancies:\s+3", page.text, re.S)


def test_subjects_decide_what_is_an_option():
    schools = (
        "school_code,subject,sanctioned,working\nS1,hindi,1,2\nS1,art,2,1\nD1,art,3,1\nD1,maths,9,1\nD2,maths,2,1\n"
    )
    make_open(schools=schools, teachers="employee_id,school_code,subject,qualified\nT1,S1,hindi,art\n")
    page = as_user("T1").get(PAGE)
    assert listed(page) == ["D1"] and "Art 2" in page.text and "Maths" not in page.text


def test_with_chains_a_school_without_vacancy_is_explained():
    make_open(chains=True)
    page = as_user(GOPAL).get(PAGE)
    assert set(listed(page)) == {TOWN, MARKET, HILL, RIVER, LAKE, FAR}
    assert (
        page.text.count("No vacancy, unless a teacher leaves") == 2
        and "only if one of its teachers leaves" in page.text
    )


@pytest.mark.parametrize(("who", "why"), [(GOPAL, "has exactly the teachers"), (HEMA, "is short of teachers")])
def test_an_ineligible_teacher_is_told_why(round, who, why):
    client = as_user(who)
    assert why in client.get(PAGE).text
    refused = client.post(PAGE, {"teacher": teacher(round, who).pk, "tick": FAR, "do": "save"}, follow=True)
    assert "Not saved" in refused.text and saved(round, who) is None


@pytest.mark.parametrize(
    ("query", "codes"),
    [
        ("q=hILL", [HILL]),
        ("q=school+०००५", [LAKE]),
        ("district=South", [LAKE, FAR]),
        ("block=Town", [RIVER]),
        ("within=20", [RIVER, HILL]),
        ("district=South&within=50", [LAKE]),
        ("sort=name", [FAR, HILL, LAKE, RIVER]),
        ("district=Nowhere", []),
        ("within=x&page=y&q=%00", [RIVER, HILL, LAKE, FAR]),
    ],
)
def test_filters(round, query, codes):
    assert listed(as_user(ASHA).get(f"{PAGE}?{query}")) == codes


def test_filtering_saves_and_drops_nothing(round):
    client = as_user(ASHA)
    page = press(client, client.get(PAGE), "filter", tick=[FAR], within="20")
    assert (listed(page), saved(round, ASHA)) == ([RIVER, HILL], [FAR])
    page = press(client, page, "all")
    assert saved(round, ASHA) == [HILL, RIVER, FAR] and "3 schools saved" in page.text
    page = press(client, page, "none")
    assert listed(press(client, page, "mine")) == saved(round, ASHA) == [FAR]


def test_another_district_lets_go_of_the_block(round):
    client = as_user(ASHA)
    page = client.get(PAGE + "?district=North&block=Hills")
    assert listed(press(client, page, "filter", district="South", block="Hills")) == [LAKE, FAR]


def test_a_second_tab_or_a_double_tap_undoes_nothing(round):
    client = as_user(ASHA)
    first, second = client.get(PAGE), client.get(PAGE)
    press(client, first, tick=[HILL])
    press(client, first, tick=[HILL])
    stale = press(client, second, tick=[LAKE])
    assert saved(round, ASHA) == [HILL, LAKE] and Submission.objects.count() == 2
    press(client, client.get(PAGE), untick=[HILL])
    press(client, stale)
    assert saved(round, ASHA) == [LAKE]


def test_a_tick_that_is_no_option_is_left_out_and_she_is_told(round):
    client = as_user(ASHA)
    page = press(client, client.get(PAGE), tick=[HILL, EVEN, TOWN, "NOWHERE"])
    assert saved(round, ASHA) == [HILL] and "was left out" in page.text


def test_she_can_untick_a_school_that_an_amendment_filled(round):
    answer(round, {ASHA: [RIVER]})
    amendments.correct_post("test", round, round.roster.posts.get(school__code=RIVER), 3, 3, "Miscounted")
    client = as_user(ASHA)
    assert RIVER not in listed(client.get(PAGE))
    page = client.get(PAGE + "mine/")
    assert "No longer has a place for you" in page.text and "Miscounted" in page.text
    press(client, page, untick=[RIVER])
    assert saved(round, ASHA) == []


@pytest.mark.parametrize(
    "end", [lambda r: set_deadline(r, seconds=-1), lambda r: closing.close_round("test", r, queue=False)]
)
def test_nothing_is_taken_after_the_deadline_or_the_close(round, end):
    client = as_user(ASHA)
    page = press(client, client.get(PAGE), tick=[HILL])
    end(round)
    assert "Not saved. This round no longer takes choices" in press(client, page, tick=[LAKE]).text
    assert "Not saved" in client.post("/rounds/r/me/withdraw/", follow=True).text
    assert saved(round, ASHA) == [HILL] and listed(client.get(PAGE)) == []


@pytest.mark.parametrize(("button", "expected"), [("save", [LAKE]), ("all", [HILL, RIVER, LAKE, FAR])])
def test_ticks_outlive_an_expired_sign_in(round, button, expected):
    give_passwords()
    client = as_user(ASHA)
    page = client.get(PAGE)
    del client.cookies["sessionid"]
    assert "not saved yet" in press(client, page, button, tick=[LAKE]).text
    page = client.post("/accounts/login/", {"login": ASHA, "password": PASSWORD, "next": PAGE}, follow=True)
    assert "Tick: Lake School" in page.text and saved(round, ASHA) is None
    assert "These changes are not saved yet" not in press(client, page, "keep").text
    assert saved(round, ASHA) == expected


def test_ticks_outlive_an_outdated_form_token(round):
    client = Client(enforce_csrf_checks=True)
    client.force_login(teacher(round, ASHA).user)
    page = client.get(PAGE)
    client.cookies["csrftoken"] = "x" * 32
    page = press(client, page, tick=[LAKE])
    assert "Tick: Lake School" in page.text and saved(round, ASHA) is None
    assert "Tick: Lake School" not in press(client, page, "discard").text and saved(round, ASHA) is None


def test_a_page_left_open_on_a_shared_phone_saves_for_nobody_else(round):
    page = as_user(ASHA).get(PAGE)
    assert "opened by someone else" in press(as_user(MEENA), page, tick=[HILL]).text
    assert not Submission.objects.exists()


def test_others_ticks_change_nothing_on_her_page(round):
    client = as_user(ASHA)
    before = client.get(PAGE).text
    answer(round, {MEENA: [HILL, RIVER]})
    token = re.compile('name="csrfmiddlewaretoken" value=".*?"')
    assert token.sub("", client.get(PAGE).text) == token.sub("", before)


def test_htmx_gets_the_form_alone_in_one_trip(round):
    data = {"teacher": teacher(round, ASHA).pk, "tick": HILL, "do": "filter", "q": "lake"}
    response = as_user(ASHA).post(PAGE, data, headers={"HX-Request": "true"})
    assert response.text.startswith("<form") and response["HX-Replace-Url"] == PAGE + "?q=lake"
    assert listed(response) == [LAKE] and "1 school saved" in response.text


def mark_on(page):
    return re.search(r'name="heading" value="(\w*)"', page.text)[1]


def test_htmx_gets_only_the_list_while_the_rest_is_unchanged(round):
    asha = as_user(ASHA)
    data = {"teacher": teacher(round, ASHA).pk, "heading": mark_on(asha.get(PAGE)), "tick": HILL, "do": "filter"}
    response = asha.post(PAGE, data | {"q": "hill"}, headers={"HX-Request": "true"})
    assert response["HX-Retarget"] == "#listing" and response["HX-Replace-Url"] == PAGE + "?q=hill"
    assert "<form" not in response.text and listed(response) == [HILL] and "1 school saved" in response.text
    assert saved(round, ASHA) == [HILL]


@pytest.mark.parametrize(
    ("meanwhile", "fields"),
    [
        (lambda round: set_deadline(round, days=3), {}),
        (lambda round: amendments.withdraw_teacher("test", round, teacher(round, MEENA), "Retired"), {}),
        (lambda round: record_paper_form(staff("officer"), round, teacher(round, ASHA), [HILL]), {}),
        (None, {"do": "clear"}),
        (None, {"do": "mine"}),
        (None, {"do": "filter", "district": "South"}),
        (None, {"tick": TOWN}),  # which is no option, and brings a message
    ],
)
def test_htmx_gets_the_whole_form_when_more_than_the_list_has_changed(round, meanwhile, fields):
    asha = as_user(ASHA)
    data = {"teacher": teacher(round, ASHA).pk, "heading": mark_on(asha.get(PAGE)), "do": "save"}
    if meanwhile:
        meanwhile(round)
    response = asha.post(PAGE, data | fields, headers={"HX-Request": "true"})
    assert response.text.startswith("<form") and "HX-Retarget" not in response
    assert mark_on(response) != data["heading"] or fields == {"do": "clear"}


def test_8000_schools_all_ticked(django_assert_num_queries):
    schools = (
        "school_code,school_name,district,block,sanctioned,working,latitude,longitude\nHOME,Home,D0,B0,1,2,20,75\n"
        + "".join(
            f"C{n:04d},Government Higher Primary School {n},D{n % 30},B{n % 300},2,1,{20 + n / 1000},75\n"
            for n in range(8000)
        )
    )
    round = make_open(schools=schools, teachers="employee_id,school_code\nT1,HOME\n")
    client = as_user("T1")
    page = press(client, press(client, client.get(PAGE), "all"), "page:400", untick=["C0003"])
    assert listed(page)[-1] == "C7999" and len(saved(round, "T1")) == 7999 and "7,999 schools saved" in page.text
    for address in (PAGE, PAGE + "mine/?page=200"):
        with django_assert_num_queries(3):
            page = client.get(address)
        assets = (client.get(link).getvalue() for link in set(re.findall(rf'"({settings.STATIC_URL}.*?)"', page.text)))
        assert 60_000 < len(page.content) + sum(map(len, assets)) < 150_000
    assert "C0499" in client.get("/rounds/r/me/receipts/1/").text


@pytest.mark.parametrize("button", ["save", "all", "page:2", "follow"])
def test_whichever_button_she_presses_the_list_follows_the_controls(round, button):
    client = as_user(ASHA)
    page = press(client, press(client, client.get(PAGE), tick=[FAR]), button, within="20")
    assert listed(page) == [RIVER, HILL] and 'value="20" selected' in page.text
    assert saved(round, ASHA) == [HILL, RIVER] * (button == "all") + [FAR]
    assert listed(press(client, page, "all", within="")) == [RIVER, HILL, LAKE, FAR]
    assert saved(round, ASHA) == [HILL, RIVER, FAR]  # and not Lake School, which she had not been shown


def test_the_controls_show_what_an_address_asks_for(round):
    page = as_user(ASHA).get(f"{PAGE}?within=7&district=West&block=Ganj").text
    assert re.findall(r'value="(\w+)" selected', page) == ["7", "West", "Ganj"]
