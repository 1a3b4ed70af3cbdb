"""allauth's steps of signing in, made to say when one has lapsed and to remember where she was going."""

import secrets
from typing import Any
from urllib.parse import urlencode

from allauth.account import views as allauth
from allauth.account.adapter import get_adapter
from allauth.account.internal.flows.login_by_code import LoginCodeVerificationProcess
from allauth.account.internal.stagekit import LOGIN_SESSION_KEY
from allauth.account.utils import get_next_redirect_url
from allauth.mfa.base.views import AuthenticateView
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _
from django.views import View

from . import codes
from .finding import find_account
from .language import language_for
from .limits import TooManyTries
from .models import User
from .security import Kind, record_refusal
from .signals import code_requested
from .spelling import plain

STEPS = ("account_login", "account_request_login_code", "account_confirm_login_code")
EMAIL_SESSION_KEY = "email of the last code"
KEYS_SESSION_KEY = "keys of the awaited code"
BROWSER_SESSION_KEY = "browser that asks for codes"


class Step(View):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        begun = request.session.get(LOGIN_SESSION_KEY, {})  # allauth forgets it on finding it too old
        response = super().dispatch(request, *args, **kwargs)
        if response.get("Location", "") in map(reverse, STEPS) and not request.user.is_authenticated:
            going_to = get_next_redirect_url(request) or begun.get("redirect_url")
            if going_to and get_adapter().is_safe_url(going_to):
                response["Location"] += "?" + urlencode({"next": going_to})
            if (begun or request.method == "POST") and LOGIN_SESSION_KEY not in request.session:
                self.ended(begun)
        return response

    def ended(self, begun: dict[str, Any]) -> None:
        """She is being sent back to the start."""


def _typed_for_sms(begun: dict[str, Any]) -> str:
    return begun.get("state", {}).get("stages", {}).get("login_by_code", {}).get("data", {}).get("phone", "")


class FirstStep(Step):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        # allauth would drop what she typed, and go on waiting for an earlier code.
        begun = request.session.pop(LOGIN_SESSION_KEY, None) if request.method == "POST" else None
        response = super().dispatch(request, *args, **kwargs)
        if begun and response.status_code != 302:  # a refusal changes nothing
            request.session.setdefault(LOGIN_SESSION_KEY, begun)
        return response


class SignIn(FirstStep, allauth.LoginView):
    pass


class RequestCode(FirstStep, allauth.RequestLoginCodeView):
    def get_initial(self) -> dict[str, str]:
        return {"email": self.request.session.pop(EMAIL_SESSION_KEY, "")}

    def form_valid(self, form: Any) -> HttpResponse:
        browser = self.request.session.setdefault(BROWSER_SESSION_KEY, secrets.token_hex(16))
        code = codes.code_for(form.typed, form.holder, browser)
        with translation.override(language_for(self.request, form.holder) or translation.get_language()):
            code_requested.send(User, user=form.holder, code=code, by_sms="mobile" in form.by)
        self._await_code(form)
        return redirect(self.get_success_url())

    def form_invalid(self, form: Any) -> HttpResponse:
        if form.by:  # she has asked too often, and the last code may yet come
            self._await_code(form)
        return super().form_invalid(form)

    def _await_code(self, form: Any) -> None:
        self.request.session[KEYS_SESSION_KEY] = codes.keys_for(form.typed, find_account(form.typed, form.by))
        # allauth is given what she typed, and never her number, so that no page can show it.
        typed = {"phone" if "mobile" in form.by else "email": plain(form.typed)}
        LoginCodeVerificationProcess.initiate(request=self.request, user=None, **typed)


class ConfirmCode(Step, allauth.ConfirmLoginCodeView):
    was_wrong = False

    def form_valid(self, form: Any) -> HttpResponse:
        keys = codes.Keys(*self.request.session.get(KEYS_SESSION_KEY, ("", "")))
        browser = self.request.session.get(BROWSER_SESSION_KEY, "")
        try:
            self._process._user = codes.redeem(keys, form.cleaned_data["code"], browser)
        except (TooManyTries, codes.CodeIsGone) as end:
            self.was_wrong = isinstance(end, TooManyTries)
            kind = Kind.LOCKED_OUT if self.was_wrong else Kind.FAILED
            record_refusal(self.request, kind, codes.holder_of(keys), "code")
            codes.end_code_if_no_tries_are_left(keys)
            self._process.abort()
            return redirect("account_request_login_code")
        if self._process.user:
            return self._process.finish(self.get_next_url())
        record_refusal(self.request, Kind.FAILED, codes.holder_of(keys), "code")
        form.add_error("code", get_adapter().validation_error("incorrect_code"))
        return self.form_invalid(form)

    def form_invalid(self, form: Any) -> HttpResponse:
        return self.render_to_response(self.get_context_data(form=form))  # allauth would count tries by session

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        return context | {"email": context["email"] or context["phone"]}

    def ended(self, begun: dict[str, Any]) -> None:
        if self.request.method == "POST":  # whoever only opens the page may be the next to hold the phone
            self.request.session[EMAIL_SESSION_KEY] = plain(begun.get("email") or _typed_for_sms(begun))
        too_old = _("That code is too old. Ask for a new one.")
        messages.error(self.request, _("Too many tries. Ask for a new code.") if self.was_wrong else too_old)


class ConfirmAuthenticator(Step, AuthenticateView):
    def form_invalid(self, form: Any) -> HttpResponse:
        kind = Kind.LOCKED_OUT if form.has_error("code", "too_many_login_attempts") else Kind.FAILED
        record_refusal(self.request, kind, form.user, "authenticator")
        return super().form_invalid(form)

    def ended(self, begun: dict[str, Any]) -> None:
        messages.error(self.request, _("Signing in took too long. Start again."))
