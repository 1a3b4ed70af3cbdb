import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from schools.spreadsheet_writer import csv_text
from tests.site.conftest import answer, as_user
from tests.support import sample
from transfers.mechanism.model import Row
from transfers.models import Assignment, AuditEntry, Move, Round, Run
from transfers.results import bundle, closing, publishing, solving_job


@pytest.fixture
def run(round):
    return closing.close_round("test", answer(round), queue=False)


def assert_one_whole_result():
    assert csv_text(Row._fields, bundle.result_rows(Round.objects.get())) == sample.RESULT
    assert AuditEntry.objects.filter(action="result published").count() == 1


def assert_nothing_published():
    assert not Assignment.objects.exists() and not Move.objects.exists()
    assert Client().get("/rounds/r/results/").status_code == 404


def test_closing_twice_and_the_task_twice_give_one_result(run):
    assert closing.close_round("test", run.round).pk == run.pk
    solving_job.run_round(run.pk)
    solving_job.run_round(run.pk)
    assert closing.close_round("test", run.round).attempt == 1
    assert_one_whole_result()


def keep_everyone(problem, _):
    return sorted(Row(t.employee_id, t.school_code, "", "", "", "no_fair_move") for t in problem.teachers)


@pytest.mark.parametrize(
    ("patches", "message"),
    [
        ([(solving_job, "rows_of", keep_everyone)], "failed its certificate"),
        ([(solving_job, "rows_of", keep_everyone), (solving_job, "certify", lambda *_: None)], "leaves other deficits"),
        ([(publishing.audit, "record", lambda *_: 1 / 0)], "ZeroDivisionError"),
    ],
)
def test_a_result_that_fails_is_never_published_and_can_be_retried(run, monkeypatch, patches, message):
    with monkeypatch.context() as patch:
        for target in patches:
            patch.setattr(*target)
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
)
def test_an_attempt_that_is_overtaken_or_cancelled_publishes_nothing(run, monkeypatch, meanwhile):
    summarise = publishing.summarise
    monkeypatch.setattr(publishing, "summarise", lambda *given: (meanwhile(), summarise(*given))[1])
    solving_job.run_round(run.pk)
    assert_nothing_published()


def test_a_job_that_keeps_killing_its_worker_gives_up(run):
    Run.objects.update(state="running", attempts_left=0, alive_at=timezone.now() - timedelta(minutes=2))
    solving_job.run_round(run.pk)
    assert Run.objects.get().state == "failed"


def too_many_values(*_):
    list(Round.objects.filter(pk__in=range(1, 300_000)))


def test_an_error_that_will_not_pass_is_named_and_not_tried_again(run, monkeypatch):
    monkeypatch.setattr(solving_job, "frozen_roster", too_many_values)
    solving_job.run_round(run.pk)
    run.refresh_from_db()
    assert run.state == "failed" and re.search("database refused.*(number of parameters|too many SQL var)", run.error)


def test_a_round_too_large_for_a_second_opinion_says_so(run, monkeypatch):
    assert solving_job.SECOND_OPINION_TICKS >= 50_000
    monkeypatch.setattr(solving_job, "SECOND_OPINION_TICKS", 4)
    solving_job.run_round(run.pk)
    assert "too large" in Client().get("/rounds/r/bottlenecks/").text
