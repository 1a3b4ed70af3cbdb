"""These tests cover the check of a plan's schools file, which comes between uploading it and making the plan."""

import io
import re
from datetime import timedelta
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from schools.models import ColumnAnswers
from tests.reading.helpers import source
from tests.site.tabs import Tab
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.sample import HILL, RIVER
from transfers import tasks
from transfers.common import jobs
from transfers.common.guards import Refused
from transfers.models import AuditEntry, Study
from transfers.planning import plan_files, plan_sets

from .conftest import as_user

NEW_PLAN = "/office/plans/new/"
UNCLEAR = f"UDISE Code,Kaam,Anya,Sanctioned\n{HILL},0,1,2\n{RIVER},5,3,2\n"
WORKING = "schools.1.working.likely"  # the checkboxes under the question about that file


@pytest.fixture
def admin(monkeypatch):
    """Return an administrator's client, and run each job at once instead of leaving it to a worker."""
    monkeypatch.setattr(jobs, "dispatch", lambda job: plan_sets.make_plans(job.pk))
    return as_user("administrator")


def upload(admin, text=sample.SCHOOLS):
    """Ask for a plan from a file as a browser does, and return the tab."""
    tab = Tab(admin, NEW_PLAN)
    tab.save(schools=SimpleUploadedFile("s.csv", text.encode()))
    return tab


def second_tab(tab):
    return Tab(tab.client, tab.page.wsgi_request.path)


def logged(action):
    return list(AuditEntry.objects.filter(action=action).values_list("detail", flat=True))


def test_a_plan_is_made_only_once_its_file_is_confirmed(admin):
    tab = upload(admin)
    older_tab = second_tab(tab)
    plan_set = Study.objects.get()
    assert "Surplus teachers 3 Vacancies 7" in page_text(tab.page)
    assert plan_set.figures is None
    assert "File not confirmed" in admin.get("/office/plans/").text
    for query in ("", "?format=xlsx"):
        assert "must first confirm" in as_user("officer").get(f"/office/plans/{plan_set.pk}/{query}").text

    assert "7 schools have 3 teachers to spare" in page_text(tab.save())
    assert "confirmed already" in page_text(older_tab.save())
    plan_files.confirm_file("test", plan_set)  # This copy was loaded before the confirmation.
    with pytest.raises(Refused, match="read again or confirmed"):
        plan_files.check_file_again(plan_set, {})
    assert logged("file confirmed for a plan") == ["s.csv"]
    assert not Study.objects.get().file


def test_a_drafts_schools_and_a_programs_file_need_no_check(draft, admin):
    Tab(admin, NEW_PLAN).save(round="r")
    plan_sets.ask_for_plans("test", [Decimal(5)], schools=source("schools", sample.SCHOOLS))
    assert [plan_set.figures["totals"]["surplus"] for plan_set in Study.objects.all()] == [3, 3]


def test_answers_are_remembered_only_on_confirming_and_an_older_tab_cannot_confirm(admin):
    tab = upload(admin, UNCLEAR)
    address = tab.page.wsgi_request.path
    assert "until its errors are corrected" in page_text(admin.post(address))
    assert "Needs your answer" in admin.get(address.replace("check/", "problems.csv")).text
    tab.save(**{WORKING: "1", "read_again": ""})
    older_tab = second_tab(tab)
    tab.save(undo_answers="")
    tab.save(**{WORKING: "2", "read_again": ""})
    assert "Nothing was saved" in page_text(older_tab.save())
    assert not ColumnAnswers.objects.exists()

    assert "1 teachers to spare, and 1 vacancies" in page_text(tab.save())
    assert ColumnAnswers.objects.exists()


def test_no_plan_is_made_if_answers_remembered_since_change_the_reading(admin):
    text = f"UDISE Code,Working,Sanctioned,Zone\n{HILL},0,2,East\n{RIVER},5,2,West\n"
    tab = upload(admin, text)
    upload(admin, text)
    plan_files.check_file_again(Study.objects.first(), {"columns": {"except:#4": "West"}})
    plan_files.confirm_file("test", Study.objects.first())

    assert "no longer read as it was when you confirmed it" in page_text(tab.save())
    assert "0 teachers to spare" in page_text(tab.save())


def test_a_row_that_is_left_out_is_logged_and_named_in_the_plan(admin):
    tab = upload(admin, sample.SCHOOLS.replace("North,Hills,5,2", "North,Hills,5,-2"))
    reference = re.search(r'name="schools.leave_out" value="([^"]+)"', tab.page.text)[1]
    tab.save(**{"schools.leave_out": reference, "read_again": ""})
    assert not logged("rows left out")

    row = f"s.csv, row 4: {HILL} | Hill School | North"
    page = page_text(tab.save())
    assert "6 schools have" in page
    assert f"left out of this plan: 1 {row}" in page
    assert logged("rows left out") == ["s.csv: row 4"]
    workbook = openpyxl.load_workbook(io.BytesIO(admin.get(f"{tab.page.wsgi_request.path}?format=xlsx").content))
    assert f"The office left out this row: {row}" in [cell.value for cell in workbook["Summary"]["A"]]


def test_a_plan_that_failed_in_an_earlier_release_can_be_checked_and_finished(admin):
    plan_set = plan_sets.ask_for_plans("test", [Decimal(5)], schools=source("schools", UNCLEAR))
    stored = Study.objects.get().reading
    old_reading = {"layouts": stored["layouts"], "problems": stored["problems"]}
    Study.objects.update(reading=old_reading, created_at=timezone.now() - timedelta(days=30))
    check = f"/office/plans/{plan_set.pk}/check/"
    page = admin.get(check, follow=True)
    assert "No column is headed" in page.text
    assert f'action="{check}"' in page.text

    for _double_tap in range(2):
        admin.post(check, {"check_again": ""})
    tasks.housekeeping()
    tab = Tab(admin, check)
    tab.save(**{WORKING: "1", "read_again": ""})
    assert "3 teachers to spare" in page_text(tab.save())


def test_only_unconfirmed_files_are_forgotten_after_two_days(admin, monkeypatch):
    upload(admin).save()
    made = Study.objects.get()
    upload(admin)
    in_three_days = timezone.now() + timedelta(days=3)
    monkeypatch.setattr(timezone, "now", lambda: in_three_days)
    recent = plan_sets.ask_for_plans("test", [Decimal(5)], schools=source("schools", UNCLEAR), check_first=True)
    tasks.housekeeping()
    assert list(Study.objects.all()) == [recent, made]
