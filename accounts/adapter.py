import logging
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.core import context as current
from django.conf import settings
from django.core.mail import EmailMessage
from django.http import HttpRequest, HttpResponse
from django.utils.module_loading import import_string
from django.utils.translation import gettext_lazy as _

from .known_browsers import remember_browser
from .language import keep_language, language_for
from .limits import TooManyTries, Try, take_try
from .models import User
from .passwords import is_her_password
from .security import Kind, record_refusal
from .signals import code_requested

logger = logging.getLogger(__name__)
postmen = ThreadPoolExecutor(4)
MISMATCH = _(
    "That employee id or email and that password do not match. After five wrong tries, even the right password is "
    "refused for a while."
)


class AccountAdapter(DefaultAccountAdapter):
    error_messages = DefaultAccountAdapter.error_messages | {
        "email_password_mismatch": MISMATCH,
        "username_password_mismatch": MISMATCH,
        "invalid_login": MISMATCH,
        "incorrect_code": _("That code is not right. Check it and try again."),
        "incorrect_password": _("That password is not right."),
        "too_many_login_attempts": _("Too many tries. Wait a while and try again."),
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def authenticate(self, request: HttpRequest, **credentials: Any) -> User | None:
        """In place of allauth's, which counts wrong passwords afresh for each Host header and each name."""
        attempt = self._take_try(request, credentials.get("username") or credentials.get("email", ""))
        return attempt.user if _is_right(attempt, credentials.get("password", "")) else None

    def reauthenticate(self, user: User, password: str) -> bool:
        attempt = self._take_try(current.request, user.username)
        if attempt.user != user:  # she is signed in, so may be told
            raise self.validation_error("too_many_login_attempts")
        attempt.user = user  # if the check renews her password's hash, the request must know
        return _is_right(attempt, password)

    def _take_try(self, request: HttpRequest, typed: str) -> Try:
        try:
            return take_try(request, "login_failed", typed)
        except TooManyTries:
            raise self.validation_error("too_many_login_attempts") from None

    def get_login_redirect_url(self, request: HttpRequest) -> str:
        return import_string(settings.FIRST_PAGE_OF_USER)(request.user)

    def pre_login(self, request: HttpRequest, user: User, **kwargs: Any) -> HttpResponse | None:
        if not user.is_active:
            record_refusal(request, Kind.SWITCHED_OFF, user, "the password was right")
        return super().pre_login(request, user, **kwargs)

    def post_login(self, request: HttpRequest, user: User, **kwargs: Any) -> HttpResponse:
        response = super().post_login(request, user, **kwargs)
        remember_browser(request, response, user)
        if code := language_for(request, user):
            keep_language(response, user, code)
        return response

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """Sent aside from the request, so that neither a delay nor an error shows that the account exists."""
        if template_prefix == "account/email/login_code":
            code_requested.send(User, user=User(email=email), code=context["code"], by_sms=False)
        else:
            postmen.submit(_send, self.render_mail(template_prefix, email, context))

    def send_verification_code_sms(self, user: User, phone: str, code: str, **kwargs: Any) -> None:
        code_requested.send(User, user=user, code=code, by_sms=True)

    def set_phone_verified(self, user: User, phone: str) -> None:
        """The roster vouches for her number."""

    def add_message(self, request: HttpRequest, level: int, message_template: str = "", *args: Any, **kw: Any) -> None:
        if not message_template.endswith(("logged_in.txt", "logged_out.txt", "login_code_sent.txt")):
            super().add_message(request, level, message_template, *args, **kw)


def _is_right(attempt: Try, password: str) -> bool:
    if is_her_password(attempt.user, password):
        attempt.give_back()
        return True
    record_refusal(current.request, Kind.FAILED, attempt.user, "password")
    return False


def _send(message: EmailMessage) -> None:
    try:
        message.send()
    except OSError as error:
        logger.error("A sign-in email could not be sent: %s", type(error).__name__)
