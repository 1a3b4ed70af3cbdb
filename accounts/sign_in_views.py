"""The pages for signing in, which are allauth's views with Santulan's changes.

A sign-in starts at `SignIn` (a password), or at `RequestCode` and then `ConfirmCode` (a code by SMS or email). Staff
then go on to `ConfirmAuthenticator`. Between two steps, allauth keeps the unfinished sign-in in the session.

Unlike allauth's, these views say so when a sign-in has timed out, and remember which page the visitor wanted. They also
use the codes of `sign_in_codes.py` in the place of allauth's own.

The form that asks for a code has one box, called "email", which takes an employee id, a mobile number or an email.
Checking the form sets three attributes on it:

    typed           the text in the box
    lookup_fields   the fields of `User` in which to look for it: ("email",), or else ("username", "mobile")
    recipient       the user who is to get the code, or None if the text names no account that may have one now
"""

import secrets
from typing import Any
from urllib.parse import urlencode

from allauth.account import views as allauth
from allauth.account.adapter import get_adapter
from allauth.mfa.base.views import AuthenticateView
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _
from django.views import View

from . import allauth_internals, sign_in_codes
from .allauth_internals import LOGIN_SESSION_KEY, UnfinishedSignIn
from .language import language_at_sign_in
from .lookup import find_account
from .models import User
from .rate_limits import TooManyTries
from .security_log import Kind, record_refusal
from .signals import code_requested
from .typed_text import normalise

STEP_ROUTES = ("account_login", "account_request_login_code", "account_confirm_login_code")
EMAIL_SESSION_KEY = "email of the last code"  # what was typed for a code that has ended, kept to fill the box again
KEYS_SESSION_KEY = "keys of the awaited code"  # they find the code's two rows: for the typed text and the account
BROWSER_SESSION_KEY = "browser that asks for codes"  # the random token under which this browser's tries are counted


class Step(View):
    """One page of signing in. It is mixed in before one of allauth's views."""

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """Run allauth's view. If that redirects to another step, pass on the address that the visitor wanted.

        If allauth has also dropped the sign-in, call `on_sign_in_dropped`.
        """
        # This is read first, because allauth deletes it on finding it too old.
        unfinished = request.session.get(LOGIN_SESSION_KEY, {})
        response = super().dispatch(request, *args, **kwargs)
        redirects_to_a_step = response.get("Location", "") in map(reverse, STEP_ROUTES)
        if not redirects_to_a_step or request.user.is_authenticated:
            return response

        destination = allauth_internals.get_next_redirect_url(request) or allauth_internals.destination_of(unfinished)
        if destination and get_adapter().is_safe_url(destination):
            response["Location"] += "?" + urlencode({"next": destination})
        # A posted form shows that a sign-in had begun, even if the whole session has expired since.
        had_begun = unfinished or request.method == "POST"
        if had_begun and LOGIN_SESSION_KEY not in request.session:
            self.on_sign_in_dropped(unfinished)
        return response

    def on_sign_in_dropped(self, unfinished: UnfinishedSignIn) -> None:
        """Do nothing. A later step overrides this, to tell the visitor why she is being sent back to the start."""


class FirstStep(Step):
    """A page on which a sign-in starts."""

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """Let a posted form replace any unfinished sign-in, but put that sign-in back if the form is refused.

        Otherwise allauth would drop what the visitor typed, and go on waiting for an earlier code.
        """
        unfinished = request.session.pop(LOGIN_SESSION_KEY, None) if request.method == "POST" else None
        response = super().dispatch(request, *args, **kwargs)
        was_refused = response.status_code != 302  # An accepted form always redirects.
        if unfinished and was_refused:
            request.session.setdefault(LOGIN_SESSION_KEY, unfinished)
        return response


class SignIn(FirstStep, allauth.LoginView):
    """The page that takes an employee id or email, and a password."""


