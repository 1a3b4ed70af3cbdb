"""The office sees how much memory solving will need, and is told when the job is cut short for lack of it."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.site.conftest import as_user, save_choices
from tests.support import sample
from tests.support.page_text import page_text
from transfers.choosing import amendments
from transfers.models import Round, Run
from transfers.results import closing, memory, solving_job

from .test_job import assert_nothing_published, assert_one_whole_result
from .test_version_4 import DUE, open_round

ADVICE = "This round needs up to 400 MB of memory."


@pytest.fixture
def run(round):
    """Close the sample round, and return its job, which no worker has started."""
    return closing.close_round("test", save_choices(round), queue=False)


def office_page(address=""):
    return page_text(as_user("administrator").get(f"/office/rounds/r/{address}"))


def start_and_go_silent(run, seconds, attempts_left=4):
    """Leave the job as a worker does that has claimed it, and has not been heard from for this many seconds."""
    alive_at = timezone.now() - timedelta(seconds=seconds)
    Run.objects.filter(pk=run.pk).update(state="running", attempt=1, attempts_left=attempts_left, alive_at=alive_at)


@pytest.fixture
def a_gigabyte_an_option(monkeypatch):
    """Make every option cost so much that a sample round's estimate shows how many it counts."""
    monkeypatch.setattr(memory, "BYTES_FOR_AN_OPTION", 1000 * memory.MEGABYTE)


def test_the_page_for_closing_gives_an_estimate_that_follows_the_choices_that_count(round, a_gigabyte_an_option):
    assert "up to 400 MB of free memory" in office_page("close/")

    save_choices(round, {sample.ASHA: [sample.HILL, sample.RIVER], sample.MEENA: [sample.HILL]})
    assert "up to 3.4 GB of free memory" in office_page("close/")

    amendments.withdraw_teacher("test", round, round.roster.teachers.get(employee_id=sample.ASHA), "Retired")
    assert "up to 1.4 GB of free memory" in office_page("close/")


def test_the_estimate_counts_the_schools_to_which_a_due_teacher_can_be_sent(a_gigabyte_an_option):
    open_round(DUE)  # One teacher is due, and has two schools in reach.
    assert memory.estimated_megabytes(Round.objects.get()) == 2400


def test_a_job_that_is_refused_more_memory_says_so_and_can_be_run_again(run, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(solving_job, "solution_of", lambda problem: bytearray(2**62))
        solving_job.run_round(run.pk)
    assert_nothing_published()
    page = office_page()
    assert "The worker ran out of memory" in page
    assert ADVICE in page

    closing.retry_run("test", run.round, queue=False)
    assert "memory" not in office_page()
    solving_job.run_round(run.pk)
    assert_one_whole_result()


def test_the_page_says_nothing_of_memory_while_the_first_try_is_alive(run):
    assert "memory" not in office_page()
    start_and_go_silent(run, seconds=1)
    assert "memory" not in office_page()


@pytest.mark.parametrize(("seconds", "attempts_left"), [(3600, 4), (1, 3)], ids=["silent", "second try"])
def test_the_page_tells_of_a_worker_that_died_without_a_word(run, seconds, attempts_left):
    start_and_go_silent(run, seconds, attempts_left)
    page = office_page()
    assert "the server killed it for lack of memory" in page
    assert ADVICE in page
    assert "The job is tried again by itself" in page


def test_the_page_tells_of_a_killed_process_at_once_and_still_advises_when_every_try_has_died(run):
    start_and_go_silent(run, seconds=1)
    memory.note_killed_worker(run.pk)
    assert "The worker was killed before it finished" in office_page()

    start_and_go_silent(run, seconds=3600, attempts_left=0)
    solving_job.run_round(run.pk)
    page = office_page()
    assert ADVICE in page
    assert "It is safe to run the job again" in page


def test_a_late_note_of_a_killed_process_does_not_touch_a_finished_job(run):
    solving_job.run_round(run.pk)
    memory.note_killed_worker(run.pk)
    assert Run.objects.get().error == ""
