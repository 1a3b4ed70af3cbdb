"""The job that solves a closed round publishes one whole, checked result or nothing, whatever goes wrong."""

import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from schools.spreadsheet_writer import csv_text
from tests.site.conftest import as_user, make_open, publish, save_choices
from tests.support import sample
from transfers.choosing.paper_forms import record_paper_forms
from transfers.mechanism.model import Row
from transfers.models import Assignment, AuditEntry, Move, Round, Run
from transfers.results import bundle, closing, publishing, solving_job


@pytest.fixture
def run(round):
    """Close the sample round, and return its job, which no worker has started."""
    return closing.close_round("test", save_choices(round), queue=False)


def assert_one_whole_result():
    assert csv_text(Row._fields, bundle.result_rows(Round.objects.get())) == sample.RESULT
    assert AuditEntry.objects.filter(action="result published").count() == 1


def assert_nothing_published():
    assert not Assignment.objects.exists()
    assert not Move.objects.exists()
    assert Client().get("/rounds/r/results/").status_code == 404


def test_closing_twice_and_running_the_job_twice_give_one_result(run):
    assert closing.close_round("test", run.round).pk == run.pk
    solving_job.run_round(run.pk)
    solving_job.run_round(run.pk)
    assert closing.close_round("test", run.round).attempt == 1
    assert_one_whole_result()


def move_nobody(problem, _solution):
    """Stand in for the mechanism with a wrong result, in which every teacher remains."""
    return sorted(Row(t.employee_id, t.school_code, "", "", "", "no_fair_move") for t in problem.teachers)


@pytest.mark.parametrize(
    ("patches", "message"),
    [
        ([(solving_job, "rows_of", move_nobody)], "failed its certificate"),
        ([(solving_job, "rows_of", move_nobody), (solving_job, "certify", lambda *_: None)], "leaves other deficits"),
        ([(publishing.audit, "record", lambda *_: 1 / 0)], "ZeroDivisionError"),
    ],
)
def test_a_result_that_fails_is_never_published_and_can_be_retried(run, monkeypatch, patches, message):
    with monkeypatch.context() as patch:
        for module, name, replacement in patches:
            patch.setattr(module, name, replacement)
        solving_job.run_round(run.pk)
    assert_nothing_published()
    admin = as_user("administrator")
    assert message in admin.get("/office/rounds/r/").text

    admin.post("/office/rounds/r/retry/")
    solving_job.run_round(run.pk)
    assert_one_whole_result()


def test_the_job_works_from_the_frozen_roster(run):
    run.round.roster.posts.update(balance=0)
    solving_job.run_round(run.pk)
    assert_one_whole_result()


def test_a_running_job_is_left_alone_until_its_lease_ends(run):
    Run.objects.update(state="running", attempt=1, alive_at=timezone.now(), stage="Publishing")
    solving_job.run_round(run.pk)
    assert_nothing_published()
    assert "<h2>Publishing</h2>" in as_user("auditor").get("/office/rounds/r/").text

    Run.objects.update(alive_at=timezone.now() - timedelta(minutes=2))
    solving_job.run_round(run.pk)
    assert_one_whole_result()


@pytest.mark.parametrize(
    "meanwhile",
    [lambda: Run.objects.update(attempt=2), lambda: closing.cancel_round("test", Round.objects.get(), "Stay")],
    ids=["superseded", "cancelled"],
)
def test_an_attempt_that_is_superseded_or_cancelled_publishes_nothing(run, monkeypatch, meanwhile):
    summarise = publishing.summarise

    def interrupt_then_summarise(*arguments):
        meanwhile()
        return summarise(*arguments)

    monkeypatch.setattr(publishing, "summarise", interrupt_then_summarise)
    solving_job.run_round(run.pk)
    assert_nothing_published()


def test_a_job_that_keeps_killing_its_worker_gives_up(run):
    Run.objects.update(state="running", attempts_left=0, alive_at=timezone.now() - timedelta(minutes=2))
    solving_job.run_round(run.pk)
    assert Run.objects.get().state == "failed"


def query_with_too_many_values(*_):
    list(Round.objects.filter(pk__in=range(1, 300_000)))


def test_a_lasting_database_error_is_reported_and_the_job_is_not_tried_again(run, monkeypatch):
    monkeypatch.setattr(solving_job, "frozen_roster", query_with_too_many_values)
    solving_job.run_round(run.pk)
    run.refresh_from_db()
    assert run.state == "failed"
    assert re.search("database refused.*(number of parameters|too many SQL var)", run.error)


def test_a_round_too_large_for_a_second_opinion_says_so(run, monkeypatch):
    monkeypatch.setattr(solving_job, "SECOND_OPINION_TICKS", 4)  # The sample round has five ticks.
    solving_job.run_round(run.pk)
    assert "too large" in Client().get("/rounds/r/bottlenecks/").text


def test_a_round_with_fifty_thousand_ticks_still_gets_a_second_opinion():
    codes = [f"S{number}" for number in range(200)]
    employee_ids = [f"T{number}" for number in range(250)]
    schools = "school_code,working,sanctioned\nHOME,251,1\n" + "".join(f"{code},1,3\n" for code in codes)
    teachers = "employee_id,school_code\n" + "".join(f"{employee_id},HOME\n" for employee_id in employee_ids)
    round = make_open(schools=schools, teachers=teachers)
    recorded = record_paper_forms("test", round, dict.fromkeys(employee_ids, codes))
    assert recorded.forms == 250
    assert recorded.ignored == {}
    publish(round)

    # Only the second opinion works out the groups that this page shows.
    page = Client().get("/rounds/r/bottlenecks/").text
    assert "Group 1" in page
    assert "too large" not in page
