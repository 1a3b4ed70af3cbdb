"""Has a worker answer those of the office's requests that take too long in a large round.

1. `ask` stores the request as a `LongRequest`: who made it, its address, and any form that she posted.
2. A worker calls `answer`, which makes the same request of the same view, and stores the response.
3. `views/office/long_requests.py` shows her the job's progress, and then that response.

So a view is written once, and checks, refuses and logs in the same way wherever it runs. A request is either an
"action", which is a POST, or a download. An action is committed together with the end of its job, so it happens once
or not at all, however often the job is run. A round has at most one action that waits or runs.
"""

import zlib
from collections.abc import Iterator
from contextlib import nullcontext
from datetime import timedelta
from itertools import count
from urllib.parse import unquote

from django.contrib.messages.storage.base import BaseStorage
from django.db import transaction
from django.db.models import BinaryField, QuerySet
from django.db.models.functions import Substr
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.urls import resolve
from django.utils import timezone

from accounts.models import User
from transfers.models import Job, LongRequest, Round

from . import jobs, progress
from .guards import LONG_REQUESTS_LOCK, Refused, hold_lock

KEPT_FOR = timedelta(days=1)  # from when the job ended. Its file may hold personal data.
BYTES_READ_AT_ONCE = 2_000_000  # of a compressed file
PENDING = (Job.State.WAITING, Job.State.RUNNING)
RIGHTS_CHANGED = "Your role, your districts or your blocks have changed since you asked for this."
NOT_FOUND = "This round has no such file or page. It may have changed since you asked."


class InTheWay(Exception):
    """Another action on the same round has not finished."""

    def __init__(self, job: LongRequest) -> None:
        self.job = job


class _RequestInWorker(HttpRequest):
    """A stored request, as its view is given it."""

    def __init__(self, job: LongRequest) -> None:
        super().__init__()
        path, _, query = job.address.partition("?")
        self.method = "POST" if job.is_action else "GET"
        self.path = self.path_info = unquote(path)
        self.META["QUERY_STRING"] = query
        self.GET = QueryDict(query)
        self.POST = QueryDict(job.form)
        self.user = job.user
        self._messages = _MessagesInMemory(self)


class _MessagesInMemory(BaseStorage):
    """Collects the messages that a view adds for the user, such as "The round is open"."""

    def _get(self, *args: object, **kwargs: object) -> tuple[list[object], bool]:
        """Return no earlier messages, and say that there are no more to find."""
        return [], True


def is_in_worker(request: HttpRequest) -> bool:
    return isinstance(request, _RequestInWorker)


def rights_of(user: User) -> list[object]:
    """Return all that decides what this member of staff may see and do.

    Blocks are listed only if she has some, so that what was stored by a release without blocks still matches.
    """
    rights: list[object] = [user.is_active, user.role, user.districts]
    if user.blocks:
        rights.append(user.blocks)
    return rights


def form_of(request: HttpRequest) -> str:
    """Return the posted values as a query string. The CSRF token is left out, since it differs on every page."""
    values = request.POST.copy()
    values.pop("csrfmiddlewaretoken", None)
    return values.urlencode()


def stored_requests() -> QuerySet[LongRequest]:
    """Select the jobs without their answers, which may be large. Each says whether it `can_be_stopped`."""
    return LongRequest.objects.defer("content").select_related("user").annotate(can_be_stopped=jobs.claimable())


def pending_action(round: Round) -> LongRequest | None:
    """Return the action on this round that waits for a worker or is being done, if there is one."""
    return stored_requests().filter(round_key=round.pk, is_action=True, state__in=PENDING).first()


def action_under_way(round: Round) -> LongRequest | None:
    """Return the action on this round that a live worker is doing now, if there is one."""
    running = stored_requests().filter(round_key=round.pk, is_action=True, state=Job.State.RUNNING)
    return running.exclude(jobs.claimable()).first()


