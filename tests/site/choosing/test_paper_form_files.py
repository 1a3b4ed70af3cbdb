"""These tests cover the office's pages for a file of paper forms, from uploading it to recording it."""

import re
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from accounts.models import User
from tests.site.conftest import as_user, make_open, save_choices, saved_choices, set_deadline, staff, teacher
from tests.site.tabs import Tab
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.sample import ASHA, EVEN, FAR, FARIDA, GOPAL, HILL, LAKE, MEENA, RAVI, RIVER
from transfers import tasks
from transfers.choosing import amendments, paper_form_files
from transfers.common import jobs, queue
from transfers.common.guards import Refused
from transfers.models import AuditEntry, Mail, PaperFormFile, Submission
from transfers.results import closing

UPLOAD = "/office/rounds/r/paper-forms/"
HEADER = "employee_id,school_code\n"
TWO_FORMS = f"{HEADER}{ASHA},{HILL}\n{ASHA},{RIVER}\n{MEENA},{RIVER}\n"


def upload(text=TWO_FORMS, who="administrator"):
    """Upload a file with this text, and return a tab that shows the page which follows."""
    client = as_user(who)
    response = client.post(UPLOAD, {"file": SimpleUploadedFile("forms.csv", text.encode())})
    return Tab(client, response.url)


def address_of(tab):
    return tab.page.wsgi_request.path


def reloaded(tab):
    return Tab(tab.client, address_of(tab))


def logged(action):
    return list(AuditEntry.objects.filter(action=action).values_list("detail", flat=True))


def assert_erased():
    stored = PaperFormFile.objects.get()
    assert not any([stored.data, stored.reading, stored.problems, stored.answers, stored.submission_counts])


@pytest.fixture
def queued():
    return []


@pytest.fixture
def work(monkeypatch, queued):
    """Leave every file to a worker, and return the function that does the jobs which have been queued."""
    monkeypatch.setattr(paper_form_files, "IN_REQUEST_BYTES", 0)
    monkeypatch.setattr(queue, "send", lambda task, *keys, **_: queued.append((task, keys)) or True)

    def do_jobs():
        for task, keys in queued:
            if task == PaperFormFile.task:
                getattr(tasks, task)(*keys)
        queued.clear()

    return do_jobs


def confirmed_for_a_worker(work):
    """Upload and confirm a file, and return its tab. The job that would record it has not run."""
    tab = upload()
    work()
    tab = reloaded(tab)
    assert "None of its forms has been recorded yet" in page_text(tab.save())
    return tab


def test_a_file_is_shown_with_its_consequences_and_recorded_once(round):
    save_choices(round, {MEENA: [FAR]})
    assert UPLOAD in as_user("officer").get("/office/rounds/r/").text
    tab = upload(f"{TWO_FORMS}{ASHA},{EVEN}\n{GOPAL},{HILL}\n{RAVI},\n")
    older_tab = reloaded(tab)
    page = page_text(tab.page)
    assert "Teachers in the file 4 Forms to record 3 Choices to record 3 Choices ignored 2" in page
    assert f"Asha Devi ({ASHA}), for example, will have 2 choices: Hill School ({HILL}), River School" in page
    assert "1 teacher has answered already" in page
    assert f"choosing no school: Ravi Kumar ({RAVI})" in page
    assert f"their forms are not recorded: Gopal Das ({GOPAL})" in page
    download = tab.client.get(f"{address_of(tab)}problems.csv")
    assert f"School {EVEN} gives teacher {ASHA} no option" in download.getvalue().decode()
    assert FAR not in tab.page.text
    assert Submission.objects.count() == 1

    assert "Forms recorded: 3, of which 1 replace earlier choices" in page_text(tab.save())
    assert "confirmed already" in page_text(older_tab.save())
    assert [saved_choices(round, who) for who in (ASHA, MEENA, RAVI, GOPAL)] == [[HILL, RIVER], [RIVER], [], None]
    assert Submission.objects.filter(on_paper=True).count() == 3
    assert Mail.objects.filter(kind=Mail.Kind.RECEIPT).count() == 3
    assert logged("paper forms recorded") == ["3 teachers, 1 of whom had answered before"]
    assert_erased()
    assert tab.client.get(f"{address_of(tab)}problems.csv").status_code == 404


def test_two_requests_that_both_loaded_the_unconfirmed_file_record_it_once(round):
    upload()
    first, second, third = (PaperFormFile.objects.get() for _ in range(3))
    paper_form_files.confirm_file(first)
    paper_form_files.confirm_file(second)
    with pytest.raises(Refused, match="read again or confirmed"):
        paper_form_files.check_file_again(third, {})
    assert Submission.objects.count() == 2


