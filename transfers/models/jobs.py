"""The tables of background jobs, and of the uploaded files on which some of them work. `common.jobs` runs the jobs."""

from typing import ClassVar

from django.conf import settings
from django.db import models
from django.utils import timezone

from .round import Round


class Job(models.Model):
    """A piece of work for a Celery worker. This row, and not the queue, says how far it has got."""

    class State(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        FAILED = "failed"
        DONE = "done"

    task: ClassVar[str]  # the name of the Celery task that does this kind of job
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    stage = models.CharField(max_length=60, blank=True)  # what the job is doing now, for the progress page
    percent = models.PositiveSmallIntegerField(default=0)
    # This rises each time that a worker claims the job. Only the worker with the latest number may write to the row.
    attempt = models.PositiveIntegerField(default=0)
    # Each claim uses one up, and a job with none left fails. Unlike `attempt`, this is reset when the job is run again.
    attempts_left = models.PositiveSmallIntegerField(default=5)
    queued_at = models.DateTimeField(null=True)  # when the job was last put on Celery's queue; None until then
    alive_at = models.DateTimeField(null=True)  # when the worker last renewed its lease
    error = models.TextField(blank=True)

    class Meta:
        abstract = True

    @property
    def is_pending(self) -> bool:
        return self.state in (self.State.WAITING, self.State.RUNNING)


class Run(Job):
    """The job that solves a closed round and publishes its result."""

    task = "run_round"
    round = models.OneToOneField(Round, models.PROTECT, related_name="run")


class Upload(Job):
    """The job that checks uploaded roster files or rules. It runs once to preview them, and again to import them."""

    task = "process_upload"
    round = models.ForeignKey(Round, models.CASCADE, related_name="uploads")
    # Who confirmed the import after seeing its preview. It is None until someone has.
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    preview = models.JSONField(null=True)  # what the clerk sees before she confirms the import
    problems = models.BinaryField(default=b"")  # the reader's errors, warnings and questions, as compressed CSV
    changes = models.BinaryField(default=b"")  # all that it would change in the draft's roster, as compressed CSV
    size = models.BigIntegerField()  # of all its files, in bytes
    # In an upload of rules, the clerk's new answers about rule columns, by role. It is None if she has given none.
    answers = models.JSONField(null=True)
    created_at = models.DateTimeField(auto_now_add=True)
    changed_at = models.DateTimeField(default=timezone.now)  # when it was last stored, answered or confirmed

    @property
    def is_of_rules(self) -> bool:
        """Return whether an upload that waits holds only rules, and no roster files."""
        return not self.files.filter(role="schools").exists()

    @property
    def is_imported(self) -> bool:
        """Return whether the files have been imported, and not merely previewed."""
        was_confirmed = self.confirmed_by_id is not None
        came_from_a_command = self.preview is None  # A command imports without a preview or a confirmation.
        return self.state == self.State.DONE and (was_confirmed or came_from_a_command)

    @property
    def is_being_imported(self) -> bool:
        return self.is_pending and self.confirmed_by_id is not None


class UploadFile(models.Model):
    """One uploaded file, with the clerk's answers about how to read it.

    It is kept in the database until it is imported, since web and worker machines share no disk.
    """

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files")
    role = models.CharField(max_length=20)  # what the file holds, such as "schools" or "teachers"
    name = models.CharField(max_length=255)
    data = models.BinaryField()  # compressed
    answers = models.JSONField(default=dict)  # the sheet, encoding and columns, as the reader's Source takes them

    # Earlier releases kept a draft's files after the import, and filled these three. `KeptColumns` has replaced them.
    imported_as = models.CharField(max_length=64, blank=True)  # not empty for such a file, until its columns are packed
    columns = models.JSONField(null=True)
    corrections = models.JSONField(default=dict)


class LongRequest(Job):
    """The job that answers one of the office's requests, which would take too long in a web process."""

    task = "answer_long_request"
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    rights = models.JSONField()  # her role, districts and blocks when she asked, on which the answer depends
    # The primary key of the round that it concerns, if any. It is no foreign key, since the job may discard that draft.
    round_key = models.BigIntegerField(null=True)
    title = models.CharField(max_length=100)  # what was asked for, such as "Open the round"
    is_action = models.BooleanField()  # True for a form that was posted, and False for a download
    address = models.TextField()  # the path, with any query string
    form = models.TextField(blank=True)  # the posted values, encoded as in a query string
    headers = models.JSONField(default=dict)  # of the answer
    content = models.BinaryField(default=b"")  # the answer's page or file, compressed
    messages = models.JSONField(default=list)  # the level and text of each message that the user has yet to be shown
    created_at = models.DateTimeField(auto_now_add=True)

    @property
    def round(self) -> Round | None:
        """Return the round that the request concerns, or None if there is none or it has been discarded."""
        return Round.objects.filter(pk=self.round_key).first() if self.round_key else None

    @property
    def progress_address(self) -> str:
        """Return the address of the page that shows the job's progress, and then its answer."""
        separator = "&" if "?" in self.address else "?"
        return f"{self.address}{separator}job={self.pk}"


class Mailing(models.Model):
    """One message for so many teachers that a worker must add it to the outbox. The row is deleted when it has."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="mailings")
    # These three are as in `Mail`.
    kind = models.CharField(max_length=12)
    about = models.BigIntegerField()
    channel = models.CharField(max_length=5)
    users = models.JSONField()  # the primary keys of the recipients
    created_at = models.DateTimeField(auto_now_add=True)


class Pulse(models.Model):
    """The latest heartbeat of one worker machine, or of the scheduler."""

    worker = models.CharField(max_length=255, primary_key=True)
    seen_at = models.DateTimeField()
