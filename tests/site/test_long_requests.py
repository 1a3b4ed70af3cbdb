"""In a large round, a worker does the office's long actions and makes its large files."""

import io
import random
import zipfile
from datetime import timedelta
from decimal import Decimal

import pytest
from django.test import Client
from django.utils import timezone

from accounts.models import SecurityEvent, User
from schools.models import Roster
from tests.reading.helpers import source
from tests.support.sample import ASHA, FARIDA, SCHOOLS, TEACHERS
from transfers import tasks
from transfers.common import jobs, long_requests, progress, queue
from transfers.models import AuditEntry, KeptColumns, LongRequest, Mail, Round
from transfers.planning import plan_sets
from transfers.preparing import drafts, objections, opening, uploads
from transfers.views.office import exports, long_routes

from .conftest import as_user, make_draft, staff, teacher
from .tabs import FormFields, Tab

OFFICE = "/office/rounds/r/"


@pytest.fixture(autouse=True)
def sent_to_queue(monkeypatch):
    """Stand in for the queue, and return the list of what it is sent. No worker takes anything from it."""
    sent = []
    monkeypatch.setattr(queue, "send", lambda *task, **options: sent.append(task) or True)
    return sent


@pytest.fixture
def admin():
    return as_user("administrator")


@pytest.fixture
def large_draft(draft):
    return treated_as_large(draft)


@pytest.fixture
def large_published(published, monkeypatch):
    monkeypatch.setitem(long_routes.MOST_ROWS, "csv", 0)
    return treated_as_large(published)


def treated_as_large(round):
    Roster.objects.update(teacher_count=100_000)
    return round


def work():
    """Do what a worker would do with each stored request."""
    for pk in LongRequest.objects.values_list("pk", flat=True):
        tasks.answer_long_request(pk)


def reload(page):
    """Fetch the page again, as "Check again" does."""
    return page.client.get(page.wsgi_request.get_full_path(), follow=True)


def file_of(page):
    response = page.client.get(page.wsgi_request.get_full_path() + "&file=1")
    content = b"".join(response.streaming_content)
    assert int(response["Content-Length"]) == len(content)
    return content


def state():
    return Round.objects.get(slug="r").state


def times_logged(action):
    return AuditEntry.objects.filter(action=action).count()


def test_a_small_round_opens_in_the_request(draft, admin):
    assert "The round is open." in Tab(admin, OFFICE + "open/").save().text
    assert not LongRequest.objects.exists()


def test_a_draft_with_no_roster_is_discarded_in_the_request_and_is_then_not_found(admin):
    drafts.create_draft("test", slug="r", title="Empty")
    assert "The draft is discarded." in Tab(admin, OFFICE + "discard/").save().text
    assert admin.post(OFFICE + "discard/").status_code == 404


def test_a_large_round_is_opened_by_a_worker_in_the_users_name(large_draft, admin, sent_to_queue):
    page = Tab(admin, OFFICE + "open/").save()
    assert (page.status_code, state()) == (202, "draft")
    assert sent_to_queue == [("answer_long_request", LongRequest.objects.get().pk)]
    assert "No worker is running" in page.text
    assert "Check again" in page.text
    assert "It is waiting for a worker" in as_user("auditor").get(OFFICE).text

    work()
    assert "The round is open." in reload(page).text
    assert "The round is open." not in reload(page).text
    assert AuditEntry.objects.get(action="round opened").actor == staff("administrator").username


def test_a_double_press_and_a_repeated_task_open_the_round_once(large_draft, admin):
    first, second, older = (Tab(admin, OFFICE + "open/") for _ in range(3))
    assert first.save().wsgi_request.GET["job"] == second.save().wsgi_request.GET["job"]
    work()
    work()
    page = older.save()
    work()
    assert "This cannot be done now" in reload(page).text
    assert times_logged("round opened") == 1


def test_a_mistake_in_the_form_is_shown_at_once(large_published, admin):
    assert "There is a problem" in Tab(admin, OFFICE + "next/").save(title="").text
    assert not LongRequest.objects.exists()


def test_a_refusal_by_the_worker_returns_the_form_which_can_be_corrected_and_posted(large_published):
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(staff("administrator"))
    deadline = f"{timezone.now() + timedelta(days=30):%Y-%m-%d}T10:00"
    tab = Tab(browser, OFFICE + "next/")
    page = tab.save(title="<b>Autumn</b> & more", slug="r", closes_at=deadline)
    work()
    tab.page = reload(page)
    assert "There is already a round called" in tab.page.text
    assert tab.fields["title"] == ["<b>Autumn</b> & more"]

    page = tab.save(slug="autumn")
    work()
    assert "The new draft is ready" in reload(page).text
    assert Round.objects.get(slug="autumn").title == "<b>Autumn</b> & more"


def test_the_worker_checks_the_round_as_it_is_by_then(large_draft, admin):
    page = Tab(admin, OFFICE + "open/").save()
    objections.raise_objection(large_draft, teacher(large_draft, ASHA), "My points are wrong")
    work()
    assert "Objections waiting for a decision: 1" in reload(page).text
    assert state() == "draft"


