"""The pages on which a teacher reads the receipts for her submissions, and withdraws from an open round.

`for_teacher` requires a sign-in, and passes each view the round in the address and the user's record on its roster.
"""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from accounts.models import User
from accounts.views import signed_in_user
from schools.models import Teacher
from transfers.choosing.due_status import why_still_due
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
    """List the teacher's submissions, newest first."""
    # A submission belongs to an `Entry`, the teacher's part in this round, which has the same primary key as she has.
    submissions = Submission.objects.filter(entry_id=teacher.pk).order_by("-number")
    page = page_of(submissions, request.GET.get("page"))
    return render(request, "teacher/receipts.html", {"round": round, "teacher": teacher, "page": page})


@for_teacher
def receipt(request: HttpRequest, round: Round, teacher: Teacher, number: int) -> HttpResponse:
    """Show the receipt for the teacher's submission with this number. A POST sends the receipt to her."""
    # Her latest submission was loaded with her record, so only an older one needs a query.
    submission = participation_of(round, teacher).latest
    if submission is None or submission.number != number:
        submission = get_object_or_404(Submission, entry_id=teacher.pk, number=number)
    addresses = _receipt_addresses(round, signed_in_user(request))
    if request.method == "POST" and addresses:
        email_receipt(round, submission)  # This queues an SMS text too, if the round sends receipts that way.
        messages.success(request, _("This receipt is on its way to %s. Each receipt is sent only once.") % addresses)
        return redirect("receipt", round.slug, number)
    schools = schools_on_receipt(round, teacher, submission)
    context = {
        "round": round,
        "teacher": teacher,
        "submission": submission,
        "page": page_of(schools, request.GET.get("page"), SCHOOLS_PER_RECEIPT_PAGE),
        "addresses": addresses,
        "naming": identification_of(teacher),  # the record that she is identified as surplus, or None
        "due": why_still_due(round, teacher),  # the tenure rule under which she is due, or None
    }
    return render(request, "teacher/receipt.html", context)


def _receipt_addresses(round: Round, user: User) -> str:
    """Return the email and mobile number to which this user's receipts go, joined by a comma, or "" if neither."""
    addresses = [user.email]
    if goes_by_sms(round, Mail.Kind.RECEIPT):
        addresses.append(user.mobile)
    return ", ".join(filter(None, addresses))


@for_teacher
def withdraw(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    """Ask the teacher whether she wants to withdraw. A POST withdraws her, by saving a submission with no choices."""
    if request.method != "POST":
        # `latest` is her latest submission. `barred` is a sentence on why she cannot choose, for any cause, or else "".
        _entry, latest, barred = participation_of(round, teacher)
        context = {"round": round, "barred": barred, "latest": latest}
        if barred or not round.is_taking_ticks:
            return render(request, "teacher/cannot_choose.html", context)
        # Withdrawing does not keep a teacher who is due or identified as surplus from being moved. The page says so.
        # `remain_answer` is her answer to "Would you rather remain at your school?".
        about_remaining = {
            "naming": identification_of(teacher),
            "due": why_still_due(round, teacher),
            "remain_answer": remain_answer(teacher, latest),
        }
        return render(request, "teacher/withdraw.html", context | about_remaining)

    try:
        # Starting afresh drops all her choices, and none are added. The result holds her latest submission after that.
        result = change_ticks(round, teacher, start_afresh=True)
    except Refused as refusal:
        messages.error(request, _("Not saved.") + f" {refusal}")
        return redirect("me", round.slug)  # the page of her own record
    is_identified_as_surplus = identification_of(teacher) is not None
    if is_identified_as_surplus:
        messages.warning(request, _("Your ticks are removed. You are named as surplus, so you may still be moved."))
    elif why_still_due(round, teacher):
        warning = _("Your ticks are removed. You are due for a transfer, so you may still be moved.")
        messages.warning(request, warning)
    else:
        messages.success(request, _("You have withdrawn, and will stay at your school."))
    return redirect("receipt", round.slug, result.submission.number)
