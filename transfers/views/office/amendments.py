from functools import partial

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from accounts.views import signed_in_user
from transfers.choosing import amendments
from transfers.common import jurisdiction
from transfers.models import Round
from transfers.views.access import ADMINISTRATORS, for_staff

from .acting import act, one_save_at_a_time, posted
from .forms import CorrectionForm, ReasonForm
from .people import teacher_in_reach

DONE = "The amendment is made, and listed on the public page."


@for_staff(ADMINISTRATORS)
def withdraw_teacher(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    teacher = teacher_in_reach(request, round, pk)
    action = partial(amendments.withdraw_teacher, signed_in_user(request), round, teacher)
    return act(request, "withdraw", ReasonForm(posted(request)), action, DONE, round=round, teacher=teacher)


@for_staff(ADMINISTRATORS)
@one_save_at_a_time
def correct_post(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    post = get_object_or_404(jurisdiction.posts_in_jurisdiction(signed_in_user(request), round), pk=pk)
    form = CorrectionForm(posted(request), initial={"working": post.working, "sanctioned": post.sanctioned})
    action = partial(amendments.correct_post, signed_in_user(request), round, post)
    return act(request, "correct", form, action, DONE, round=round, post=post)
