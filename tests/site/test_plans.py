"""The Plan page, the posting list, and the map."""

import io
import re
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from tests.reading.helpers import rows_of
from tests.site.results.test_published import words
from tests.site.tabs import Tab
from tests.support import sample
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
    monkeypatch.setattr(plan_sets.jobs, "dispatch", lambda job: plan_sets.make_plans(job.pk))
    return as_user("administrator")


def test_a_plan_for_a_draft(draft, admin):
    response = admin.post("/office/plans/new/", {"round": "r", "distances": "20 km, 6", "hires": 2}, follow=True)
    page = words(response)
    assert "Today 6 km 20 km Vacancies filled 0 1 3 Vacancies left 7 6 4 Worst shortage 3 3 2" in page
    assert "within 2 1 1 0 Hires to bring every post within 1 3 3 1 Hires to fill every post 7 6 4" in page
    assert "fewer will be willing" in page and "fewer schools fully to the norm" in page
    assert [row[1] for row in response.context["curve"]["rows"]] == [[0, 0, 0], [1, 1, 0], [3, 3, 1], [7, 6, 4]]

    south = admin.get(
        response.wsgi_request.path + re.search(r'href="(\?[^"]*South)', response.text)[1].replace("amp;", "")
    )
    assert "Far School" in south.text and "Hill School" not in south.text and "Desert" in south.text
    book = openpyxl.load_workbook(
        io.BytesIO(as_user("officer").get(f"{response.wsgi_request.path}?format=xlsx").content)
    )
    assert list(book["Districts, 20 km"].values)[1:] == [("North", None, 2, 4, 2, 1, 1), ("South", None, 1, 3, 1, 1, 1)]


@pytest.mark.parametrize(
    ("emptiest_first", "rule"),
    [("", "fills the worst shortage first"), ("on", "fills urgent vacancies first: Schools with no teacher; then")],
)
def test_a_plan_says_its_rule_and_how_many_hires_were_not_placed(draft, admin, emptiest_first, rule):
    asked = {"round": "r", "distances": "20", "hires": 500, "emptiest_first": emptiest_first}
    page = admin.post("/office/plans/new/", asked, follow=True)
    book = openpyxl.load_workbook(io.BytesIO(admin.get(f"{page.wsgi_request.path}?format=xlsx").content))
    not_placed = "New teachers not placed, after transfers within 20 km: 496 of 500."
    assert not_placed in words(page)
    for text in (words(admin.get("/office/plans/")), str(list(book["Summary"].values))):
        assert rule in text and not_placed in text


def test_deleting_a_plan_is_logged(draft, admin):
    page = admin.post("/office/plans/new/", {"round": "r", "distances": "20"}, follow=True)
    admin.post(f"{page.wsgi_request.path}delete/")
    entry = AuditEntry.objects.get(action="plan deleted")
    assert (entry.round_slug, entry.detail) == ("r", "Spring round, within 20 km") and not Study.objects.exists()


def test_answers_from_an_older_tab_do_not_replace_a_finished_plan(admin):
    file = SimpleUploadedFile("s.csv", f"UDISE Code,Kaam,Anya,Sanctioned\n{HILL},0,1,2\n".encode())
    asked = admin.post("/office/plans/new/", {"schools": file, "distances": "5"}, follow=True)
    first, second = (Tab(admin, f"{asked.wsgi_request.path}columns/") for _ in range(2))
    first.save(**{"schools.working": "#2"})
    page = words(second.save(**{"schools.working": "#3"}))
    assert "Your answers were not saved" in page and "and 2 vacancies" in page


def test_a_plan_from_a_file_that_needs_an_answer(admin):
    text = "UDISE Code,School Name,Kaam,Sanctioned,Latitude,Longitude\n"
    text += f"{HILL},=Hill,0,2,29.1,76\n{RIVER},River,4,2,29.11,76\n{FAR},Far,1,2,,\n"
    asked = admin.post(
        "/office/plans/new/", {"schools": SimpleUploadedFile("s.csv", text.encode()), "distances": "5"}, follow=True
    )
    assert "No column is headed" in asked.text
    address = f"{asked.wsgi_request.path}columns/"
    answers = {field.html_name: field.value() or "" for field in admin.get(address).context["form"]}
    page = words(admin.post(address, answers | {"schools.working": "#3"}, follow=True))
    assert (
        "no teacher 1 0 Schools with one teacher 1 1" in page and "no coordinates: 1" in page and f"Far ({FAR})" in page
    )
    assert not Study.objects.get().file


