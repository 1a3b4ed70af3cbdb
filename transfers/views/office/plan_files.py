"""The page on which an administrator checks how a plan's schools file was read, before the plan is made."""

import zlib

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from accounts.views import signed_in_user
from transfers.common.guards import Refused
from transfers.models import Study
from transfers.planning import plan_files
from transfers.views.access import ADMINISTRATORS, for_staff, require_or_404
from transfers.views.responses import attachment

from .file_check.boxes import AnswersByRole
from .file_check.confirmation import ConfirmationForm
from .file_check.page import handle_check_page
from .form_pages import posted_data

CHECK_AGAIN = "check_again"  # the name of the button on the page of a job that has failed
ROLE = "schools"


@for_staff(ADMINISTRATORS)
def check(request: HttpRequest, pk: int) -> HttpResponse:
    """Show an administrator how a plan's file was read. On POST, save her answers or have the plan made."""
    plan_set = get_object_or_404(Study.objects.defer("file", "beside", "posts", "problems"), pk=pk)
    if CHECK_AGAIN in request.POST or not plan_set.waits_for_office:
        if request.method == "POST":
            _handle_other_post(request, plan_set)
        return redirect("office-plan", pk)

    def save_answers(answers: AnswersByRole) -> HttpResponse:
        plan_files.check_file_again(plan_set, answers.get(ROLE, {}))
        return redirect("office-plan", pk)

    def confirm() -> HttpResponse:
        plan_files.confirm_file(signed_in_user(request), plan_set)
        return redirect("office-plan", pk)

    form = ConfirmationForm(posted_data(request))
    answers = {ROLE: plan_set.answers}
    return handle_check_page(
        request, "plan_check", form, plan_set.reading, answers, save_answers, confirm, plan_set=plan_set
    )


def _handle_other_post(request: HttpRequest, plan_set: Study) -> None:
    """Have a failed plan's file checked, if that was asked for. Otherwise say why an older page changed nothing."""
    if CHECK_AGAIN in request.POST:
        try:
            plan_files.check_file_again(plan_set, plan_set.answers)
        except Refused as refusal:
            messages.warning(request, str(refusal))
    elif plan_set.was_confirmed:
        messages.info(request, "This file had been confirmed already, so that press changed nothing.")
    else:
        messages.error(request, "Nothing was confirmed or changed. The file is no longer as your page showed it.")


@for_staff(ADMINISTRATORS)
def download_errors_and_warnings(request: HttpRequest, pk: int) -> HttpResponse:
    """Send an administrator a CSV file of everything that the reader found wrong or doubtful in a plan's file."""
    plan_set = get_object_or_404(Study.objects.only("problems"), pk=pk)
    require_or_404(plan_set.problems)
    return attachment(zlib.decompress(plan_set.problems), f"plan-{pk}-problems.csv")