def same_request(user: User, address: str, is_action: bool, form: str) -> LongRequest | None:
    """Return the job that is still working on this very request, as after a double press."""
    pending = stored_requests().filter(state__in=PENDING)
    return pending.filter(user=user, address=address, is_action=is_action, form=form).first()


def ask(user: User, round: Round | None, title: str, address: str, is_action: bool, form: str) -> LongRequest:
    """Store a request for a worker to answer, and return its job. The same request, if still pending, is reused.

    Raise InTheWay for an action if the round has a different one pending, since a worker might do either first.
    """
    # This is checked before the transaction too, since on SQLite that would wait until the worker had finished.
    if earlier := same_request(user, address, is_action, form):
        return earlier
    with transaction.atomic():
        hold_lock(LONG_REQUESTS_LOCK)
        if earlier := same_request(user, address, is_action, form):
            return earlier
        if is_action and round and (other := pending_action(round)):
            raise InTheWay(other)
        job = LongRequest.objects.create(
            user=user,
            rights=rights_of(user),
            round_key=round.pk if round else None,
            title=title,
            is_action=is_action,
            address=address,
            form=form,
        )
    jobs.dispatch(job)
    return job


def stop(user: User, job: LongRequest) -> None:
    """Give up a request that no worker is working on. Only an administrator can stop someone else's."""
    if user != job.user and not user.is_administrator:
        raise Refused("Only an administrator can stop what someone else has asked for.")
    stoppable = LongRequest.objects.filter(jobs.claimable(), pk=job.pk)
    was_stopped = stoppable.update(state=Job.State.FAILED, error=f"{user.email} stopped it.", alive_at=timezone.now())
    if not was_stopped:
        raise Refused("It could not be stopped, because a worker has started it or it has ended.")


def answer(pk: int) -> None:
    """Run the job with this primary key, unless it is finished or another worker has it."""
    jobs.perform(LongRequest, pk, _answer_and_store)


def _answer_and_store(job: LongRequest, lease: jobs.Lease) -> None:
    """Call the request's view, and store its response on the job."""
    if job.rights != rights_of(job.user):
        raise Refused(RIGHTS_CHANGED)
    # The address names the round by its slug, which a new draft may have taken since.
    if job.round_key and job.round is None:
        raise Refused("This draft has been discarded.")

    lease.stage("A worker is doing this now", percent=0)
    request = _RequestInWorker(job)
    # A download needs no transaction, which on SQLite would hold up every teacher's save.
    with progress.shown_on(lease), transaction.atomic() if job.is_action else nullcontext():
        response = _call_view(request)
        lease.finish(
            headers={**response.headers, "Content-Length": len(response.content)},
            content=zlib.compress(response.content, level=1),
            messages=[(message.level, str(message)) for message in request._messages],
        )
    if job.is_action:
        # The view may have started another job, whose row no worker could see until now.
        jobs.resend_unfinished(even_if_just_sent=True)


def _call_view(request: HttpRequest) -> HttpResponse:
    route = resolve(request.path)
    request.resolver_match = route
    try:
        return route.func(request, **route.kwargs)
    except Http404 as error:
        raise Refused(NOT_FOUND) from error


def content_of(job: LongRequest) -> Iterator[bytes]:
    """Yield a finished job's page or file in pieces, so that a web process never holds the whole of a large one."""
    decompressor = zlib.decompressobj()
    row = LongRequest.objects.filter(pk=job.pk)
    for start in count(1, BYTES_READ_AT_ONCE):  # SQL counts from 1.
        piece = row.values_list(Substr("content", start, BYTES_READ_AT_ONCE, output_field=BinaryField())).get()[0]
        if not piece:
            return
        yield decompressor.decompress(piece)


def forget_old_requests() -> None:
    """Delete the jobs, with their files, that ended more than KEPT_FOR ago. The scheduler calls this once a minute."""
    ended = LongRequest.objects.exclude(state__in=PENDING)
    ended.filter(alive_at__lt=timezone.now() - KEPT_FOR).delete()
