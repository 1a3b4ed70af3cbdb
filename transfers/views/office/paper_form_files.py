"""The pages that take a file of paper forms, from uploading it to recording its forms.

1. `upload` stores the file as a `PaperFormFile`, whose job reads it.
2. `check` shows how it was read and what recording it would do, and takes the clerk's answers or her confirmation.
3. The same address then shows the job's progress, and at last what became of the file.

A file holds teachers' choices, so to anyone but its uploader these pages say that there is no such file.
"""

import zlib
from collections.abc import Iterator
from typing import Any, cast

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.views import signed_in_user
from schools.reading.source import Source
from transfers.choosing import paper_form_files
from transfers.common import jobs
from transfers.common.guards import Refused
from transfers.models import Job, PaperFormFile, Round
from transfers.views.access import ACTING_STAFF, for_staff
from transfers.views.responses import attachment

from .file_check.boxes import AnswersByRole
from .file_check.page import handle_check_page
from .form_pages import handle_form_page, posted_data
from .paper_forms import PaperFormsConfirmationForm, PaperFormsFileForm

CHECK_AGAIN = "check_again"  # the name of the button on the page of a job that has failed
ROLE = "preferences"
BYTES_DECOMPRESSED_AT_ONCE = 100_000


def _own_file_or_404(request: HttpRequest, round: Round, pk: int) -> PaperFormFile:
    return get_object_or_404(paper_form_files.files_of(signed_in_user(request), round), pk=pk)


def _redirect_to_file(round: Round, file: PaperFormFile) -> HttpResponse:
    return redirect("office-paper-file", round.slug, file.pk)


@for_staff(ACTING_STAFF)
def upload(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator or an officer for a file of paper forms, and list her recent ones. On POST, check it."""
    user = signed_in_user(request)

    def receive(file: Source) -> HttpResponse:
        return _redirect_to_file(round, paper_form_files.receive_file(user, round, file))

    form = PaperFormsFileForm(posted_data(request), request.FILES or None)
    files = paper_form_files.files_of(user, round).defer("reading")
    return handle_form_page(request, "paper_files/upload", form, receive, round=round, files=files)


@for_staff(ACTING_STAFF)
def check(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show the uploader what her file would do. On POST, save her answers or confirm the file."""
    file = _own_file_or_404(request, round, pk)
    if CHECK_AGAIN in request.POST or file.ending or file.state != Job.State.DONE:
        return _show_progress_or_ending(request, round, file)

    def save_answers(answers: AnswersByRole) -> HttpResponse:
        paper_form_files.check_file_again(file, answers.get(ROLE, {}))
        return _redirect_to_file(round, file)

    def confirm(**chosen: Any) -> HttpResponse:
        paper_form_files.confirm_file(file, **chosen)
        return _redirect_to_file(round, file)

    form = PaperFormsConfirmationForm(posted_data(request))
    form.depends_on["The check"] = f"number {file.attempt}"  # `attempt` rises each time that the file is read.
    context = {"round": round, "paper_file": file, "effect": file.reading["effect"]}
    answers = {ROLE: file.answers}
    return handle_check_page(
        request, "paper_files/check", form, file.reading, answers, save_answers, confirm, **context
    )


def _show_progress_or_ending(request: HttpRequest, round: Round, file: PaperFormFile) -> HttpResponse:
    """Show the state of a file that is not waiting for its uploader. If its job failed, she can run it again."""
    if request.method != "POST":
        context = {"round": round, "job": file, "worker_is_alive": jobs.worker_is_alive()}
        return render(request, "office/paper_files/progress.html", context)
    try:
        if CHECK_AGAIN in request.POST:
            paper_form_files.check_file_again(file, file.answers)
        elif file.confirmation is not None:
            messages.info(request, "This file had been confirmed already, so that press changed nothing.")
        else:
            messages.error(request, "Nothing was recorded or changed. The file is no longer as your page showed it.")
    except Refused as refusal:
        messages.error(request, str(refusal))
    return _redirect_to_file(round, file)


@for_staff(ACTING_STAFF)
def discard(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Ask the uploader to confirm, and on POST erase her file without recording it."""
    file = _own_file_or_404(request, round, pk)
    if file.ending:
        if request.method == "POST":
            messages.warning(request, paper_form_files.TOO_LATE_TO_DISCARD)
        return _redirect_to_file(round, file)

    def discard_file() -> HttpResponse:
        paper_form_files.discard_file(file)
        return _redirect_to_file(round, file)

    form = forms.Form(posted_data(request))
    return handle_form_page(request, "paper_files/discard", form, discard_file, round=round, file=file)


@for_staff(ACTING_STAFF)
def download_errors_and_warnings(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Send the uploader a CSV file of everything that was found wrong or doubtful in her file."""
    files = paper_form_files.files_of(signed_in_user(request), round)
    file = get_object_or_404(files.filter(reading__isnull=False), pk=pk)
    # A state's file can have a million ignored choices, whose warnings would fill a web process's memory.
    headers = attachment(b"", f"{round.slug}-paper-forms-problems.csv").headers
    return cast(HttpResponse, StreamingHttpResponse(_decompressed_in_pieces(file.problems), headers=dict(headers)))


def _decompressed_in_pieces(data: bytes | memoryview) -> Iterator[bytes]:
    decompressor = zlib.decompressobj()
    for start in range(0, len(data), BYTES_DECOMPRESSED_AT_ONCE):
        yield decompressor.decompress(data[start : start + BYTES_DECOMPRESSED_AT_ONCE])
