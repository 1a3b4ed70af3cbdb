"""Handing work to Celery without ever waiting long for it."""

import logging

from django.conf import settings
from kombu import Connection

from config.celery import app

logger = logging.getLogger(__name__)


def _connection() -> Connection:
    # Celery's own pooled connection would hang for most of a minute on a frozen Redis.
    options = {"socket_timeout": 1.5, "socket_connect_timeout": 1.5, "max_retries": 0} if settings.REDIS_URL else {}
    return app.connection_for_write(connect_timeout=1.5, transport_options=options)


def create_local_queue() -> None:
    """Kombu makes its SQLite tables at first use, and a worker that is beaten to it by another process dies."""
    if not settings.REDIS_URL:
        with _connection() as connection:
            connection.default_channel.queue_declare(app.conf.task_default_queue)


def send(task: str, *args: int, expires: int | None = None) -> bool:
    """False if the queue cannot be reached. Callers have stored the work, so it is sent again later."""
    try:
        with _connection() as connection:
            app.send_task(task, args, connection=connection, retry=False, expires=expires, ignore_result=True)
    except Exception as error:  # each transport raises its own kinds
        logger.warning("The queue did not take %s: %s", task, type(error).__name__)
        return False
    return True


def is_reachable() -> bool:
    try:
        with _connection() as connection:
            connection.ensure_connection(max_retries=0)
    except Exception:
        return False
    return True