def test_ranks_are_shown_and_recorded():
    round = make_open(favourites=True)
    tab = upload(f"employee_id,school_code,rank\n{ASHA},{HILL},2\n{ASHA},{RIVER},1\n")
    assert "2 choices, best first: River School" in page_text(tab.page)
    tab.save()
    assert teacher(round, ASHA).entry.latest.ranks == {RIVER: 1, HILL: 2}


def test_a_question_is_answered_on_the_page_and_an_older_tab_cannot_confirm(round):
    tab = upload(f"Employee ID,Choice 1,Choice 2\n{ASHA},{HILL},{RIVER}\n{ASHA},{LAKE},\n")
    assert "Record the forms" not in tab.page.text
    assert "until it has been checked and has no errors" in page_text(tab.client.post(address_of(tab)))
    tab.save(**{"preferences.1.repeats": "first", "read_again": ""})
    older_tab = reloaded(tab)
    tab.save(**{"preferences.1.repeats": "last", "read_again": ""})

    assert "read again since your page was shown" in page_text(older_tab.save())
    assert not Submission.objects.exists()
    tab.save()
    assert saved_choices(round, ASHA) == [LAKE]


def test_a_row_that_is_left_out_is_logged_without_its_choices(round):
    tab = upload(f"{HEADER}{ASHA},{HILL}\n{RAVI},06999999999\n{MEENA},{RIVER}\n")
    reference = re.search(r'name="preferences.leave_out" value="([^"]+)"', tab.page.text)[1]
    tab.save(**{"preferences.leave_out": reference, "read_again": ""})
    assert "Forms recorded: 2" in page_text(tab.save())
    assert logged("rows left out") == ["forms.csv: row 3"]
    assert saved_choices(round, RAVI) is None


@pytest.mark.parametrize("saved", [[HILL], []])
def test_a_form_with_no_usable_school_never_replaces_an_answer_or_tells_what_it_was(round, saved):
    save_choices(round, {RAVI: saved})
    tab = upload(f"{TWO_FORMS}{RAVI},{EVEN}\n")
    assert f"forms are refused: Ravi Kumar ({RAVI})" in page_text(tab.page)
    assert "Tick the box to record the others" in page_text(tab.save())
    assert saved_choices(round, ASHA) is None

    assert "Forms recorded: 2" in page_text(tab.save(leaves_out_refused="on"))
    assert saved_choices(round, RAVI) == saved
    assert RAVI in logged("paper forms left out")[0]


@pytest.mark.parametrize(("keeps", "expected"), [("yes", [FAR]), ("no", [HILL, RIVER])])
def test_a_save_after_the_check_is_noticed_and_the_clerk_says_which_counts(round, keeps, expected):
    tab = upload()
    save_choices(round, {ASHA: [FAR], RAVI: [HILL]})
    page = page_text(tab.save())
    assert "New choices were saved for a teacher in this file after you checked it. So nothing was recorded" in page
    assert f"from another paper form: Asha Devi ({ASHA})." in page
    assert "Say whether the teachers" in page_text(tab.save())
    assert saved_choices(round, MEENA) is None

    tab.save(keeps_newer_choices=keeps)
    assert saved_choices(round, ASHA) == expected
    assert saved_choices(round, MEENA) == [RIVER]


def test_a_still_later_save_is_never_replaced_unseen(round):
    tab = upload(f"{TWO_FORMS}{RAVI},{HILL}\n")
    save_choices(round, {ASHA: [FAR]})
    tab.save()
    save_choices(round, {MEENA: [LAKE]})
    assert "So nothing was recorded" in page_text(tab.save(keeps_newer_choices="no"))
    save_choices(round, {RAVI: [LAKE]})
    assert f"keep their newer choices: {ASHA}, {MEENA}, {RAVI}" in page_text(tab.save(keeps_newer_choices="yes"))
    assert not Submission.objects.filter(on_paper=True).exists()


def test_the_second_of_two_clerks_is_told_of_the_firsts_forms(round):
    first = upload()
    second = upload(f"{HEADER}{ASHA},{FAR}\n", who="officer")
    first.save()
    assert "So nothing was recorded" in page_text(second.save())
    assert saved_choices(round, ASHA) == [HILL, RIVER]


def test_an_amendment_after_the_check_is_shown_before_anything_is_recorded(round):
    tab = upload()
    amendments.withdraw_teacher("test", round, teacher(round, MEENA), "Retired")
    page = page_text(tab.save())
    assert "The round was amended after you checked this file" in page
    assert "their forms are not recorded: Meena Rao" in page
    assert "Forms recorded: 1" in page_text(tab.save())


def test_an_officer_cannot_tell_a_teacher_of_another_district_from_nobody(round):
    save_choices(round, {FARIDA: [LAKE]})
    pages = []
    for employee_id in (FARIDA, "EMP70009"):
        tab = upload(f"{HEADER}{ASHA},{HILL}\n{employee_id},{FAR}\n{MEENA},{RIVER}\n", who="officer")
        pages.append(page_text(tab.page).replace(employee_id, "ID"))
        tab.client.post(address_of(tab))
    assert pages[0] == pages[1]
    assert "There is no teacher" in pages[0]
    assert not Submission.objects.filter(on_paper=True).exists()


