"""The Celery app that workers and the scheduler run. Its tasks are in `transfers/tasks.py`."""

import os

from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

app = Celery("santulan")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["transfers"])


@signals.setup_logging.connect
def keep_django_logging(**_: object) -> None:
    """Do nothing. While this signal has any receiver, Celery leaves Django's log handlers alone."""
