"""These tests cover the pages for plans, the list of where to post new teachers, and the map of shortages."""

import io
import re
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from tests.reading.helpers import rows_of
from tests.site.tabs import Tab
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.sample import ASHA, FAR, HILL, RIVER
from transfers.joining.holds import set_hold
from transfers.joining.ledger import Step
from transfers.joining.office_entries import record_steps
from transfers.models import AuditEntry, Study
from transfers.planning import plan_sets
from transfers.results.maps.pages import drawing_of
from transfers.results.maps.shortages import MapPost, shortage_map

from .conftest import as_user, teacher


@pytest.fixture
def admin(monkeypatch):
    """Return an administrator's client, and make each plan set at once instead of leaving it to a worker."""
    monkeypatch.setattr(plan_sets.jobs, "dispatch", lambda job: plan_sets.make_plans(job.pk))
    return as_user("administrator")


def workbook_of(response):
    return openpyxl.load_workbook(io.BytesIO(response.content))


def link_in(response, pattern):
    """Return the first link on the page whose address matches the pattern."""
    return re.search(f'href="({pattern})', response.text).group(1).replace("&amp;", "&")


def test_a_plan_for_a_draft_gives_figures_for_each_distance_and_district(draft, admin):
    response = admin.post("/office/plans/new/", {"round": "r", "distances": "20 km, 6", "hires": 2}, follow=True)
    page = page_text(response)
    assert "Today 6 km 20 km Vacancies filled 0 1 3 Vacancies left 7 6 4 Worst shortage 3 3 2" in page
    assert "within 2 1 1 0 Hires to bring every post within 1 3 3 1 Hires to fill every post 7 6 4" in page
    assert "fewer will be willing" in page
    assert "fewer schools fully to the norm" in page
    assert [hires for _shortage, hires in response.context["curve"]["rows"]] == [
        [0, 0, 0],
        [1, 1, 0],
        [3, 3, 1],
        [7, 6, 4],
    ]

    address = response.wsgi_request.path
    south = admin.get(address + link_in(response, r'\?[^"]*South'))
    assert "Far School" in south.text
    assert "Hill School" not in south.text
    assert "Desert" in south.text

    book = workbook_of(as_user("officer").get(f"{address}?format=xlsx"))
    _headings, *rows = book["Districts, 20 km"].values
    assert rows == [("North", None, 2, 4, 2, 1, 1), ("South", None, 1, 3, 1, 1, 1)]


@pytest.mark.parametrize(
    ("emptiest_first", "rule"),
    [("", "fills the worst shortage first"), ("on", "fills urgent vacancies first: Schools with no teacher; then")],
)
def test_a_plan_says_its_rule_and_how_many_hires_were_not_placed(draft, admin, emptiest_first, rule):
    asked = {"round": "r", "distances": "20", "hires": 500, "emptiest_first": emptiest_first}
    page = admin.post("/office/plans/new/", asked, follow=True)
    book = workbook_of(admin.get(f"{page.wsgi_request.path}?format=xlsx"))
    not_placed = "New teachers not placed, after transfers within 20 km: 496 of 500."
    assert not_placed in page_text(page)
    for text in (page_text(admin.get("/office/plans/")), str(list(book["Summary"].values))):
        assert rule in text
        assert not_placed in text


def test_deleting_a_plan_asks_first_and_is_logged(draft, admin):
    page = admin.post("/office/plans/new/", {"round": "r", "distances": "20"}, follow=True)
    address = f"{page.wsgi_request.path}delete/"
    assert "Delete the plan" in page_text(admin.get(address))
    assert Study.objects.exists()

    admin.post(address)
    entry = AuditEntry.objects.get(action="plan deleted")
    assert entry.round_slug == "r"
    assert entry.detail == "Spring round, within 20 km"
    assert not Study.objects.exists()


def test_answers_from_an_older_tab_do_not_replace_a_finished_plan(admin):
    file = SimpleUploadedFile("s.csv", f"UDISE Code,Kaam,Anya,Sanctioned\n{HILL},0,1,2\n".encode())
    asked = admin.post("/office/plans/new/", {"schools": file, "distances": "5"}, follow=True)
    first = Tab(admin, f"{asked.wsgi_request.path}columns/")
    second = Tab(admin, f"{asked.wsgi_request.path}columns/")
    first.save(**{"schools.working": "#2"})
    page = page_text(second.save(**{"schools.working": "#3"}))
    assert "Your answers were not saved" in page
    assert "and 2 vacancies" in page


def test_a_plan_is_made_from_a_file_once_the_question_about_its_columns_is_answered(admin):
    text = "UDISE Code,School Name,Kaam,Sanctioned,Latitude,Longitude\n"
    text += f"{HILL},=Hill,0,2,29.1,76\n{RIVER},River,4,2,29.11,76\n{FAR},Far,1,2,,\n"
    file = SimpleUploadedFile("s.csv", text.encode())
    asked = admin.post("/office/plans/new/", {"schools": file, "distances": "5"}, follow=True)
    assert "No column is headed" in asked.text

    address = f"{asked.wsgi_request.path}columns/"
    answers = {field.html_name: field.value() or "" for field in admin.get(address).context["form"]}
    page = page_text(admin.post(address, answers | {"schools.working": "#3"}, follow=True))
    assert "no teacher 1 0 Schools with one teacher 1 1" in page
    assert "no coordinates: 1" in page
    assert f"Far ({FAR})" in page
    assert not Study.objects.get().file


