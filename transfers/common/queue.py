"""Hands work to Celery's queue without ever waiting long for it, so that a page still loads even if Redis is down."""

import logging

from django.conf import settings
from kombu import Connection

from config.celery import app

logger = logging.getLogger(__name__)
TIMEOUT_SECONDS = 1.5


def _connection() -> Connection:
    """Make a connection to the queue that gives up quickly.

    Celery's own pooled connection would hang for most of a minute on a frozen Redis.
    """
    options = {}
    if settings.REDIS_URL:
        options = {"socket_timeout": TIMEOUT_SECONDS, "socket_connect_timeout": TIMEOUT_SECONDS, "max_retries": 0}
    return app.connection_for_write(connect_timeout=TIMEOUT_SECONDS, transport_options=options)


def create_local_queue() -> None:
    """Create the SQLite tables that hold the queue on a site without Redis.

    Kombu, Celery's messaging library, would make them at first use. If two processes did so at once, the slower one
    would fail, and a worker would die of it. So this runs beforehand, after migrating and when restoring a backup.
    """
    if not settings.REDIS_URL:
        with _connection() as connection:
            connection.default_channel.queue_declare(app.conf.task_default_queue)


def send(task: str, *args: int, expires: int | None = None) -> bool:
    """Ask a worker to run the task with this name, and return False if the queue cannot be reached.

    A failure loses nothing, because the work is recorded in the database, from which it is asked for again later.
    `args` go to the task, such as the primary key of its job. If `expires` is given, the task is dropped unless a
    worker starts it within that many seconds.
    """
    try:
        with _connection() as connection:
            app.send_task(task, args, connection=connection, retry=False, expires=expires, ignore_result=True)
    except Exception as error:  # Redis and SQLite each raise their own kinds.
        logger.warning("The queue did not take %s: %s", task, type(error).__name__)
        return False
    return True


def is_reachable() -> bool:
    """Return whether the queue accepts a connection, for the site's health check."""
    try:
        with _connection() as connection:
            connection.ensure_connection(max_retries=0)
    except Exception:
        return False
    return True
