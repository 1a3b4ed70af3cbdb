"""The pages that take a draft's files, from uploading them to importing them.

1. `upload_files` stores the files as an `Upload`, and a worker reads them.
2. `preview` shows what the reader understood, on the page of `file_check/`, and what an import would change.
3. A POST to `preview` either saves her answers, with which the worker reads the files again, or confirms the import.

A change to the rules alone is an upload too, and is previewed and confirmed in the same way.

Reading and importing are both runs of one job, which is the `Upload` itself. Its `preview` is the JSON from which the
preview page is made, and is None until the files have been read. Its `confirmed_by` is None until someone confirms the
import. Its `problems` are the reader's errors and warnings as compressed CSV, which may be large and so is seldom
loaded.

`for_staff` admits only staff with the given roles, and turns the slug in the address into the `round` argument.
`handle_form_page(request, template, form, action, success_message)` shows the form, and on a valid POST calls `action`
with the cleaned fields as keywords. A refusal becomes an error on the form, and an action that returns no response
leads to the round's page.
"""

import zlib

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.views import signed_in_user
from schools.reading.source import Source
from schools.reading.words.headings import BALANCE_FIELDS, FIELDS
from transfers.common import jobs
from transfers.common.guards import Refused
from transfers.models import Job, Round, Upload
from transfers.preparing import unconfirmed_uploads, uploads
from transfers.views.access import ADMINISTRATORS, ALL_STAFF, for_staff, require_or_404
from transfers.views.responses import attachment, query_parameter, spreadsheet

from .confirm_form import ConfirmForm
from .file_check.boxes import AnswersByRole
from .file_check.page import handle_check_page
from .form_pages import handle_form_page, posted_data
from .round_forms import FilesForm

NO_LONGER_WAITS = "That upload is no longer waiting to be confirmed, so nothing was discarded."


