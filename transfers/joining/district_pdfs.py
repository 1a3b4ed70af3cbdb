"""A district's or a block's transfer orders as PDF files, printed by a worker when they are too many for a request.

Wherever a function takes a `block`, that is a block of its `district`, and "" means the whole district.

A large district's orders are split into *parts*, numbered from 1, and each part is one file. The office's download page
calls `ask_for_printing`, which stores a `Printing` job. The worker's task then calls `print_orders`.
"""

from collections.abc import Iterator
from datetime import timedelta
from hashlib import sha256
from math import ceil

from django.db.models import Q, QuerySet
from django.utils import timezone

from accounts.models import User
from department.current import department
from transfers.common import jobs, jurisdiction
from transfers.common.guards import Refused
from transfers.models import Job, Move, Printing, Round

from .ledger import LAPSED
from .order_details import ORDER_DETAIL_FIELDS
from .order_listing import from_or_to_district
from .order_pdf import orders_pdf
from .order_statuses import ensure_statuses
from .order_wording import changeable_words

MOST_PRINTED_IN_A_REQUEST = 40  # more orders than this are left to a worker
PER_PART = 2500  # orders; this makes a file that a browser and a printer can still take
KEPT_FOR = timedelta(days=2)
PAGES_BETWEEN_PROGRESS_REPORTS = 100
PERCENT_FOR_PAGES = 90  # of the progress bar; the rest is for finishing and storing the file


def may_print(user: User, round: Round, district: str, block: str = "") -> bool:
    """Return whether all of this district, or of this block, is in the user's jurisdiction."""
    if block:
        return (district, block) in jurisdiction.blocks_in_jurisdiction(user, round)
    return district in jurisdiction.whole_districts_in_jurisdiction(user, round)


def orders_of(round: Round, district: str, block: str = "") -> QuerySet[Move]:
    """Return the orders from or to the district or block that have not lapsed, by old school and then by number."""
    moves = from_or_to_district(round.orders, district).exclude(status__state=LAPSED)
    if block:
        school_codes = round.stored_roster.schools.filter(district=district, block=block).values("code")
        moves = moves.filter(Q(from_code__in=school_codes) | Q(to_code__in=school_codes))
    return moves.select_related("teacher__assignment", "status", "replaces").order_by("from_code", "serial")


def parts_of(round: Round, district: str, block: str = "") -> range:
    """Return the numbers of the parts into which the orders of the district or block are split."""
    part_count = ceil(orders_of(round, district, block).count() / PER_PART)
    return range(1, part_count + 1)


def _orders_in_part(round: Round, district: str, part: int, block: str = "") -> list[Move]:
    """Load the orders of one part, after bringing the stored state of each order up to date."""
    ensure_statuses(round)
    start = (part - 1) * PER_PART
    return list(orders_of(round, district, block)[start : start + PER_PART])


def _digest_of_pages(round: Round, moves: list[Move], block: str = "") -> str:
    """Hash everything on these orders' pages that can change. A job stores this as its `version`.

    It covers only these pages. Otherwise entries from all over a state would outdate every PDF before it was ready.
    """
    shared_details = [getattr(round, field) for field in ORDER_DETAIL_FIELDS]  # the signatory, for example
    # The changeable words are the last day for joining and any notice, such as that the order is on hold.
    # A plain tuple keeps the names of a class and its fields out of the stored hash.
    page_words = [(move.pk, tuple(changeable_words(round, move))) for move in moves]
    site_settings_revision = department().revision  # it changes with the letterhead and the languages
    hashed: list[object] = [shared_details + page_words, site_settings_revision]
    if block:  # A block can have just the same orders as another, or as its district, and still needs its own job.
        hashed.append(block)
    return sha256(repr(hashed).encode()).hexdigest()


def is_outdated(job: Printing) -> bool:
    """Return whether any page of the job's PDF would read differently now, so the office needs a new one."""
    moves = _orders_in_part(job.round, job.district, job.part, job.block)
    return job.version != _digest_of_pages(job.round, moves, job.block)


def ask_for_printing(round: Round, district: str, part: int, block: str = "") -> Printing:
    """Return the job that prints this part, and start it if it is new or has failed.

    An earlier job serves, unless something that its pages say has changed.
    """
    digest = _digest_of_pages(round, _orders_in_part(round, district, part, block), block)
    job, is_new = Printing.objects.get_or_create(round=round, district=district, block=block, part=part, version=digest)
    if is_new or _restart_if_failed(job):
        jobs.dispatch(job)
    return job


def _restart_if_failed(job: Printing) -> bool:
    """Set the job back to waiting if it has failed, and return whether it had."""
    restarted_count = Printing.objects.filter(pk=job.pk, state=Job.State.FAILED).update(**jobs.FRESH_START)
    return bool(restarted_count)


def print_orders(pk: int) -> None:
    """Run the printing job with this key, in a worker."""
    jobs.perform(Printing, pk, _print_part)


def _print_part(job: Printing, lease: jobs.Lease) -> None:
    """Make the job's PDF and store it on the job. Refuse if the orders have changed since it was asked for."""
    moves = _orders_in_part(job.round, job.district, job.part, job.block)
    if job.version != _digest_of_pages(job.round, moves, job.block):
        raise Refused("The orders have changed since this was asked for.")

    def moves_with_progress_reports() -> Iterator[Move]:
        """Yield each order as its page is drawn, and now and then record the job's progress for the office to see."""
        for printed, move in enumerate(moves):
            if printed % PAGES_BETWEEN_PROGRESS_REPORTS == 0:
                percent = PERCENT_FOR_PAGES * printed // len(moves)
                lease.stage(f"Printed {printed:,} of {len(moves):,} orders", percent)
            yield move

    lease.finish(data=orders_pdf(job.round, moves_with_progress_reports()))


def forget_old_printings() -> None:
    """Delete the jobs, with their PDFs, that are older than KEPT_FOR. The scheduler calls this once a minute."""
    Printing.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()
