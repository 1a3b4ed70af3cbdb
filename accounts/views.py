"""The account pages that are Santulan's own: using a slip, changing a password, recent sign-ins and the language.

The pages for signing in are in `sign_in_views.py`.
"""

from typing import cast

from django.contrib import messages
from django.contrib.auth import logout, update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from department.current import department

from .allauth_internals import consume_or_429, passthrough_next_redirect_url, signed_in_by_code_within
from .forms import ActivationForm, ChangePasswordForm
from .language import save_language
from .models import User
from .rate_limits import TooManyTries, take_try
from .security_log import REFUSALS, Kind, record_refusal
from .slips import activate_user

# For this long after signing in by code, a user can change her password without giving the present one.
CODE_PROVES_IDENTITY_SECONDS = 15 * 60
REFUSALS_SHOWN = 10
SIGN_INS_SHOWN = 20


def signed_in_user(request: HttpRequest) -> User:
    """Return `request.user` typed as a `User`, for a view that has already required a sign-in."""
    return cast(User, request.user)


def activate_account(request: HttpRequest) -> HttpResponse:
    """Show the form on which the holder of a slip sets her password, and set it if the slip's code is right."""
    form = ActivationForm(request.POST or None)
    if form.is_valid():
        try:
            # This counts the try against the rate limits, and finds the account with the typed id, email or mobile.
            attempt = take_try(request, action="activate", typed=form.cleaned_data["login"])
        except TooManyTries:
            form.add_error(None, _("Too many tries. Wait a while and try again."))
        else:
            # `attempt.user` is None if the id names no account, or one that has no tries left. That fails like a wrong
            # code.
            if activate_user(attempt.user, form.cleaned_data["code"], form.cleaned_data["password"]):
                messages.success(request, _("Your password is set. Now sign in with it."))
                # The sign-in page is given this request's `next` parameter, which names the page that she wanted.
                return redirect(passthrough_next_redirect_url(request, reverse("account_login"), "next"))
            record_refusal(request, Kind.FAILED, attempt.user, detail="slip")
            form.add_error(
                None,
                _("That id and code do not match, or the code is used or too old. Your office can give a new one."),
            )
    return render(request, "account/activate.html", {"form": form})


@login_required
def change_password(request: HttpRequest) -> HttpResponse:
    """Show the form on which a signed-in user changes her password, and change it.

    She must give her present password, unless she has none or has just signed in by code.
    """
    # This counts the request against allauth's rate limit, and gives an error page once the limit is reached.
    if too_many_requests_page := consume_or_429(request, action="change_password"):
        return too_many_requests_page
    user = signed_in_user(request)
    # A member of staff may set her first password only with a slip from an administrator.
    if user.in_office and not user.has_usable_password():
        logout(request)
        return redirect("activate")
    just_used_a_code = signed_in_by_code_within(request, user, CODE_PROVES_IDENTITY_SECONDS)
    ask_current = user.has_usable_password() and not just_used_a_code
    form = ChangePasswordForm(request.POST or None, user, ask_current)
    if form.is_valid():
        user.set_password(form.cleaned_data["password"])
        user.save(update_fields=["password"])
        update_session_auth_hash(request, user)
        messages.success(request, _("Your password is changed."))
        return redirect("start")
    return render(request, "account/password.html", {"form": form})


@login_required
def sign_ins(request: HttpRequest) -> HttpResponse:
    """Show the user her account's latest sign-ins, new passwords and refused tries.

    Refused tries have a quota of their own, so that no number of them can push an intruder's sign-in off the page.
    """
    newest_first = signed_in_user(request).security_events.order_by("-pk")
    refused = newest_first.filter(kind__in=REFUSALS)[:REFUSALS_SHOWN]
    accepted = newest_first.filter(kind__in=(Kind.SIGNED_IN, Kind.PASSWORD_SET))[:SIGN_INS_SHOWN]
    events = sorted([*accepted, *refused], key=lambda event: -event.pk)
    return render(request, "account/sign_ins.html", {"events": events})


def switch_language(request: HttpRequest, code: str) -> HttpResponse:
    """Switch to the language with this code, and go back to the page in the `next` parameter.

    The choice is kept in a cookie, and in the user's account if she is signed in.

    The view is reached by a link and not by a form, so that public pages need no CSRF cookie.
    """
    if code not in department().languages:
        raise Http404
    back = request.GET.get("next", "")
    is_on_this_site = (
        back.startswith("/") and back.isprintable() and url_has_allowed_host_and_scheme(back, allowed_hosts=None)
    )
    response = HttpResponseRedirect(back if is_on_this_site else "/")
    save_language(response, signed_in_user(request) if request.user.is_authenticated else None, code)
    return response
