import time
from typing import cast

from allauth.account.authentication import get_authentication_records
from allauth.account.utils import passthrough_next_redirect_url
from allauth.core import ratelimit
from django.contrib import messages
from django.contrib.auth import logout, update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from department.current import department

from .activation import activate_user
from .forms import ActivationForm, ChangePasswordForm
from .language import keep_language
from .limits import TooManyTries, take_try
from .models import User
from .security import REFUSALS, Kind, record_refusal

CODE_PROVES_IDENTITY_SECONDS = 15 * 60


def signed_in(request: HttpRequest) -> User:
    """For views that have already required a sign-in."""
    return cast(User, request.user)


def activate_account(request: HttpRequest) -> HttpResponse:
    form = ActivationForm(request.POST or None)
    if form.is_valid():
        login, code, password = (form.cleaned_data[name] for name in ("login", "code", "password"))
        try:
            attempt = take_try(request, "activate", login)
        except TooManyTries:
            form.add_error(None, _("Too many tries. Wait a while and try again."))
        else:
            if activate_user(attempt.user, code, password):
                messages.success(request, _("Your password is set. Now sign in with it."))
                return redirect(passthrough_next_redirect_url(request, reverse("account_login"), "next"))
            record_refusal(request, Kind.FAILED, attempt.user, "slip")
            form.add_error(
                None,
                _("That id and code do not match, or the code is used or too old. Your office can give a new one."),
            )
    return render(request, "account/activate.html", {"form": form})


@login_required
def change_password(request: HttpRequest) -> HttpResponse:
    if refusal := ratelimit.consume_or_429(request, action="change_password"):
        return refusal
    user = signed_in(request)
    if user.in_office and not user.has_usable_password():  # only the administrator's code may set her first one
        logout(request)
        return redirect("activate")
    just_used_a_code = any(
        record["method"] == "code" and time.time() - record["at"] < CODE_PROVES_IDENTITY_SECONDS
        for record in get_authentication_records(request, user)
    )
    form = ChangePasswordForm(request.POST or None, user, user.has_usable_password() and not just_used_a_code)
    if form.is_valid():
        user.set_password(form.cleaned_data["password"])
        user.save(update_fields=["password"])
        update_session_auth_hash(request, user)
        messages.success(request, _("Your password is changed."))
        return redirect("start")
    return render(request, "account/password.html", {"form": form})


@login_required
def sign_ins(request: HttpRequest) -> HttpResponse:
    """Wrong tries are counted apart, so that no number of them can push a stranger's sign-in off the page."""
    hers = signed_in(request).security_events.order_by("-pk")
    refused = hers.filter(kind__in=REFUSALS)[:10]
    accepted = hers.filter(kind__in=(Kind.SIGNED_IN, Kind.PASSWORD_SET))[:20]
    events = sorted([*accepted, *refused], key=lambda event: -event.pk)
    return render(request, "account/sign_ins.html", {"events": events})


def switch_language(request: HttpRequest, code: str) -> HttpResponse:
    """A link rather than a form, so that public pages need no cookie until someone switches."""
    if code not in department().languages:
        raise Http404
    back = request.GET.get("next", "")
    is_ours = back.startswith("/") and back.isprintable() and url_has_allowed_host_and_scheme(back, None)
    response = HttpResponseRedirect(back if is_ours else "/")
    keep_language(response, signed_in(request) if request.user.is_authenticated else None, code)
    return response