@pytest.mark.parametrize(
    ("given", "said"),
    [({"distances": "5"}, "Choose a draft"), ({"round": "r", "distances": "1 2 3 4 5"}, "one to 4 distances")],
)
def test_what_cannot_be_planned(draft, admin, given, said):
    assert said in admin.post("/office/plans/new/", given).text and not Study.objects.exists()


def test_a_plan_waits_for_a_worker(draft):
    study = plan_sets.ask_for_plans("test", [Decimal(5)], round=draft, queue=False)
    assert "No worker is running" in as_user("auditor").get(f"/office/plans/{study.pk}/").text


def test_new_teachers_go_to_the_vacancies_that_really_remain(published):
    def placed(query, who="administrator"):
        listed = as_user(who).get(f"/office/rounds/r/postings/?format=csv&{query}").text
        return {row[0]: int(row[6]) for row in rows_of(listed)[1:]}

    assert placed("hires=2") == {FAR: 1, RIVER: 1}  # River has two teachers, and Hill now four
    assert placed("hires=9&district=North") == placed("hires=9", "officer") == {RIVER: 1, HILL: 1}
    record_steps("test", published, [Step(teacher(published, ASHA).pk, "lapsed", published.day_of(), "Retired")])
    assert placed("hires=2") == {FAR: 1, HILL: 1}
    set_hold("test", published, "annulled", "Quashed")
    assert placed("hires=99") == {HILL: 3, FAR: 2, RIVER: 1, sample.LAKE: 1}


def test_a_results_map_names_its_areas_and_leads_to_their_lists(published):
    page = Client().get("/rounds/r/").text
    assert len(re.findall(r'href="/rounds/r/districts/1/" tabindex', page)) == 4 and "North 4 → 2 3 → 1" in words(
        Client().get("/rounds/r/")
    )
    link = re.search(r'href="([^"]*block=Desert)"', Client().get("/rounds/r/districts/2/").text)[1].replace("amp;", "")
    assert (
        "Far School" in Client().get(link).text
        and "Far School" not in Client().get(link.replace("Desert", "Bazaar")).text
    )

    summary = published.summaries.get(number=0)
    stored, summary.drawing = summary.drawing, {"moves": "M0 0L1 1"}  # as the first release kept it
    assert drawing_of(summary)["areas"] == stored["areas"]


def grid_of_blocks():
    return [
        MapPost(f"{x}.{y}", "", "D", f"Block {x // 10}{y // 10}", 20 + y / 50, 76 + x / 50, 3 * (x < 10), x < 10)
        for x in range(50)
        for y in range(50)
    ]


def test_every_block_is_named_where_it_lies_and_a_stray_school_changes_nothing():
    drawn = shortage_map(grid_of_blocks())
    areas = {area["name"][-2:]: area for area in drawn["areas"]}
    assert (
        areas["00"]["label"]["x"] < areas["40"]["label"]["x"] and areas["00"]["label"]["y"] > areas["04"]["label"]["y"]
    )
    assert all(area["label"] and area["path"] for area in areas.values())
    assert len({*areas["00"]["shades"], areas["40"]["shades"][0]}) == 3
    strayed = shortage_map([*grid_of_blocks(), MapPost("X", "", "D", "Block 00", 76.0, 20.0, 0, 0)])
    assert (strayed["left_off"], strayed["height"], strayed["panels"]) == (1, drawn["height"], drawn["panels"])


@pytest.mark.parametrize("places", [[], [None], [20, 20], [20, 20.00001], [20, 21, None], [-89, 0, 89]])
def test_too_few_places_or_odd_ones_break_nothing(places):
    drawn = shortage_map(
        [MapPost(str(n), "Name", "", "", at, None if at is None else 76, 2, 1) for n, at in enumerate(places)]
    )
    assert ("panels" in drawn) == (len(set(places) - {None}) > 1)
