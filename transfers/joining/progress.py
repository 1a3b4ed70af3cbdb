"""How far a round's orders have been carried out. It holds counts only, so the public may see it."""

from collections import Counter, defaultdict
from datetime import date, timedelta
from typing import Any

from django.core.cache import cache
from django.db.models import Count, Q, QuerySet

from transfers.common.search.matching import name_sort_key
from transfers.models import Move, Round

from .ledger import ISSUED, JOINED, LAPSED, OPEN, RELIEVED, STAYED, WAITING, Ledger, Order
from .stored import follow_orders, load_ledger, state_under_hold, teachers_at_posts
from .timing import turns_needed

COUNTED = ("orders", ISSUED, WAITING, RELIEVED, JOINED, STAYED, LAPSED, "overdue", "filled", "planned")
KEPT_SECONDS = 24 * 3600


def overdue(round: Round, moves: QuerySet[Move]) -> QuerySet[Move]:
    if round.hold or not (round.join_days and round.last_entry):
        return moves.none()
    return moves.filter(status__state__in=OPEN, status__free_since__lt=round.day_of() - timedelta(round.join_days))


def progress_of(round: Round) -> dict[str, Any]:
    """`districts` count each order where it leads to, and `whole` adds them up."""
    version = (round.published_at, round.last_entry, round.held_at, round.join_days, round.moving_day, round.day_of())
    key = f"progress:{round.pk}:{'/'.join(map(str, version)).replace(' ', '')}"
    if (progress := cache.get(key)) is None:
        cache.set(key, progress := _counted(round), KEPT_SECONDS)
    return progress


def turns_of(round: Round) -> list[int]:
    """Of relieving and joining, that the orders need as they were published: without a moving day, and with one."""
    key = f"turns:{round.result_hash}:{round.fingerprint}"
    if (turns := cache.get(key)) is None:
        ledger, working, turns = load_ledger(round), teachers_at_posts(round), []
        for moving_day in (None, date.min):
            as_published = (Order(o.key, o.label, o.rank, o.start, o.end) for o in ledger.orders.values())
            turns.append(turns_needed(Ledger(as_published, ledger.before, moving_day, working), date.min))
        cache.set(key, turns, 30 * KEPT_SECONDS)
    return turns


def _counted(round: Round) -> dict[str, Any]:
    follow_orders(round)
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for district, state, count in round.moves.values_list("to_district", "status__state").annotate(Count("pk")):
        counts[district].update({"orders": count, state_under_hold(round, state): count})
    for district, count in overdue(round, round.moves.all()).values_list("to_district").annotate(Count("pk")):
        counts[district]["overdue"] = count
    came = _by_post(round.moves.filter(status__state=JOINED), "to")
    went = _by_post(round.moves.filter(Q(status__relieved_on__isnull=False) & ~Q(status__state=LAPSED)), "from")
    fields = ("district", "code", "subject", "before", "after")
    gaining: Any = round.post_results.filter(before__lt=0, arrived__gt=0).values_list(*fields)
    for district, code, subject, before, after in gaining:
        really = came[code, subject] - went[code, subject]
        counts[district].update(planned=after - before, filled=min(max(really, 0), -before))
    rows = [
        {"district": name} | {key: counts[name][key] for key in COUNTED} for name in sorted(counts, key=name_sort_key)
    ]
    return {"districts": rows, "whole": {key: sum(these[key] for these in counts.values()) for key in COUNTED}}


def _by_post(moves: QuerySet[Move], end: str) -> Counter[tuple[str, str]]:
    return Counter(moves.values_list(f"{end}_code", f"{end}_subject"))
