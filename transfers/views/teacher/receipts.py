"""Her receipts, and withdrawing."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from accounts.views import signed_in_user
from schools.models import Teacher
from transfers.choosing.ranked_choices import schools_on_receipt
from transfers.choosing.remain_answers import remain_answer
from transfers.choosing.submissions import change_ticks, email_receipt, participation_of
from transfers.common.guards import Refused
from transfers.common.outbox import goes_by_sms
from transfers.models import Mail, Round, Submission
from transfers.preparing.identified_teachers import identification_of
from transfers.views.access import for_teacher
from transfers.views.responses import page_of

SCHOOLS_PER_RECEIPT_PAGE = 500


@for_teacher
def receipts(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    saves = Submission.objects.filter(entry_id=teacher.pk).order_by("-number")
    page = page_of(saves, request.GET.get("page"))
    return render(request, "teacher/receipts.html", {"round": round, "teacher": teacher, "page": page})


@for_teacher
def receipt(request: HttpRequest, round: Round, teacher: Teacher, number: int) -> HttpResponse:
    submission = participation_of(round, teacher).latest
    if submission is None or submission.number != number:
        submission = get_object_or_404(Submission, entry_id=teacher.pk, number=number)
    user = signed_in_user(request)
    addresses = ", ".join(filter(None, [user.email, user.mobile * goes_by_sms(round, Mail.Kind.RECEIPT)]))
    if request.method == "POST" and addresses:
        email_receipt(round, submission)
        messages.success(request, _("This receipt is on its way to %s. Each receipt is sent only once.") % addresses)
        return redirect("receipt", round.slug, number)
    schools = schools_on_receipt(round, teacher, submission)
    page = page_of(schools, request.GET.get("page"), SCHOOLS_PER_RECEIPT_PAGE)
    context = {"round": round, "teacher": teacher, "submission": submission, "page": page, "addresses": addresses}
    return render(request, "teacher/receipt.html", context | {"naming": identification_of(teacher)})


@for_teacher
def withdraw(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    if request.method != "POST":
        _entry, latest, barred = participation_of(round, teacher)
        context = {"round": round, "barred": barred, "latest": latest}
        if barred or not round.is_taking_ticks:
            return render(request, "teacher/cannot_choose.html", context)
        about_remaining = {"naming": identification_of(teacher), "remain_answer": remain_answer(teacher, latest)}
        return render(request, "teacher/withdraw.html", context | about_remaining)
    try:
        saved = change_ticks(round, teacher, start_afresh=True)
    except Refused as refusal:
        messages.error(request, _("Not saved.") + f" {refusal}")
        return redirect("me", round.slug)
    if identification_of(teacher):
        messages.warning(request, _("Your ticks are removed. You are named as surplus, so you may still be moved."))
    else:
        messages.success(request, _("You have withdrawn, and will stay at your school."))
    return redirect("receipt", round.slug, saved.submission.number)
