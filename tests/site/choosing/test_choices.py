"""The choices page lists a teacher's candidates, and saves what she ticks without ever losing a choice."""

import re
from html import unescape

import pytest
from django.conf import settings
from django.test import Client

from tests.site.conftest import (
    as_user,
    give_passwords,
    make_open,
    save_choices,
    saved_choices,
    set_deadline,
    staff,
    teacher,
)
from tests.support.sample import ASHA, EVEN, FAR, GOPAL, HEMA, HILL, LAKE, MARKET, MEENA, PASSWORD, RIVER, TOWN
from transfers.choosing import amendments
from transfers.choosing.paper_forms import record_paper_form
from transfers.models import Submission
from transfers.results import closing

from .pages import CHOICES, OWN_CHOICES

FROM_HTMX = {"HX-Request": "true"}


def listed(response):
    """Return the codes of the schools that have a tick box on the page, from top to bottom."""
    return re.findall(r'name="tick" value="(\w+)"', response.text)


def press(client, page, button="save", tick=(), untick=(), **fields):
    """Submit a page as a browser would, after changing some of its boxes, and return the page that comes back."""
    ticked_before = re.findall(r'name="was" value="(\w+)"', page.text)
    ticked_now = [code for code in [*ticked_before, *tick] if code not in untick]
    hidden_fields = dict(re.findall(r'name="(teacher|csrfmiddlewaretoken)" value="(\w+)"', page.text))
    address = unescape(re.search(r'id="chooser".*?action="(.*?)"', page.text)[1])
    form = {"was": ticked_before, "tick": ticked_now, "do": button} | hidden_fields | fields
    return client.post(address, form, follow=True)


def test_only_her_candidates_are_listed_nearest_first(round):
    page = as_user(ASHA).get(CHOICES)
    assert listed(page) == [RIVER, HILL, LAKE, FAR]
    assert re.search(r"14\.8 km</span>Hill School\s*<small>Hills · .*?Vacancies:\s+3", page.text, re.S)


def test_her_subjects_decide_which_schools_are_candidates():
    schools = (
        "school_code,subject,sanctioned,working\nS1,hindi,1,2\nS1,art,2,1\nD1,art,3,1\nD1,maths,9,1\nD2,maths,2,1\n"
    )
    make_open(schools=schools, teachers="employee_id,school_code,subject,qualified\nT1,S1,hindi,art\n")
    page = as_user("T1").get(CHOICES)
    assert listed(page) == ["D1"]
    assert "Art 2" in page.text
    assert "Maths" not in page.text


def test_with_chains_a_school_without_a_vacancy_is_listed_and_explained():
    make_open(chains=True)
    page = as_user(GOPAL).get(CHOICES)
    assert set(listed(page)) == {TOWN, MARKET, HILL, RIVER, LAKE, FAR}
    assert page.text.count("No vacancy: only if a teacher leaves this school") == 2
    assert "only if one of its teachers leaves" in page.text


@pytest.mark.parametrize(
    ("employee_id", "reason"), [(GOPAL, "has exactly the teachers"), (HEMA, "is short of teachers")]
)
def test_an_ineligible_teacher_is_told_why_and_cannot_save(round, employee_id, reason):
    client = as_user(employee_id)
    assert reason in client.get(CHOICES).text

    refused = client.post(CHOICES, {"teacher": teacher(round, employee_id).pk, "tick": FAR, "do": "save"}, follow=True)
    assert "Not saved" in refused.text
    assert saved_choices(round, employee_id) is None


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
def test_the_list_is_searched_filtered_and_sorted_as_the_address_asks(round, query, codes):
    assert listed(as_user(ASHA).get(f"{CHOICES}?{query}")) == codes


def test_filtering_saves_her_choices_and_keeps_those_that_it_hides(round):
    client = as_user(ASHA)
    page = press(client, client.get(CHOICES), "filter", tick=[FAR], within="20")
    assert listed(page) == [RIVER, HILL]
    assert saved_choices(round, ASHA) == [FAR]

    page = press(client, page, "all")
    assert saved_choices(round, ASHA) == [HILL, RIVER, FAR]
    assert "3 schools saved" in page.text

    page = press(client, page, "none")
    page = press(client, page, "mine")
    assert listed(page) == [FAR]
    assert saved_choices(round, ASHA) == [FAR]


def test_filtering_by_another_district_clears_the_block(round):
    client = as_user(ASHA)
    page = client.get(CHOICES + "?district=North&block=Hills")
    page = press(client, page, "filter", district="South", block="Hills")
    assert listed(page) == [LAKE, FAR]


