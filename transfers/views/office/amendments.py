"""The pages on which an administrator amends an open round. Each amendment is listed publicly, with its reason."""

from functools import partial

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from accounts.views import signed_in_user
from transfers.choosing import amendments
from transfers.common import jurisdiction
from transfers.models import Round
from transfers.views.access import ADMINISTRATORS, for_staff

from .form_pages import handle_form_page, one_save_at_a_time, posted_data
from .people import teacher_in_jurisdiction_or_404
from .round_forms import CorrectionForm, ReasonForm

SUCCESS_MESSAGE = "The amendment is made, and listed on the public page."


@for_staff(ADMINISTRATORS)
def withdraw_teacher(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Ask an administrator for a reason, and on POST take the teacher with this key out of the open round."""
    teacher = teacher_in_jurisdiction_or_404(request, round, pk)
    form = ReasonForm(posted_data(request))
    action = partial(amendments.withdraw_teacher, signed_in_user(request), round, teacher)
    return handle_form_page(request, "withdraw", form, action, SUCCESS_MESSAGE, round=round, teacher=teacher)


@for_staff(ADMINISTRATORS)
@one_save_at_a_time
def correct_post(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show an administrator a post's numbers working and sanctioned, and on POST correct them in the open round."""
    post = get_object_or_404(jurisdiction.posts_in_jurisdiction(signed_in_user(request), round), pk=pk)
    form = CorrectionForm(posted_data(request), initial={"working": post.working, "sanctioned": post.sanctioned})
    action = partial(amendments.correct_post, signed_in_user(request), round, post)
    return handle_form_page(request, "correct", form, action, SUCCESS_MESSAGE, round=round, post=post)
