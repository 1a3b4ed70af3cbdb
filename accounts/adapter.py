import logging
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from django.core.mail import EmailMessage
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

logger = logging.getLogger(__name__)
postmen = ThreadPoolExecutor(4)
MISMATCH = _("That employee id or email and that password do not match.")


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

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """Sent aside from the request, so that neither a delay nor an error shows that the account exists."""
        postmen.submit(_send, self.render_mail(template_prefix, email, context))

    def add_message(self, request: HttpRequest, level: int, message_template: str = "", *args: Any, **kw: Any) -> None:
        if not message_template.endswith(("logged_in.txt", "logged_out.txt", "login_code_sent.txt")):
            super().add_message(request, level, message_template, *args, **kw)


def _send(message: EmailMessage) -> None:
    try:
        message.send()
    except OSError as error:
        logger.error("A sign-in email could not be sent: %s", type(error).__name__)