@for_staff(ADMINISTRATORS)
def upload_files(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator for a draft's files. On POST, store them for a worker to read, and go to the preview."""

    def receive(schools: Source, teachers: Source, rules: Source | None) -> HttpResponse:
        sources = [source for source in (schools, teachers, rules) if source]
        uploads.receive_files(round, *sources)
        return redirect("office-preview", round.slug)

    form = FilesForm(posted_data(request), request.FILES or None)
    return handle_form_page(request, "upload", form, receive, round=round)


@for_staff(ADMINISTRATORS)
def preview(request: HttpRequest, round: Round) -> HttpResponse:
    """Show an administrator what the draft's upload would import, and on POST confirm the import.

    While the job waits or runs, the page shows its progress instead. It also does if the job failed with no preview.
    """
    upload = shown_upload(request, round)
    if upload is None:
        was_confirmed = round.uploads.filter(confirmed_by__isnull=False, files=None).exists()
        # A second click on the button, after the import that the first one began, is no error.
        if request.method == "POST" and not was_confirmed:
            messages.error(request, "Nothing was imported. That upload is no longer waiting to be confirmed.")
        return redirect("office-round", round.slug)
    if request.method == "GET" and uploads.needs_new_preview(upload):
        uploads.check_again(upload)
        return redirect("office-preview", round.slug)
    failed_without_preview = upload.state == Job.State.FAILED and not upload.preview
    if upload.is_pending or failed_without_preview:
        if request.method == "POST" and not upload.is_being_imported:
            messages.error(request, "Nothing was imported. The files or your answers have changed since that page.")
        context = {"round": round, "job": upload, "worker_is_alive": jobs.worker_is_alive()}
        return render(request, "office/uploading.html", context)

    def confirm(shown: int, same_people: list[str], **_about_corrections: str) -> HttpResponse:
        """Start importing the upload that the page showed, whose primary key is `shown`.

        `same_people` are the usernames of existing accounts whose teachers, the administrator agrees, are in the new
        roster under another employee id.
        """
        # Given the preview, the import is refused if a worker has changed it since this request loaded it.
        user = signed_in_user(request)
        uploads.confirm_upload(user, round, shown, same_people, upload.preview, which_stands=form.which_stands())
        return redirect(reverse("office-preview", args=[round.slug], query={"upload": shown}))

    def save_answers(answers: AnswersByRole) -> HttpResponse:
        uploads.answer_questions(upload, answers)
        return redirect("office-preview", round.slug)

    form = ConfirmForm(posted_data(request), initial={"shown": upload.pk})
    form.set_upload(upload)
    answers = uploads.answers_of(upload)
    context = {"round": round, "upload": upload, "preview": upload.preview}
    return handle_check_page(request, "preview", form, upload.preview, answers, save_answers, confirm, **context)


def shown_upload(request: HttpRequest, round: Round) -> Upload | None:
    """Return the waiting upload that the address names, or else the one on which the office worked last."""
    pk = query_parameter(request, "upload")
    return unconfirmed_uploads.unimported_upload(round, int(pk) if pk.isdecimal() else None)


class DiscardForm(forms.Form):
    """The confirmation for discarding an upload."""

    # The primary key of the upload that the page showed, so that nobody discards files that she has not seen.
    shown = forms.IntegerField(widget=forms.HiddenInput)


@for_staff(ADMINISTRATORS)
def discard(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator to confirm, and on POST delete the upload that has not been imported.

    The draft keeps the roster and rules that it has.
    """
    upload = shown_upload(request, round)
    if upload is None:
        another_waits = unconfirmed_uploads.unimported_upload(round) is not None
        messages.warning(request, NO_LONGER_WAITS if another_waits else unconfirmed_uploads.NOTHING_WAITS)
        return redirect("office-round", round.slug)

    is_of_rules = upload.is_of_rules

    def discard_upload(shown: int) -> HttpResponse | None:
        try:
            unconfirmed_uploads.discard_upload(signed_in_user(request), round, shown)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect("office-round", round.slug)
        what = "Your changes to the rules are" if is_of_rules else "The upload is"
        messages.success(request, f"{what} discarded.")
        return None  # `handle_form_page` then goes to the round's page

    form = DiscardForm(posted_data(request), initial={"shown": upload.pk})
    names = unconfirmed_uploads.names_of_waiting_files(upload)
    return handle_form_page(request, "discard_upload", form, discard_upload, round=round, upload=upload, names=names)


@for_staff(ADMINISTRATORS)
def download_errors_and_warnings(request: HttpRequest, round: Round) -> HttpResponse:
    """Send an administrator a CSV file of everything that the reader found wrong or doubtful in the upload."""
    shown = shown_upload(request, round)
    candidates = round.uploads.filter(pk=shown.pk) if shown else round.uploads.filter(files=None)
    upload = get_object_or_404(candidates, preview__isnull=False)
    return attachment(zlib.decompress(upload.problems), f"{round.slug}-problems.csv")


@for_staff(ADMINISTRATORS)
def download_changes(request: HttpRequest, round: Round) -> HttpResponse:
    """Send an administrator a CSV file of all that the upload would change in the draft's roster."""
    shown = shown_upload(request, round)
    require_or_404(shown and shown.preview and "corrections" in shown.preview)
    assert shown is not None
    return attachment(zlib.decompress(shown.changes), f"{round.slug}-changes.csv")


@for_staff(ALL_STAFF)
def blank_file(request: HttpRequest, name: str, format: str) -> HttpResponse:
    """Send any member of staff an empty spreadsheet with the right headings for one kind of file, such as "schools"."""
    require_or_404(name in FIELDS)
    # A file needs surplus and shortage (BALANCE_FIELDS) only if it lacks the numbers working and sanctioned.
    headings = [field for field in FIELDS[name] if field not in BALANCE_FIELDS]
    # Codes and phone numbers are formatted as text, so that Excel keeps their leading zeros.
    content = spreadsheet((headings, []), format, text_columns=["school_code", "employee_id", "mobile"])
    return attachment(content, f"{name}.{format}")