def test_a_change_that_was_made_while_the_job_waited_is_not_overwritten(large_draft, admin):
    page = Tab(admin, OFFICE + "settings/").save(seed="mine")
    drafts.change_draft("test", large_draft, seed="theirs")
    work()
    assert "while your page was open" in reload(page).text
    assert Round.objects.get().seed == "theirs"


def test_a_new_title_needs_no_worker(large_draft, admin):
    assert "Settings saved." in Tab(admin, OFFICE + "settings/").save(title="Summer").text
    assert not LongRequest.objects.exists()


def test_a_failure_changes_nothing_and_can_be_tried_again(large_draft, admin, monkeypatch):
    tab = Tab(admin, OFFICE + "settings/")
    page = tab.save(seed="7 & <8>")
    with monkeypatch.context() as patch:
        patch.setattr(drafts, "_describe_settings", lambda round: 1 / 0)  # This is reached after the save.
        work()
    page = reload(page)
    assert "The job failed" in page.text
    assert Round.objects.get().seed == "2026"

    admin.post(OFFICE + "settings/", FormFields(page).data)
    work()
    assert Round.objects.get().seed == "7 & <8>"


def test_a_worker_that_has_lost_its_job_commits_nothing(large_draft, admin, monkeypatch):
    Tab(admin, OFFICE + "open/").save()
    monkeypatch.setattr(opening, "queue_mail", lambda *_: LongRequest.objects.update(attempt=99))
    work()
    assert state() == "draft"


def test_the_job_of_a_dead_worker_is_sent_again_and_done(large_draft, admin, sent_to_queue):
    Tab(admin, OFFICE + "open/").save()
    long_ago = timezone.now() - 2 * jobs.lease_time()
    LongRequest.objects.update(state="running", attempt=1, alive_at=long_ago, queued_at=long_ago)
    jobs.resend_unfinished()
    assert len(sent_to_queue) == 2
    work()
    assert state() == "open"


def test_a_second_action_does_not_overtake_one_that_waits(large_draft, admin):
    Tab(admin, OFFICE + "settings/").save(seed="drawn in public")
    page = Tab(admin, OFFICE + "open/").save()
    assert page.status_code == 409
    assert "Change the settings" in page.text
    assert LongRequest.objects.count() == 1


def test_nothing_is_posted_to_a_round_while_a_worker_acts_on_it_and_the_typing_is_kept(large_draft, admin):
    double_press = Tab(admin, OFFICE + "open/")
    Tab(admin, OFFICE + "open/").save()
    LongRequest.objects.update(state="running", alive_at=timezone.now())
    assert double_press.save().status_code == 202
    contacts = f"{OFFICE}teachers/{teacher(large_draft, ASHA).pk}/contacts/"
    page = Tab(admin, contacts).save(email="new@example.org", reason='She said "so"')
    assert page.status_code == 409

    LongRequest.objects.update(state="done")
    assert "Her contacts are corrected" in admin.post(contacts, FormFields(page).data, follow=True).text
    assert teacher(large_draft, ASHA).user.email == "new@example.org"


def test_a_waiting_action_can_be_stopped_but_not_by_an_officer_nor_once_it_runs(large_draft, admin):
    page = Tab(admin, OFFICE + "open/").save()
    stop = f"/office/jobs/{LongRequest.objects.get().pk}/stop/"
    assert stop in page.text
    assert "Only an administrator" in as_user("officer").post(stop, follow=True).text
    LongRequest.objects.update(state="running", alive_at=timezone.now())
    assert stop not in reload(page).text
    assert "could not be stopped" in admin.post(stop, follow=True).text

    LongRequest.objects.update(state="waiting")
    assert "is stopped" in admin.post(stop, follow=True).text
    work()
    assert state() == "draft"


def test_a_draft_is_discarded_and_its_job_still_answers(large_draft, admin):
    page = Tab(admin, OFFICE + "discard/").save()
    work()
    assert "The draft is discarded." in reload(page).text
    assert not Round.objects.exists()


def test_an_action_is_not_done_to_a_new_draft_that_has_taken_the_short_name(large_draft, admin):
    page = Tab(admin, OFFICE + "open/").save()
    drafts.discard_draft("test", large_draft)
    make_draft()
    work()
    assert "This draft has been discarded" in reload(page).text
    assert state() == "draft"


def test_an_action_is_not_done_for_someone_who_has_been_switched_off(large_draft, admin):
    Tab(admin, OFFICE + "open/").save()
    User.objects.filter(role="administrator").update(is_active=False)
    work()
    assert (state(), LongRequest.objects.get().state) == ("draft", "failed")


def test_all_failed_messages_are_sent_again_by_a_worker(round, admin, monkeypatch):
    failed_count = Mail.objects.update(state="failed", due_at=None, error="No route")
    with monkeypatch.context() as patch:
        patch.setattr("django.db.models.QuerySet.count", lambda rows: 100_000)
        page = admin.post(OFFICE + "messages/again/", {"do": "all"}, follow=True)
    assert page.status_code == 202
    work()
    assert f"{failed_count} messages are queued to go again" in reload(page).text


