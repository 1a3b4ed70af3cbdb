from typing import ClassVar

from django.conf import settings
from django.db import models

from .round import Round


class Job(models.Model):
    """Work for Celery. This row, not the queue, says how it stands."""

    class State(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        FAILED = "failed"
        DONE = "done"

    task: ClassVar[str]
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    stage = models.CharField(max_length=60, blank=True)
    percent = models.PositiveSmallIntegerField(default=0)
    attempt = models.PositiveIntegerField(default=0)  # only the latest attempt may write
    attempts_left = models.PositiveSmallIntegerField(default=5)
    queued_at = models.DateTimeField(null=True)  # None: the queue has not taken it
    alive_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)

    class Meta:
        abstract = True

    @property
    def is_pending(self) -> bool:
        return self.state in (self.State.WAITING, self.State.RUNNING)


class Run(Job):
    task = "run_round"
    round = models.OneToOneField(Round, models.PROTECT, related_name="run")


class Upload(Job):
    """Roster files on their way in: checked first, and imported once someone confirms."""

    task = "process_upload"
    round = models.ForeignKey(Round, models.CASCADE, related_name="uploads")
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    preview = models.JSONField(null=True)
    problems = models.BinaryField(default=b"")  # compressed CSV
    size = models.BigIntegerField()
    created_at = models.DateTimeField(auto_now_add=True)

    @property
    def is_imported(self) -> bool:
        """Files that a command imported were never previewed."""
        return self.state == self.State.DONE and (self.confirmed_by_id is not None or self.preview is None)

    @property
    def is_being_imported(self) -> bool:
        return self.is_pending and self.confirmed_by_id is not None


class UploadFile(models.Model):
    """Kept in the database, since web and worker machines share no disk. Those of the roster stay until opening."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files")
    role = models.CharField(max_length=20)
    name = models.CharField(max_length=255)
    data = models.BinaryField()  # compressed
    answers = models.JSONField(default=dict)  # sheet, encoding and columns, as Source takes them
    confirmed_answers = models.JSONField(null=True)  # to go back to, while changed answers wait to be confirmed
    imported_as = models.CharField(max_length=64, blank=True)  # a digest of the roster that it gave, once imported
    columns = models.JSONField(null=True)  # what each holds, once the forms for rules have asked
    corrections = models.JSONField(default=dict)  # the facts that objections have changed, by employee id or school


class Pulse(models.Model):
    """When a worker machine last showed that it is alive."""

    worker = models.CharField(max_length=255, primary_key=True)
    seen_at = models.DateTimeField()
