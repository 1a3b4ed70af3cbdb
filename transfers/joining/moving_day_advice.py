"""Recommends a common moving day to the office, while teachers wait for their replacements and no day is named.

Where teachers replace one another, most orders wait for some other order. From a moving day on, only a post's last
teacher still waits. The round's page, the list of orders and `round close` all give this advice.
"""

from typing import NamedTuple

from django.core.cache import cache
from django.db.models import Count, F, Q

from transfers.models import Round

from .ledger import REPLACED, TAKEN_BACK, WAITING
from .order_statuses import ensure_statuses
from .progress import CACHE_SECONDS
from .stored_ledger import LazyLedger


class MovingDayAdvice(NamedTuple):
    """The counts that show what a moving day would save. Its `str` is the recommendation, in words for the office."""

    orders: int  # all of the round's transfer orders
    waiting: int  # those that wait for a replacement now, whether alone or in a ring
    still_waiting: int  # those that would wait even on the moving day, because the post would have no teacher

    def __str__(self) -> str:
        waits = "waits" if self.waiting == 1 else "wait"
        without_one = f"Without one, {self.waiting:,} of the {self.orders:,} transfer orders {waits} for a replacement."
        with_one = "With one, nobody waits after that day."
        if self.still_waiting:
            with_one = f"With one, {self.still_waiting:,} would still wait, since a post's last teacher always does."
        return f"We recommend a common moving day. {without_one} {with_one}"


def moving_day_advice(round: Round) -> MovingDayAdvice | None:
    """Return the advice for a published round, or None if a day is named already or naming one would free nobody.

    There is none while the whole round is on hold or annulled, since nobody may be relieved then.
    """
    if not round.chains or round.moving_day or round.hold:
        return None
    # Only an order entry or a later order can change the counts. `last_entry` is the key of the newest entry.
    changed_at = round.orders_changed_at.timestamp() if round.orders_changed_at else 0
    cache_key = f"moving-day:{round.fingerprint}:{round.result_hash}:{round.last_entry}:{changed_at}"
    counts = cache.get(cache_key)
    if counts is None:
        counts = tuple(_count_waiting(round))  # A plain tuple keeps the class's name out of the cache.
        cache.set(cache_key, counts, CACHE_SECONDS)
    advice = MovingDayAdvice(*counts)
    return advice if advice.still_waiting < advice.waiting else None


def _count_waiting(round: Round) -> MovingDayAdvice:
    """Count the orders that wait now, and those that would still wait if today were the moving day."""
    ensure_statuses(round)
    waiting = round.order_statuses.filter(state=WAITING, move__partner=None).count()  # No day would free a swap.
    still_waiting = 0
    if waiting:
        # From the moving day, a teacher can wait only at a post that all its teachers leave.
        leaver_counts = round.orders.values("from_post").annotate(leavers=Count("pk"))
        emptied = leaver_counts.filter(Q(from_post__working=None) | Q(leavers__gte=F("from_post__working")))
        posts = [row["from_post"] for row in emptied]
        ledger = LazyLedger(round)
        ledger.moving_day = round.day_of()
        ledger.read_posts(posts)
        still_waiting = sum(len(ledger.waiting_at(post, ledger.moving_day)) for post in posts)
    orders = round.order_statuses.exclude(lapse_kind__in=(REPLACED, TAKEN_BACK))
    return MovingDayAdvice(orders.count(), waiting, still_waiting)
