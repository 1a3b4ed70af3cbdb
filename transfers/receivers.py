"""The app's receivers of Django signals. `apps.py` imports this file at start-up, which connects them.

A lower layer, such as `accounts`, may not import a higher one, such as `messaging`. So it sends a signal, and a
receiver here calls the higher layer.

The *security log* records sign-ins and changes to accounts. The *audit log* records what the office does.
"""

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
from .joining.order_statuses import ensure_statuses
from .joining.progress import stages_of
from .messaging import code_messages
from .models import Round
from .results.signals import published

# How the security log words each change to a user's second factor.
AUTHENTICATOR_CHANGES = {
    mfa_signals.authenticator_added: "added",
    mfa_signals.authenticator_removed: "removed",
    mfa_signals.authenticator_reset: "made again",
}

# Send a sign-in code by email or SMS when a user asks for one.
code_requested.connect(code_messages.send_code)


@receiver(post_migrate)
def create_queue(sender: AppConfig, **_: Any) -> None:
    """Create the tables of the job queue after this app's migrations, on a site that keeps its queue in SQLite."""
    if sender.name == "transfers":
        queue.create_local_queue()


@receiver(code_ended)
def drop_codes(user: User, **_: Any) -> None:
    """Cancel the sign-in codes that are waiting to be sent to this user, once her code is used or out of tries."""
    code_messages.drop_codes(user)


@receiver(user_logged_in)
def record_sign_in(user: User, request: HttpRequest | None = None, **_: Any) -> None:
    """Write a sign-in to the security log, and to the office's audit log too if the user is a member of staff."""
    # The request only supplies the IP address. Without one, the event is logged with no address.
    security_log.record_event(request or HttpRequest(), security_log.Kind.SIGNED_IN, user)
    if user.in_office:
        audit.record(user, "signed in")


@receiver(post_save, sender=User)
def record_new_password(instance: User, **_: Any) -> None:
    """Log a new password by whatever route it was set, Django's own changepassword command included."""
    # Django keeps a new password in `_password` until the save ends. It is None if only an old one's hash is renewed.
    if instance._password is not None:  # type: ignore[attr-defined]
        security_log.record_new_password(instance)


@receiver(list(AUTHENTICATOR_CHANGES))
def record_authenticator(signal: Signal, user: User, authenticator: Authenticator, **_: Any) -> None:
    """Write to the security log that a user's authenticator app or recovery codes were added, removed or remade."""
    is_recovery_codes = authenticator.type == Authenticator.Type.RECOVERY_CODES
    factor = "recovery codes" if is_recovery_codes else "authenticator app"
    security_log.record_change(security_log.Kind.AUTHENTICATOR, [user.pk], f"{factor} {AUTHENTICATOR_CHANGES[signal]}")


@receiver(published)
def issue_orders(round: Round, **_: Any) -> None:
    """Store whether each transfer order is issued or must wait, in the transaction that publishes the round."""
    ensure_statuses(round)
    if round.chains:
        stages_of(round)  # This fills the cache, or a state's first visit to the round's page would wait for it.
