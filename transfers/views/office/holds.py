"""The pages that affect all of a published round's transfer orders: their details, and a hold or an annulment.

`for_staff` admits only staff with the given roles, and turns the slug in the address into the `round` argument.
`locked_during_post` locks the round during a POST, so that nothing changes between the view's reading and its saving.
`handle_form_page(request, template, form, action, success_message)` shows the form, and on a valid POST calls `action`
with the cleaned fields as keywords. A refusal becomes an error on the form, and an action that returns no response
leads to the round's page.
"""

from functools import partial

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.views import signed_in_user
from transfers.joining.holds import set_hold
from transfers.joining.order_details import ORDER_DETAIL_FIELDS, set_order_details
from transfers.models import Round
from transfers.views.access import ADMINISTRATORS, for_staff

from .form_pages import handle_form_page, locked_during_post, posted_data
from .order_forms import HoldForm, OrderDetailsForm


@for_staff(ADMINISTRATORS)
@locked_during_post
def order_details(request: HttpRequest, round: Round) -> HttpResponse:
    """Show an administrator what all transfer orders say, such as the signatory and time limits. Save it on POST."""
    form = OrderDetailsForm(posted_data(request), initial={name: getattr(round, name) for name in ORDER_DETAIL_FIELDS})
    if not round.chains:  # without chains, no teacher waits for a replacement, so a moving day would do nothing
        del form.fields["moving_day"]

    def save(**details: object) -> HttpResponse:
        """Save the details, and come back to this page, which offers a specimen."""
        set_order_details(signed_in_user(request), round, **details)
        return redirect("office-order-details", round.slug)

    success_message = "Orders printed from now on will say this."
    return handle_form_page(request, "order_details", form, save, success_message, round=round)


@for_staff(ADMINISTRATORS)
@locked_during_post
def hold(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator whether to put the whole round on hold, lift its hold or annul it. Do that on POST."""
    form = HoldForm(posted_data(request), round)
    action = partial(set_hold, signed_in_user(request), round)
    return handle_form_page(request, "hold", form, action, "It is done, and shown on the public pages.", round=round)
