"""The released pages on which columns are named by letters and formulas, with their routes.

No page links to these, since `transfers/views/office/file_check/` does their work. Scripts can still post to them.
"""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path

from transfers.models import Job, Round
from transfers.planning import plan_sets
from transfers.preparing import uploads
from transfers.views.access import ADMINISTRATORS, for_staff, require_or_404
from transfers.views.office.form_pages import handle_form_page, posted_data
from transfers.views.office.plans import plan_set_or_404
from transfers.views.office.uploads import shown_upload

from .columns_form import ColumnsForm


@for_staff(ADMINISTRATORS)
def upload_columns(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator which column of the uploaded files is which. On POST, have the files read again."""
    # Questions arise only once the files have been read, and answers are taken only until the import is confirmed.
    shown = shown_upload(request, round)
    unconfirmed = round.uploads.filter(pk=shown.pk if shown else 0, preview__isnull=False, confirmed_by=None)
    if request.method == "POST" and not unconfirmed.exists():
        messages.error(request, "Your answers were not saved. Those files are no longer waiting for answers.")
        return redirect("office-preview", round.slug)
    upload = get_object_or_404(unconfirmed)

    def save_answers(answers: dict[str, Any]) -> HttpResponse:
        """Store the sheet, encoding and columns chosen for each file, by its role, and have the files read again."""
        uploads.answer_questions(upload, answers)
        return redirect("office-preview", round.slug)

    earlier_answers = uploads.answers_of(upload)
    form = ColumnsForm(posted_data(request), upload.preview["layouts"], earlier_answers)
    return handle_form_page(request, "released_columns", form, save_answers, round=round)


@for_staff(ADMINISTRATORS)
def plan_columns(request: HttpRequest, pk: int) -> HttpResponse:
    """Ask an administrator which column is which in a schools file that could not be read. On POST, plan again."""
    plan_set = plan_set_or_404(pk)
    if request.method == "POST" and plan_set.state != Job.State.FAILED:
        messages.warning(request, "Your answers were not saved, because these questions were answered on another page.")
        return redirect("office-plan", pk)
    # The job fails when the reader has questions. `reading` then holds the reader's layouts and questions.
    require_or_404(plan_set.state == Job.State.FAILED and plan_set.reading)

    def save_answers(answers: dict[str, Any]) -> HttpResponse:
        plan_sets.answer_questions(plan_set, answers["schools"])
        return redirect("office-plan", pk)

    # The form takes and returns answers by the role of their file, and a plan set stores only those for "schools".
    form = ColumnsForm(posted_data(request), plan_set.reading["layouts"], earlier_answers={"schools": plan_set.answers})
    return handle_form_page(request, "released_columns", form, save_answers)


urlpatterns = [
    path("office/rounds/<slug:slug>/preview/columns/", upload_columns, name="office-columns"),
    path("office/plans/<int:pk>/columns/", plan_columns, name="office-plan-columns"),
]