@pytest.mark.parametrize(
    ("form", "error"),
    [({"distances": "5"}, "Choose a draft"), ({"round": "r", "distances": "1 2 3 4 5"}, "one to 4 distances")],
)
def test_a_plan_with_no_schools_or_too_many_distances_is_refused(draft, admin, form, error):
    assert error in admin.post("/office/plans/new/", form).text
    assert not Study.objects.exists()


def test_a_plan_waits_for_a_worker(draft):
    plan_set = plan_sets.ask_for_plans("test", [Decimal(5)], round=draft, queue=False)
    assert "No worker is running" in as_user("auditor").get(f"/office/plans/{plan_set.pk}/").text


def test_new_teachers_go_to_the_vacancies_that_really_remain(published):
    code_column = 0
    hires_column = 6

    def placed(query, who="administrator"):
        """Return how many new teachers the list sends to each school, by the school's code."""
        listed = as_user(who).get(f"/office/rounds/r/postings/?format=csv&{query}").text
        _headings, *rows = rows_of(listed)
        return {row[code_column]: int(row[hires_column]) for row in rows}

    assert placed("hires=2") == {FAR: 1, RIVER: 1}  # River has two teachers, and Hill now has four.
    assert placed("hires=9&district=North") == placed("hires=9", "officer") == {RIVER: 1, HILL: 1}

    # Asha's transfer order lapses, so the vacancy that she would have filled at Hill remains.
    record_steps("test", published, [Step(teacher(published, ASHA).pk, "lapsed", published.day_of(), "Retired")])
    assert placed("hires=2") == {FAR: 1, HILL: 1}

    set_hold("test", published, "annulled", "Quashed")
    assert placed("hires=99") == {HILL: 3, FAR: 2, RIVER: 1, sample.LAKE: 1}


def test_a_results_map_names_its_areas_and_leads_to_their_lists(published):
    page = Client().get("/rounds/r/").text
    assert len(re.findall(r'href="/rounds/r/districts/1/" tabindex', page)) == 4
    assert "North 4 → 2 3 → 1" in page_text(Client().get("/rounds/r/"))

    link = link_in(Client().get("/rounds/r/districts/2/"), r'[^"]*block=Desert(?=")')
    assert "Far School" in Client().get(link).text
    assert "Far School" not in Client().get(link.replace("Desert", "Bazaar")).text

    # A drawing in the form that the first release stored is drawn again, with the same areas.
    summary = published.summaries.get(number=0)
    stored = summary.drawing
    summary.drawing = {"moves": "M0 0L1 1"}
    assert drawing_of(summary)["areas"] == stored["areas"]


def grid_of_blocks():
    """Return 50 by 50 schools in 5 by 5 blocks. Only the blocks on the western edge have vacancies."""
    posts = []
    for x in range(50):
        is_western = x < 10
        for y in range(50):
            post = MapPost(
                code=f"{x}.{y}",
                name="",
                district="D",
                block=f"Block {x // 10}{y // 10}",
                latitude=20 + y / 50,
                longitude=76 + x / 50,
                before=3 if is_western else 0,
                after=1 if is_western else 0,
            )
            posts.append(post)
    return posts


def test_every_block_is_labelled_where_it_lies_and_a_misplaced_school_is_left_off_the_map():
    drawn = shortage_map(grid_of_blocks())
    areas = {area["name"].removeprefix("Block "): area for area in drawn["areas"]}
    south_west = areas["00"]
    south_east = areas["40"]
    north_west = areas["04"]
    assert south_west["label"]["x"] < south_east["label"]["x"]
    assert south_west["label"]["y"] > north_west["label"]["y"]
    assert all(area["label"] for area in areas.values())
    assert all(area["path"] for area in areas.values())
    assert len({*south_west["shades"], south_east["shades"][0]}) == 3

    swapped_coordinates = MapPost("X", "", "D", "Block 00", latitude=76.0, longitude=20.0, before=0, after=0)
    with_misplaced = shortage_map([*grid_of_blocks(), swapped_coordinates])
    assert with_misplaced["left_off"] == 1
    assert with_misplaced["height"] == drawn["height"]
    assert with_misplaced["panels"] == drawn["panels"]


@pytest.mark.parametrize("latitudes", [[], [None], [20, 20], [20, 20.00001], [20, 21, None], [-89, 0, 89]])
def test_a_map_is_drawn_only_for_schools_in_two_or_more_places(latitudes):
    posts = []
    for number, latitude in enumerate(latitudes):
        longitude = None if latitude is None else 76
        posts.append(MapPost(str(number), "Name", "", "", latitude, longitude, before=2, after=1))
    has_several_places = len(set(latitudes) - {None}) > 1
    assert ("panels" in shortage_map(posts)) == has_several_places