def test_a_second_tab_or_a_double_tap_undoes_no_choice(round):
    client = as_user(ASHA)
    first_tab = client.get(CHOICES)
    second_tab = client.get(CHOICES)
    press(client, first_tab, tick=[HILL])
    press(client, first_tab, tick=[HILL])
    second_tab = press(client, second_tab, tick=[LAKE])
    assert saved_choices(round, ASHA) == [HILL, LAKE]
    assert Submission.objects.count() == 2

    # The second tab still shows Hill School as ticked, but saving it does not bring that choice back.
    press(client, client.get(CHOICES), untick=[HILL])
    press(client, second_tab)
    assert saved_choices(round, ASHA) == [LAKE]


def test_a_ticked_school_that_is_not_a_candidate_is_left_out_and_she_is_told(round):
    client = as_user(ASHA)
    page = press(client, client.get(CHOICES), tick=[HILL, EVEN, TOWN, "NOWHERE"])
    assert saved_choices(round, ASHA) == [HILL]
    assert "was left out" in page.text


def test_she_can_untick_a_school_that_an_amendment_filled(round):
    save_choices(round, {ASHA: [RIVER]})
    amendments.correct_post("test", round, round.roster.posts.get(school__code=RIVER), 3, 3, "Miscounted")
    client = as_user(ASHA)
    assert RIVER not in listed(client.get(CHOICES))

    page = client.get(OWN_CHOICES)
    assert "No longer has a place for you" in page.text
    assert "Miscounted" in page.text
    press(client, page, untick=[RIVER])
    assert saved_choices(round, ASHA) == []


def pass_the_deadline(round):
    set_deadline(round, seconds=-1)


def close_the_round(round):
    closing.close_round("test", round, queue=False)


@pytest.mark.parametrize("end_choosing", [pass_the_deadline, close_the_round])
def test_no_change_is_saved_after_the_deadline_or_the_close(round, end_choosing):
    client = as_user(ASHA)
    page = press(client, client.get(CHOICES), tick=[HILL])
    end_choosing(round)

    assert "Not saved. This round no longer takes choices" in press(client, page, tick=[LAKE]).text
    assert "Not saved" in client.post("/rounds/r/me/withdraw/", follow=True).text
    assert saved_choices(round, ASHA) == [HILL]
    assert listed(client.get(CHOICES)) == []


@pytest.mark.parametrize(("button", "expected"), [("save", [LAKE]), ("all", [HILL, RIVER, LAKE, FAR])])
def test_unsaved_choices_are_kept_when_her_session_has_ended(round, button, expected):
    give_passwords()
    client = as_user(ASHA)
    page = client.get(CHOICES)
    del client.cookies["sessionid"]
    assert "not saved yet" in press(client, page, button, tick=[LAKE]).text

    page = client.post("/accounts/login/", {"login": ASHA, "password": PASSWORD, "next": CHOICES}, follow=True)
    assert "Tick: Lake School" in page.text
    assert saved_choices(round, ASHA) is None

    assert "These changes are not saved yet" not in press(client, page, "keep").text
    assert saved_choices(round, ASHA) == expected


def test_unsaved_choices_are_kept_when_the_forms_csrf_token_is_stale(round):
    client = Client(enforce_csrf_checks=True)
    client.force_login(teacher(round, ASHA).user)
    page = client.get(CHOICES)
    client.cookies["csrftoken"] = "x" * 32

    page = press(client, page, tick=[LAKE])
    assert "Tick: Lake School" in page.text
    assert saved_choices(round, ASHA) is None

    page = press(client, page, "discard")
    assert "Tick: Lake School" not in page.text
    assert saved_choices(round, ASHA) is None


def test_a_page_left_open_on_a_shared_phone_saves_for_nobody_else(round):
    ashas_page = as_user(ASHA).get(CHOICES)
    assert "opened by someone else" in press(as_user(MEENA), ashas_page, tick=[HILL]).text
    assert not Submission.objects.exists()


def test_other_teachers_choices_change_nothing_on_her_page(round):
    client = as_user(ASHA)
    before = client.get(CHOICES).text
    save_choices(round, {MEENA: [HILL, RIVER]})
    after = client.get(CHOICES).text

    token = re.compile('name="csrfmiddlewaretoken" value=".*?"')
    assert token.sub("", after) == token.sub("", before)


def test_htmx_gets_only_the_form_and_no_redirect(round):
    form = {"teacher": teacher(round, ASHA).pk, "tick": HILL, "do": "filter", "q": "lake"}
    response = as_user(ASHA).post(CHOICES, form, headers=FROM_HTMX)
    assert response.text.startswith("<form")
    assert response["HX-Replace-Url"] == CHOICES + "?q=lake"
    assert listed(response) == [LAKE]
    assert "1 school saved" in response.text


