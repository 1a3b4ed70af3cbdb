"""Where a lower layer announces something, and a higher one acts on it."""

from typing import Any

from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in
from django.db.models.signals import post_migrate
from django.dispatch import receiver
from django.http import HttpRequest

from accounts import security
from accounts.models import User
from accounts.signals import code_ended, code_requested

from .common import audit, queue
from .joining.stored import follow_orders
from .messaging import codes
from .models import Round
from .results.signals import published

code_requested.connect(codes.send_code)


@receiver(post_migrate)
def create_queue(sender: AppConfig, **_: Any) -> None:
    if sender.name == "transfers":
        queue.create_local_queue()


@receiver(code_ended)
def drop_codes(user: User, **_: Any) -> None:
    codes.drop_codes(user)


@receiver(user_logged_in)
def record_sign_in(user: User, request: HttpRequest | None = None, **_: Any) -> None:
    security.record(request or HttpRequest(), security.Kind.SIGNED_IN, user)
    if user.in_office:
        audit.record(user, "signed in")


@receiver(published)
def issue_orders(round: Round, **_: Any) -> None:
    follow_orders(round)
