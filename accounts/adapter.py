"""Santulan's versions of the hooks that allauth calls while someone signs in.

The setting ACCOUNT_ADAPTER points here. `allauth_internals.py` says which of these hooks are undocumented.

A `Try` is one guess that has been counted against the rate limits. Its `user` is None if the typed id or email names no
account, and also if that account has no tries left.
"""

import logging
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from django.conf import settings
from django.core.mail import EmailMessage
from django.http import HttpRequest, HttpResponse
from django.utils.module_loading import import_string
from django.utils.translation import gettext_lazy as _

from .allauth_internals import current_request
from .known_browsers import remember_browser
from .language import language_at_sign_in, save_language
from .models import User
from .passwords import is_correct_password
from .rate_limits import TooManyTries, Try, take_try
from .security_log import Kind, record_refusal
from .signals import code_requested

logger = logging.getLogger(__name__)
email_threads = ThreadPoolExecutor(4)
# One message serves for every cause, so that it does not show whether the account exists or is locked out.
WRONG_PASSWORD_MESSAGE = _(
    "That employee id or email and that password do not match. After five wrong tries, even the right password is "
    "refused for a while."
)
# These are the templates of allauth's notices that only say what the next page shows anyway.
HIDDEN_NOTICES = ("logged_in.txt", "logged_out.txt", "login_code_sent.txt")


class AccountAdapter(DefaultAccountAdapter):
    """allauth's adapter, with Santulan's rate limits, security log, wording and ways of sending."""

    error_messages = DefaultAccountAdapter.error_messages | {
        "email_password_mismatch": WRONG_PASSWORD_MESSAGE,
        "username_password_mismatch": WRONG_PASSWORD_MESSAGE,
        "invalid_login": WRONG_PASSWORD_MESSAGE,
        "incorrect_code": _("That code is not right. Check it and try again."),
        "incorrect_password": _("That password is not right."),
        "too_many_login_attempts": _("Too many tries. Wait a while and try again."),
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        """Refuse every sign-up. Accounts come only from rosters and from administrators."""
        return False

    def authenticate(self, request: HttpRequest, **credentials: Any) -> User | None:
        """Return the user whom this id or email and this password identify, or None.

        This replaces allauth's method, which counts wrong passwords afresh for each Host header, and apart for an
        account's id and its email.
        """
        typed = credentials.get("username") or credentials.get("email", "")
        attempt = self._take_password_try(request, typed)
        return attempt.user if _check_password(attempt, credentials.get("password", "")) else None

    def reauthenticate(self, user: User, password: str) -> bool:
        """Return whether a signed-in user has given her right password. The try counts like one at signing in."""
        attempt = self._take_password_try(current_request(), user.username)
        if attempt.user != user:  # Her account has no tries left. She is signed in, so she may be told that.
            raise self.validation_error("too_many_login_attempts")
        # A right password renews an outdated hash. The try holds a second copy of the user, so the request's own copy
        # takes its place, and is not left with the old hash.
        attempt.user = user
        return _check_password(attempt, password)

    def _take_password_try(self, request: HttpRequest, typed: str) -> Try:
        """Count one try at a password for this id or email, or raise the form error that says there are too many."""
        try:
            # "login_failed" names the limits on wrong passwords in the setting ACCOUNT_RATE_LIMITS.
            return take_try(request, action="login_failed", typed=typed)
        except TooManyTries:
            raise self.validation_error("too_many_login_attempts") from None

    def get_login_redirect_url(self, request: HttpRequest) -> str:
        """Return the address of the page that a user sees after signing in, if she asked for no other."""
        first_page_of = import_string(settings.FIRST_PAGE_OF_USER)
        return first_page_of(request.user)

    def pre_login(self, request: HttpRequest, user: User, **kwargs: Any) -> HttpResponse | None:
        """Log the use of a right password for an account that is switched off, which allauth then refuses."""
        if not user.is_active:
            record_refusal(request, Kind.SWITCHED_OFF, user, detail="the password was right")
        return super().pre_login(request, user, **kwargs)

    def post_login(self, request: HttpRequest, user: User, **kwargs: Any) -> HttpResponse:
        """Return the response to a successful sign-in, with two more kinds of cookie.

        One shows that the user has signed in on this browser, whose tries are then counted apart from a stranger's. The
        other holds her language, if she has chosen one in this browser or in her account.
        """
        response = super().post_login(request, user, **kwargs)
        remember_browser(request, response, user)
        if language := language_at_sign_in(request, user):
            save_language(response, user, language)
        return response

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """Send one of allauth's own emails without waiting, so that no delay or error shows that the account exists.

        A sign-in code goes through the outbox: the signal `code_requested` queues it, and finds the real account from
        an unsaved user's email. Any other email goes from a thread.
        """
        if template_prefix == "account/email/login_code":
            code_requested.send(User, user=User(email=email), code=context["code"], by_sms=False)
        else:
            email_threads.submit(_send_email, self.render_mail(template_prefix, email, context))

    def send_verification_code_sms(self, user: User, phone: str, code: str, **kwargs: Any) -> None:
        """Put a sign-in code from allauth in the outbox. It goes to the mobile in her account, whatever `phone` is."""
        code_requested.send(User, user=user, code=code, by_sms=True)

    def set_phone_verified(self, user: User, phone: str) -> None:
        """Do nothing. A mobile number comes from the office's roster, so it needs no verifying."""

    def add_message(
        self, request: HttpRequest, level: int, message_template: str = "", *args: Any, **kwargs: Any
    ) -> None:
        """Show one of allauth's notices on the next page, unless it is among HIDDEN_NOTICES."""
        if not message_template.endswith(HIDDEN_NOTICES):
            super().add_message(request, level, message_template, *args, **kwargs)


def _check_password(attempt: Try, password: str) -> bool:
    """Return whether this is the password of the try's user. If so, uncount the try, and if not, log it."""
    if is_correct_password(attempt.user, password):
        attempt.give_back()
        return True
    record_refusal(current_request(), Kind.FAILED, attempt.user, detail="password")
    return False


def _send_email(message: EmailMessage) -> None:
    """Send the email, and only log a failure, since no request is waiting to hear of it."""
    try:
        message.send()
    except OSError as error:
        logger.error("A sign-in email could not be sent: %s", type(error).__name__)
