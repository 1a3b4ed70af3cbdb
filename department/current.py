"""The department, as each process holds it. A change reaches every process on every machine within seconds."""

import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import Error, transaction
from django.http import HttpRequest

from .catalogues import apply_corrections
from .models import Department

_lock = threading.Lock()
_held, _due = Department(), 0.0


def department() -> Department:
    """Never change what this gives."""
    global _held, _due
    if time.monotonic() >= _due:
        with suppress(Error):  # the page that reports a lost database needs it too
            revision = Department.objects.values_list("revision", flat=True).first() or ""
            if revision != _held.revision:
                fresh = Department.objects.first() or Department()
                with _lock:
                    apply_corrections(fresh.corrections)
                    _held = fresh
        _due = time.monotonic() + settings.DEPARTMENT_REFRESH_SECONDS
    return _held


def look_again() -> None:
    global _due
    _due = 0


@contextmanager
def changing() -> Iterator[Department]:
    with transaction.atomic():
        Department.objects.get_or_create(pk=1)
        yield (row := Department.objects.select_for_update().get(pk=1))
        row.revision = secrets.token_hex(8)
        row.save()
    look_again()


def in_templates(request: HttpRequest) -> dict[str, Department]:
    return {"department": department()}
