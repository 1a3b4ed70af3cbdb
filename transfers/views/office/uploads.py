"""Uploading a roster: the files, the preview, and the questions about columns."""

import zlib
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.views import signed_in_user
from schools.preview import describe_fields, layout_from_stored
from schools.reading.report import Layout
from schools.reading.source import Source
from schools.reading.words.headings import BALANCE_FIELDS, FIELDS
from transfers.common import jobs
from transfers.common.guards import Refused
from transfers.models import Job, Round
from transfers.preparing import unconfirmed_uploads, uploads
from transfers.views.access import ADMINISTRATORS, ALL_STAFF, for_staff, require_or_404
from transfers.views.responses import attachment, spreadsheet

from .acting import act, posted
from .columns_form import ColumnsForm, tallies_by_column
from .confirm_form import ConfirmForm
from .forms import FilesForm


@for_staff(ADMINISTRATORS)
def upload_files(request: HttpRequest, round: Round) -> HttpResponse:
    def receive(schools: Source, teachers: Source, rules: Source | None) -> HttpResponse:
        uploads.receive_files(round, *filter(None, (schools, teachers, rules)))
        return redirect("office-preview", round.slug)

    return act(request, "upload", FilesForm(posted(request), request.FILES or None), receive, round=round)


@for_staff(ADMINISTRATORS)
def preview(request: HttpRequest, round: Round) -> HttpResponse:
    upload = round.uploads.defer("problems").first()
    if upload is None or upload.is_imported:
        was_confirmed = upload is not None and upload.confirmed_by_id is not None
        if request.method == "POST" and not was_confirmed:
            messages.error(request, "Nothing was imported. That upload is no longer waiting to be confirmed.")
        return redirect("office-round", round.slug)
    if upload.is_pending or (upload.state == Job.State.FAILED and not upload.preview):
        if request.method == "POST" and not upload.is_being_imported:
            messages.error(request, "Nothing was imported. The files or your answers have changed since that page.")
        return render(
            request, "office/uploading.html", {"round": round, "job": upload, "worker_is_alive": jobs.worker_is_alive()}
        )

    def confirm(shown: int, same_people: list[str]) -> HttpResponse:
        uploads.confirm_upload(signed_in_user(request), round, shown, same_people, upload.preview)
        return redirect("office-preview", round.slug)

    layouts = [layout | _in_words(layout_from_stored(layout)) for layout in upload.preview["layouts"]]
    form = ConfirmForm(posted(request), initial={"shown": upload.pk})
    form.show(upload)
    asks = any(layout["questions"] for layout in layouts)
    return act(
        request,
        "preview",
        form,
        confirm,
        round=round,
        upload=upload,
        preview=upload.preview,
        layouts=layouts,
        asks=asks,
    )


def _in_words(layout: Layout) -> dict[str, Any]:
    held = [(layout.label(column), tallies) for column, tallies in tallies_by_column(layout).items()]
    return {"read": describe_fields(layout), "held": held}


class DiscardForm(forms.Form):
    shown = forms.IntegerField(widget=forms.HiddenInput)  # so that nobody discards files she has not seen


@for_staff(ADMINISTRATORS)
def discard(request: HttpRequest, round: Round) -> HttpResponse:
    upload = unconfirmed_uploads.unimported_upload(round)
    if upload is None:
        messages.warning(request, unconfirmed_uploads.NOTHING_WAITS)
        return redirect("office-round", round.slug)

    def discard_it(shown: int) -> HttpResponse | None:
        try:
            unconfirmed_uploads.discard_upload(signed_in_user(request), round, shown)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect("office-round", round.slug)
        messages.success(request, "The upload is discarded.")
        return None

    form = DiscardForm(posted(request), initial={"shown": upload.pk})
    names = unconfirmed_uploads.names_of_waiting_files(upload)
    return act(request, "discard_upload", form, discard_it, round=round, upload=upload, names=names)


@for_staff(ADMINISTRATORS)
def columns(request: HttpRequest, round: Round) -> HttpResponse:
    unconfirmed = round.uploads.defer("problems").filter(preview__isnull=False, confirmed_by=None)
    if request.method == "POST" and not unconfirmed.exists():
        messages.error(request, "Your answers were not saved. Those files are no longer waiting for answers.")
        return redirect("office-preview", round.slug)
    upload = get_object_or_404(unconfirmed)

    def answer(answers: dict[str, Any]) -> HttpResponse:
        uploads.answer_questions(upload, answers)
        return redirect("office-preview", round.slug)

    form = ColumnsForm(posted(request), upload.preview["layouts"], dict(upload.files.values_list("role", "answers")))
    return act(request, "columns", form, answer, round=round)


@for_staff(ADMINISTRATORS)
def problems(request: HttpRequest, round: Round) -> HttpResponse:
    upload = get_object_or_404(round.uploads, preview__isnull=False)
    return attachment(zlib.decompress(upload.problems), f"{round.slug}-problems.csv")


@for_staff(ALL_STAFF)
def blank_file(request: HttpRequest, name: str, format: str) -> HttpResponse:
    require_or_404(name in FIELDS)
    headings = [field for field in FIELDS[name] if field not in BALANCE_FIELDS]
    content = spreadsheet((headings, []), format, text_columns=["school_code", "employee_id", "mobile"])
    return attachment(content, f"{name}.{format}")