@pytest.mark.parametrize(
    "address",
    ["result.csv", "bundle.json", "teachers/?format=csv&q=asha", "orders/?format=csv", "postings/?hires=2&format=csv"],
)
def test_a_worker_makes_the_same_file_as_a_request_does(published, admin, monkeypatch, address):
    direct = admin.get(OFFICE + address)
    treated_as_large(published)
    monkeypatch.setitem(long_routes.MOST_ROWS, "csv", 0)
    page = admin.get(OFFICE + address, follow=True)
    assert page.status_code == 202
    admin.get(OFFICE + address)
    assert LongRequest.objects.count() == 1
    work()
    assert "The file is ready" in reload(page).text
    assert file_of(page) == direct.content


def test_a_worker_makes_a_large_plans_workbook(draft, admin, monkeypatch):
    plan_set = plan_sets.ask_for_plans(staff("administrator"), [Decimal(20)], round=draft)
    tasks.make_plans(plan_set.pk)
    monkeypatch.setitem(long_routes.MOST_ROWS_OF_PLANS, "xlsx", 1)
    assert admin.get(f"/office/plans/{plan_set.pk}/").status_code == 200
    page = admin.get(f"/office/plans/{plan_set.pk}/?format=xlsx", follow=True)
    work()
    assert zipfile.is_zipfile(io.BytesIO(file_of(page)))


def test_a_file_of_many_pieces_arrives_whole(large_published, admin, monkeypatch):
    content = random.Random(1).randbytes(5000) + bytes(5000)
    monkeypatch.setattr(exports, "audit_bundle", lambda round: content)
    monkeypatch.setattr(long_requests, "BYTES_READ_AT_ONCE", 700)
    page = admin.get(OFFICE + "bundle.json", follow=True)
    work()
    assert file_of(page) == content


def test_a_file_is_only_for_whoever_asked_and_only_while_her_districts_are_the_same(large_published, admin):
    officer = as_user("officer")
    page = officer.get(OFFICE + "result.csv", follow=True)
    work()
    assert ASHA.encode() in file_of(page)
    assert FARIDA.encode() not in file_of(page)

    link = page.wsgi_request.get_full_path() + "&file=1"
    assert "only for whoever asked" in admin.get(link, follow=True).text
    assert Client().get(link).url.startswith("/accounts/login/")
    assert as_user(ASHA).get(link).status_code == 403
    User.objects.filter(role="officer").update(districts=["south"])
    assert "have changed since you asked" in officer.get(link, follow=True).text


def test_a_role_that_may_not_have_a_file_starts_no_job(large_published):
    assert as_user("officer").get(OFFICE + "bundle.json").status_code == 403
    assert not LongRequest.objects.exists()


def test_the_security_log_has_the_download_and_not_each_check_of_its_progress(large_published, admin):
    SecurityEvent.objects.all().delete()
    page = admin.get(OFFICE + "result.csv", follow=True)
    work()
    file_of(reload(page))
    event = SecurityEvent.objects.get()
    assert (event.kind, event.address) == (SecurityEvent.Kind.DOWNLOADED, "127.0.0.1")
    assert times_logged("result exported") == 1


def test_a_file_that_the_round_does_not_have_is_a_failure_in_words(large_draft, admin):
    page = admin.get(OFFICE + "bundle.json", follow=True)
    work()
    assert "This round has no such file" in reload(page).text


def test_an_old_file_is_deleted_but_a_waiting_job_is_kept(large_published, admin):
    finished = admin.get(OFFICE + "result.csv", follow=True)
    work()
    admin.get(OFFICE + "bundle.json")
    LongRequest.objects.update(alive_at=timezone.now() - timedelta(days=2))
    tasks.housekeeping()
    assert LongRequest.objects.get().state == "waiting"
    assert "kept only for a day" in reload(finished).text


@pytest.mark.parametrize("key", ["", "x", "9" * 30, "²", "\x00"])
def test_an_odd_job_number_is_no_error(large_published, admin, key):
    assert "kept only for a day" in admin.get(OFFICE + "result.csv", {"job": key}, follow=True).text


def test_a_worker_that_has_read_large_files_also_summarises_their_columns(draft, monkeypatch):
    monkeypatch.setattr(uploads, "IN_REQUEST_BYTES", 0)
    upload = uploads.receive_files(draft, source("schools", SCHOOLS), source("teachers", TEACHERS))
    tasks.process_upload(upload.pk)
    uploads.confirm_upload(staff("administrator"), draft, upload.pk)
    tasks.process_upload(upload.pk)
    assert {name.split()[0] for name in KeptColumns.objects.get().summaries} == {"schools", "teachers"}


def test_reports_of_progress_reach_the_job(monkeypatch):
    stored = progress.Reports()

    class Lease:
        def stage(self, *report):
            stored.put(report)

    monkeypatch.setattr(progress, "SECONDS_BETWEEN_UPDATES", 0.01)
    progress.report("Nobody is listening yet")
    with progress.shown_on(Lease()):
        assert sum(progress.counting([1] * 1500, "Rows written")) == 1500
        assert stored.get(timeout=30) == ("Rows written: 1,000", 0)