def test_nobody_but_the_uploader_with_her_present_districts_can_open_a_file(round):
    tab = upload(who="officer")
    addresses = [address_of(tab) + page for page in ("", "discard/", "problems.csv")]
    assert {tab.client.get(address).status_code for address in addresses} == {200}

    User.objects.filter(pk=staff("officer").pk).update(districts=["south"])
    for client in (as_user("administrator"), tab.client):
        assert "forms.csv" not in client.get(UPLOAD).text
        for send in (client.get, client.post):
            assert {send(address).status_code for address in addresses} == {404}


def test_a_discarded_file_is_erased_and_an_older_tab_cannot_record_it(round):
    tab = upload()
    assert "was discarded" in page_text(Tab(tab.client, f"{address_of(tab)}discard/").save())
    assert "Nothing was recorded" in page_text(tab.save())
    assert not Submission.objects.exists()
    assert logged("file of paper forms discarded") == ["forms.csv"]
    assert_erased()


@pytest.mark.parametrize(
    ("text", "error"), [("\x00\x01\x02", "Errors to correct"), (HEADER + f"{GOPAL},{HILL}", "no form")]
)
def test_a_file_with_nothing_to_record_cannot_be_confirmed(round, text, error):
    tab = upload(text)
    assert error in page_text(tab.page)
    assert "There is a problem" in page_text(tab.client.post(address_of(tab)))
    assert not logged("paper forms recorded")


def test_a_header_that_is_too_wide_to_show_is_refused(round):
    assert "The limit is 16,384 columns" in page_text(upload("employee_id,school_code" + ",a" * 17_000).page)


def test_a_job_that_the_queue_lost_is_sent_again_and_runs_once(round, work, queued):
    tab = confirmed_for_a_worker(work)
    queued.clear()
    for _ in range(2):
        jobs.resend_unfinished(even_if_just_sent=True)
    work()
    assert "Forms recorded: 2" in page_text(reloaded(tab).page)
    assert Submission.objects.count() == 2


def test_nothing_is_recorded_after_the_deadline_until_that_is_extended(round, work):
    tab = confirmed_for_a_worker(work)
    set_deadline(round, minutes=-1)
    work()
    assert "no longer takes choices" in page_text(reloaded(tab).page)
    assert "no longer takes choices" in page_text(tab.client.post(UPLOAD, {"file": SimpleUploadedFile("f.csv", b"x")}))

    set_deadline(round, days=1)
    tab.save(check_again="")
    work()
    tab = reloaded(tab)
    set_deadline(round, minutes=-1)
    assert "Nothing was recorded, because this round no longer takes choices" in page_text(tab.save())
    assert not Submission.objects.exists()

    set_deadline(round, days=1)
    tab.save()
    work()
    assert Submission.objects.count() == 2


@pytest.mark.parametrize("state", ["closed", "cancelled"])
def test_a_file_that_waits_when_the_round_ends_is_erased_and_its_uploader_is_told(round, work, state):
    tab = confirmed_for_a_worker(work)
    if state == "closed":
        closing.close_round("test", round, queue=False)
    else:
        closing.cancel_round("test", round, "Stay order")
    work()
    assert f"is recorded, because the round was {state} first" in page_text(reloaded(tab).page)
    assert not Submission.objects.exists()
    assert logged("file of paper forms not recorded") == ["forms.csv, uploaded by administrator@office.example.org"]
    assert_erased()


def test_a_file_that_is_discarded_while_the_worker_has_it_is_not_recorded(round, work, monkeypatch):
    confirmed_for_a_worker(work)
    record_unless_changed = paper_form_files._record_unless_changed

    def discard_first(file, *arguments):
        paper_form_files.discard_file(file)
        return record_unless_changed(file, *arguments)

    monkeypatch.setattr(paper_form_files, "_record_unless_changed", discard_first)
    work()
    assert not Submission.objects.exists()
    assert_erased()


def test_the_worker_records_nothing_for_someone_who_has_been_switched_off(round, work):
    confirmed_for_a_worker(work)
    User.objects.filter(pk=staff("administrator").pk).update(is_active=False)
    work()
    assert not Submission.objects.exists()


def test_old_files_are_forgotten_unless_they_are_being_recorded(round, work):
    confirmed_for_a_worker(work)
    being_recorded = PaperFormFile.objects.get()
    upload()
    PaperFormFile.objects.update(created_at=timezone.now() - timedelta(days=3))
    upload(sample.PREFERENCES)
    recent = PaperFormFile.objects.first()
    tasks.housekeeping()
    assert list(PaperFormFile.objects.all()) == [recent, being_recorded]
