"""Where a lower layer announces something, and a higher one acts on it."""

from typing import Any

from allauth.mfa import signals as mfa_signals
from allauth.mfa.models import Authenticator
from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in
from django.db.models.signals import post_migrate, post_save
from django.dispatch import Signal, receiver
from django.http import HttpRequest

from accounts import security_log
from accounts.models import User
from accounts.signals import code_ended, code_requested

from .common import audit, queue
from .joining.stored import follow_orders
from .messaging import code_messages
from .models import Round
from .results.signals import published

AUTHENTICATOR_CHANGES = {
    mfa_signals.authenticator_added: "added",
    mfa_signals.authenticator_removed: "removed",
    mfa_signals.authenticator_reset: "made again",
}

code_requested.connect(code_messages.send_code)


@receiver(post_migrate)
def create_queue(sender: AppConfig, **_: Any) -> None:
    if sender.name == "transfers":
        queue.create_local_queue()


@receiver(code_ended)
def drop_codes(user: User, **_: Any) -> None:
    code_messages.drop_codes(user)


@receiver(user_logged_in)
def record_sign_in(user: User, request: HttpRequest | None = None, **_: Any) -> None:
    security_log.record_event(request or HttpRequest(), security_log.Kind.SIGNED_IN, user)
    if user.in_office:
        audit.record(user, "signed in")


@receiver(post_save, sender=User)
def record_new_password(instance: User, **_: Any) -> None:
    """Log a new password by whatever route it was set, Django's own changepassword command included."""
    # Django holds a new password here until it is saved. It does not when it only renews an old password's hash.
    if instance._password is not None:  # type: ignore[attr-defined]
        security_log.record_new_password(instance)


@receiver(list(AUTHENTICATOR_CHANGES))
def record_authenticator(signal: Signal, user: User, authenticator: Authenticator, **_: Any) -> None:
    what = "recovery codes" if authenticator.type == Authenticator.Type.RECOVERY_CODES else "authenticator app"
    security_log.record_change(security_log.Kind.AUTHENTICATOR, [user.pk], f"{what} {AUTHENTICATOR_CHANGES[signal]}")


@receiver(published)
def issue_orders(round: Round, **_: Any) -> None:
    follow_orders(round)
