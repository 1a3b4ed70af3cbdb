"""The wording of a round's orders, and a stay or annulment of them all."""

from functools import partial

from django.http import HttpRequest, HttpResponse

from accounts.views import signed_in_user
from transfers.joining.holds import set_hold
from transfers.joining.order_details import ORDER_DETAIL_FIELDS, set_order_details
from transfers.models import Round
from transfers.views.access import ADMINISTRATORS, for_staff

from .acting import act, one_save_at_a_time, posted
from .order_forms import DetailsForm, HoldForm


@for_staff(ADMINISTRATORS)
@one_save_at_a_time
def details(request: HttpRequest, round: Round) -> HttpResponse:
    form = DetailsForm(posted(request), initial={name: getattr(round, name) for name in ORDER_DETAIL_FIELDS})
    if not round.chains:
        del form.fields["moving_day"]
    action = partial(set_order_details, signed_in_user(request), round)
    return act(request, "order_details", form, action, "Orders printed from now on will say this.", round=round)


@for_staff(ADMINISTRATORS)
@one_save_at_a_time
def hold(request: HttpRequest, round: Round) -> HttpResponse:
    action = partial(set_hold, signed_in_user(request), round)
    done = "It is done, and shown on the public pages."
    return act(request, "hold", HoldForm(posted(request), round), action, done, round=round)