class RequestCode(FirstStep, allauth.RequestLoginCodeView):
    """The page that sends a sign-in code. Its form is `forms.RequestCodeForm`."""

    def get_initial(self) -> dict[str, str]:
        """Fill the box with what the visitor typed last time, if she has been sent back for a new code."""
        return {"email": self.request.session.pop(EMAIL_SESSION_KEY, "")}

    def form_valid(self, form: Any) -> HttpResponse:
        """Send a code and go to the page that takes it. The page is the same whether or not the account exists."""
        browser = self.request.session.setdefault(BROWSER_SESSION_KEY, secrets.token_hex(16))
        # With no recipient, the same work is done but nothing is sent, so the time taken reveals no account.
        code = sign_in_codes.issue_code(form.typed, form.recipient, browser)
        language = language_at_sign_in(self.request, form.recipient) or translation.get_language()
        with translation.override(language):
            # This signal puts the code in the outbox, in the active language.
            code_requested.send(User, user=form.recipient, code=code, by_sms="mobile" in form.lookup_fields)
        self._wait_for_code(form)
        return redirect(self.get_success_url())

    def form_invalid(self, form: Any) -> HttpResponse:
        """Show the form's error. A visitor who has asked too often may still enter the last code, if it comes."""
        # The form sets `lookup_fields` once the text is well formed, and after that only the rate limit can refuse it.
        if form.lookup_fields:
            self._wait_for_code(form)
        return super().form_invalid(form)

    def _wait_for_code(self, form: Any) -> None:
        """Note in the session which code this browser is waiting for, so that `ConfirmCode` can check it."""
        # `form.recipient` will not do: it is None once the account has asked too often, yet its last code still works.
        user = find_account(form.typed, form.lookup_fields)
        self.request.session[KEYS_SESSION_KEY] = sign_in_codes.keys_for(form.typed, user)
        # allauth is given what was typed, and never the account's mobile number, so that no page can show that.
        by_sms = "mobile" in form.lookup_fields
        allauth_internals.start_waiting_for_code(self.request, normalise(form.typed), by_sms)


class ConfirmCode(Step, allauth.ConfirmLoginCodeView):
    """The page on which the visitor enters the code that she was sent."""

    ran_out_of_tries = False  # If the sign-in is dropped while this is False, the code was too old.

    def form_valid(self, form: Any) -> HttpResponse:
        """Sign the visitor in if the code is right. Otherwise let her try again, or send her back for a new code."""
        # Empty keys match no code, so a session that has none is treated as if its code had expired.
        keys = sign_in_codes.CodeKeys(*self.request.session.get(KEYS_SESSION_KEY, ("", "")))
        browser = self.request.session.get(BROWSER_SESSION_KEY, "")
        try:
            user = sign_in_codes.redeem_code(keys, form.cleaned_data["code"], browser)
        except (TooManyTries, sign_in_codes.CodeIsGone) as refusal:
            self.ran_out_of_tries = isinstance(refusal, TooManyTries)
            kind = Kind.LOCKED_OUT if self.ran_out_of_tries else Kind.FAILED
            record_refusal(self.request, kind, sign_in_codes.code_owner(keys), detail="code")
            # Each browser has its own tries at an account's one code, so another browser may still be able to use it.
            sign_in_codes.end_code_if_no_tries_are_left(keys)
            allauth_internals.abort_sign_in_by_code(self)
            return redirect("account_request_login_code")

        if user:  # The code was right.
            return allauth_internals.finish_sign_in_by_code(self, user)
        record_refusal(self.request, Kind.FAILED, sign_in_codes.code_owner(keys), detail="code")
        form.add_error("code", get_adapter().validation_error("incorrect_code"))
        return self.form_invalid(form)

    def form_invalid(self, form: Any) -> HttpResponse:
        """Show the page again with its error. allauth's own method would also count the tries, by session."""
        return self.render_to_response(self.get_context_data(form=form))

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        """Give the template what was typed under the name "email", even if it was an id or a mobile number."""
        context = super().get_context_data(**kwargs)
        return context | {"email": context["email"] or context["phone"]}

    def on_sign_in_dropped(self, unfinished: UnfinishedSignIn) -> None:
        """Tell the visitor why she needs a new code, and keep what she typed for the page that sends one."""
        # Someone who only opens the page may be the next person to hold the phone, and is not shown what was typed.
        if self.request.method == "POST":
            self.request.session[EMAIL_SESSION_KEY] = normalise(allauth_internals.login_typed_for(unfinished))
        if self.ran_out_of_tries:
            messages.error(self.request, _("Too many tries. Ask for a new code."))
        else:
            messages.error(self.request, _("That code is too old. Ask for a new one."))


class ConfirmAuthenticator(Step, AuthenticateView):
    """The page on which a member of staff enters the code from her authenticator app."""

    def form_invalid(self, form: Any) -> HttpResponse:
        """Note the refusal in the security log, and show the page again."""
        kind = Kind.LOCKED_OUT if form.has_error("code", "too_many_login_attempts") else Kind.FAILED
        record_refusal(self.request, kind, form.user, detail="authenticator")
        return super().form_invalid(form)

    def on_sign_in_dropped(self, unfinished: UnfinishedSignIn) -> None:
        """Tell the visitor that she took too long."""
        messages.error(self.request, _("Signing in took too long. Start again."))
