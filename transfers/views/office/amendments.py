"""The pages on which an administrator amends an open round. Each amendment is listed publicly, with its reason.

The roster is frozen at opening, so these changes cannot be made as plain edits. The functions in `amendments` refuse a
round that is not open.

`for_staff` admits only staff with the given roles, and turns the slug in the address into the `round` argument.
`handle_form_page(request, template, form, action, success_message)` shows the form, and on a valid POST calls `action`
with the cleaned fields as keywords. A refusal becomes an error on the form, and an action that returns no response
leads to the round's page.
"""

from functools import partial

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from accounts.views import signed_in_user
from transfers.choosing import amendments
from transfers.common import jurisdiction
from transfers.models import Round
from transfers.views.access import ADMINISTRATORS, for_staff

from .form_pages import handle_form_page, locked_during_post, posted_data
from .people import teacher_in_jurisdiction_or_404
from .round_forms import CorrectionForm, ReasonForm

SUCCESS_MESSAGE = "The amendment is made, and listed on the public page."


@for_staff(ADMINISTRATORS)
def withdraw_teacher(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Ask an administrator for a reason, and on POST take the teacher with this primary key out of the open round."""
    teacher = teacher_in_jurisdiction_or_404(request, round, pk)
    form = ReasonForm(posted_data(request))
    action = partial(amendments.withdraw_teacher, signed_in_user(request), round, teacher)
    return handle_form_page(request, "withdraw", form, action, SUCCESS_MESSAGE, round=round, teacher=teacher)


@for_staff(ADMINISTRATORS)
@locked_during_post
def correct_post(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show an administrator a post's numbers working and sanctioned, and on POST correct them in the open round.

    The form asks for a reason too, and does not overwrite numbers that someone else saved while its page was open.
    `locked_during_post` locks the round during the POST, so that they cannot change between that check and the save.
    `withdraw_teacher` compares no stored values, and so does without it.
    """
    post = get_object_or_404(jurisdiction.posts_in_jurisdiction(signed_in_user(request), round), pk=pk)
    form = CorrectionForm(posted_data(request), initial={"working": post.working, "sanctioned": post.sanctioned})
    action = partial(amendments.correct_post, signed_in_user(request), round, post)
    return handle_form_page(request, "correct", form, action, SUCCESS_MESSAGE, round=round, post=post)
