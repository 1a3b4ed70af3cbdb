"""A district's orders as PDF. All but a few are printed by a worker."""

from collections.abc import Iterator
from datetime import timedelta
from hashlib import sha256

from django.db.models import Q, QuerySet
from django.utils import timezone

from department.current import department
from transfers.common import jobs
from transfers.common.guards import Refused
from transfers.joining.holds import DETAILS
from transfers.joining.ledger import LAPSED
from transfers.joining.stored import follow_orders
from transfers.models import Job, Move, Printing, Round

from .papers import changeable_words, orders_pdf

IN_REQUEST = 40
PER_PART = 2500  # a file that a browser and a printer can still take
KEPT_FOR = timedelta(days=2)


def orders_of(round: Round, district: str) -> QuerySet[Move]:
    moves = round.moves.filter(Q(from_district=district) | Q(to_district=district)).exclude(status__state=LAPSED)
    return moves.select_related("teacher", "status").order_by("from_code", "serial")


def parts_of(round: Round, district: str) -> range:
    return range(1, -(-orders_of(round, district).count() // PER_PART) + 1)


def _moves_in(round: Round, district: str, part: int) -> list[Move]:
    follow_orders(round)
    return list(orders_of(round, district)[(part - 1) * PER_PART : part * PER_PART])


def _version(round: Round, moves: list[Move]) -> str:
    """Of these pages alone, or a state's entries would outdate every PDF before it was ready."""
    said = [getattr(round, name) for name in DETAILS] + [(move.pk, changeable_words(round, move)) for move in moves]
    return sha256(repr([said, department().revision]).encode()).hexdigest()


def is_outdated(job: Printing) -> bool:
    return job.version != _version(job.round, _moves_in(job.round, job.district, job.part))


def ask_for_printing(round: Round, district: str, part: int) -> Printing:
    """An earlier one serves, unless something that the pages say has changed."""
    version = _version(round, _moves_in(round, district, part))
    job, is_new = Printing.objects.get_or_create(round=round, district=district, part=part, version=version)
    if is_new or Printing.objects.filter(pk=job.pk, state=Job.State.FAILED).update(**jobs.FRESH_START):
        jobs.dispatch(job)
    return job


def print_orders(pk: int) -> None:
    jobs.perform(Printing, pk, _print)


def _print(job: Printing, lease: jobs.Lease) -> None:
    moves = _moves_in(job.round, job.district, job.part)
    if job.version != _version(job.round, moves):
        raise Refused("The orders have changed since this was asked for.")

    def with_progress() -> Iterator[Move]:
        for done, move in enumerate(moves):
            if done % 100 == 0:
                lease.stage(f"Printed {done:,} of {len(moves):,} orders", 90 * done // len(moves))
            yield move

    lease.finish(data=orders_pdf(job.round, with_progress()))


def forget_old_printings() -> None:
    Printing.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()