def heading_digest(page):
    """Return the page's digest of all that the form shows above the list."""
    return re.search(r'name="heading" value="(\w*)"', page.text)[1]


def test_htmx_gets_only_the_list_while_the_rest_of_the_form_is_unchanged(round):
    asha = as_user(ASHA)
    digest = heading_digest(asha.get(CHOICES))
    form = {"teacher": teacher(round, ASHA).pk, "heading": digest, "tick": HILL, "do": "filter", "q": "hill"}

    response = asha.post(CHOICES, form, headers=FROM_HTMX)
    assert response["HX-Retarget"] == "#listing"
    assert response["HX-Replace-Url"] == CHOICES + "?q=hill"
    assert "<form" not in response.text
    assert listed(response) == [HILL]
    assert "1 school saved" in response.text
    assert saved_choices(round, ASHA) == [HILL]


def move_the_deadline(round):
    set_deadline(round, days=3)


def withdraw_meena(round):
    amendments.withdraw_teacher("test", round, teacher(round, MEENA), "Retired")


def record_ashas_paper_form(round):
    record_paper_form(staff("officer"), round, teacher(round, ASHA), [HILL])


@pytest.mark.parametrize(
    ("meanwhile", "fields"),
    [
        (move_the_deadline, {}),
        (withdraw_meena, {}),
        (record_ashas_paper_form, {}),
        (None, {"do": "clear"}),
        (None, {"do": "mine"}),
        (None, {"do": "filter", "district": "South"}),
        (None, {"tick": TOWN}),  # Her own school is not a candidate, so ticking it brings a message.
    ],
)
def test_htmx_gets_the_whole_form_when_more_than_the_list_has_changed(round, meanwhile, fields):
    asha = as_user(ASHA)
    digest_before = heading_digest(asha.get(CHOICES))
    form = {"teacher": teacher(round, ASHA).pk, "heading": digest_before, "do": "save"}
    if meanwhile:
        meanwhile(round)

    response = asha.post(CHOICES, form | fields, headers=FROM_HTMX)
    assert response.text.startswith("<form")
    assert "HX-Retarget" not in response
    if fields != {"do": "clear"}:
        assert heading_digest(response) != digest_before


def size_with_static_files(client, page):
    """Return how many bytes a browser must fetch for this page and the static files that it links to."""
    links = set(re.findall(rf'"({settings.STATIC_URL}.*?)"', page.text))
    return len(page.content) + sum(len(client.get(link).getvalue()) for link in links)


def test_with_8000_schools_ticked_a_page_is_small_and_takes_three_queries(django_assert_num_queries):
    header = "school_code,school_name,district,block,sanctioned,working,latitude,longitude\n"
    her_school = "HOME,Home,D0,B0,1,2,20,75\n"
    other_schools = "".join(
        f"C{n:04d},Government Higher Primary School {n},D{n % 30},B{n % 300},2,1,{20 + n / 1000},75\n"
        for n in range(8000)
    )
    round = make_open(schools=header + her_school + other_schools, teachers="employee_id,school_code\nT1,HOME\n")

    client = as_user("T1")
    page = press(client, client.get(CHOICES), "all:8000")
    page = press(client, page, "page:400", untick=["C0003"])
    assert listed(page)[-1] == "C7999"
    assert len(saved_choices(round, "T1")) == 7999
    assert "7,999 schools saved" in page.text

    for address in (CHOICES, OWN_CHOICES + "?page=200"):
        with django_assert_num_queries(3):
            page = client.get(address)
        assert 60_000 < size_with_static_files(client, page) < 150_000
    assert "C0499" in client.get("/rounds/r/me/receipts/1/").text


@pytest.mark.parametrize("button", ["save", "all", "page:2", "follow"])
def test_whichever_button_she_presses_the_list_follows_the_filters(round, button):
    client = as_user(ASHA)
    page = press(client, client.get(CHOICES), tick=[FAR])
    page = press(client, page, button, within="20")
    assert listed(page) == [RIVER, HILL]
    assert 'value="20" selected' in page.text
    assert saved_choices(round, ASHA) == ([HILL, RIVER, FAR] if button == "all" else [FAR])

    # "Tick all" does not tick Lake School, which she had not been shown when she pressed it.
    page = press(client, page, "all", within="")
    assert listed(page) == [RIVER, HILL, LAKE, FAR]
    assert saved_choices(round, ASHA) == [HILL, RIVER, FAR]


def test_the_filters_show_what_the_address_asks_for_even_if_it_is_not_offered(round):
    page = as_user(ASHA).get(f"{CHOICES}?within=7&district=West&block=Ganj").text
    assert re.findall(r'value="(\w+)" selected', page) == ["7", "West", "Ganj"]
