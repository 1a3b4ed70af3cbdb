"""Keeps a copy of the site's one `Department` row in each process, since every page needs it.

Read the row with `department()`, and change it inside `with edit_department()`. Each change gives the row a new random
`revision`. Every few seconds a process compares that with its copy's, so a change soon reaches every machine.
"""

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
_cached_department = Department()
_next_check_at = 0.0  # by `time.monotonic()`


def department() -> Department:
    """Return this process's copy of the department's row. Never change it, because all threads share it.

    Whenever a newer row is loaded, its corrections to the translations are applied too.
    """
    global _cached_department, _next_check_at
    if time.monotonic() >= _next_check_at:
        with suppress(Error):  # The page that reports a lost database needs the department too.
            revision = Department.objects.values_list("revision", flat=True).first() or ""
            if revision != _cached_department.revision:
                newer = Department.objects.first() or Department()
                with _lock:
                    apply_corrections(newer.corrections)
                    _cached_department = newer
        _next_check_at = time.monotonic() + settings.DEPARTMENT_REFRESH_SECONDS
    return _cached_department


def expire_cached_department() -> None:
    """Make the next call of `department()` in this process check the database, when the row may have changed."""
    global _next_check_at
    _next_check_at = 0


@contextmanager
def edit_department() -> Iterator[Department]:
    """Lock the department's row and yield it, then save it with a new revision. Create the row if there is none."""
    with transaction.atomic():
        Department.objects.get_or_create(pk=1)
        row = Department.objects.select_for_update().get(pk=1)
        yield row
        row.revision = secrets.token_hex(8)
        row.save()
    expire_cached_department()


def template_context(request: HttpRequest) -> dict[str, Department]:
    """Give every template the variable `department`. The settings list this as a context processor."""
    return {"department": department()}
