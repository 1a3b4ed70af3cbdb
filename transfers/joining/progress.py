"""How far a round's transfer orders have been carried out. The figures are counts only, so the public may see them.

An order is a `Move`, and its `status` is the stored row that says how it stands. It is ISSUED while the teacher may be
relieved, and WAITING while she needs a replacement first. It is *open* until it is joined or lapsed.

`round.last_entry` is the key of the round's newest order entry, or 0 if it has none. `round.day_of()` is today.
"""

from collections import Counter, defaultdict
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.core.cache import cache
from django.db.models import Count, QuerySet

from transfers.common.search.matching import name_sort_key
from transfers.models import Move, Round

from .ledger import ISSUED, JOINED, LAPSED, ON_HOLD, OPEN_STATES, RELIEVED, REPLACED, TAKEN_BACK, WAITING, Ledger, Order
from .order_statuses import ensure_statuses, state_under_hold, stored_states_shown_as
from .stored_ledger import load_ledger, working_by_post
from .waiting_times import stages_needed

# The counts for each district. "planned" is the vacancies that the result fills, and "filled" those filled so far.
COUNT_NAMES = ("orders", ISSUED, WAITING, RELIEVED, JOINED, ON_HOLD, LAPSED, "overdue", "filled", "planned")
CACHE_SECONDS = 24 * 3600
STAGES_CACHE_SECONDS = 30 * CACHE_SECONDS  # the stages rest only on the published result, which never changes


class StageCounts(NamedTuple):
    """How many stages of relieving and joining a round's orders need."""

    without_moving_day: int
    with_moving_day: int


def overdue(round: Round, moves: QuerySet[Move]) -> QuerySet[Move]:
    """Return those of these orders that are still open after their last day for joining.

    None is overdue while the round is on hold or annulled, if it sets no limit, or until the office's first entry.
    """
    if round.hold or not round.join_days or not round.last_entry:
        return moves.none()
    # A teacher has `join_days` days for joining, from `free_since`: the day since which nothing has stopped her going.
    earliest_still_in_time = round.day_of() - timedelta(days=round.join_days)
    return moves.filter(status__state__in=OPEN_STATES, status__free_since__lt=earliest_still_in_time)


def progress_of(round: Round) -> dict[str, Any]:
    """Return the round's counts, from the cache if nothing that they rest on has changed.

    Under "districts" is a dict of the COUNT_NAMES for each district, and under "whole" are their totals. An order
    counts in the district that it leads to.
    """
    # `held_at` changes whenever the round's hold does, as when it is put on hold, released or annulled.
    last_changes = (round.published_at, round.last_entry, round.orders_changed_at, round.held_at)
    rests_on = (*last_changes, round.join_days, round.moving_day, round.day_of())
    rests_on_text = "/".join(map(str, rests_on)).replace(" ", "")  # Django warns of a space in a cache key
    cache_key = f"progress:{round.pk}:{rests_on_text}"
    progress = cache.get(cache_key)
    if progress is None:
        progress = _count_progress(round)
        cache.set(cache_key, progress, CACHE_SECONDS)
    return progress


def stages_of(round: Round) -> StageCounts:
    """Return how many stages the orders need as they were published, whatever has been recorded since.

    The office's page for a round with chains shows both counts, so that it can see what a moving day would save.
    """
    cache_key = f"turns:{round.result_hash}:{round.fingerprint}"
    counts = cache.get(cache_key)
    if counts is None:
        ledger = load_ledger(round)
        working = working_by_post(round)
        # A moving day of date.min has always come.
        counts = [_stages_from_scratch(ledger, moving_day, working) for moving_day in (None, date.min)]
        cache.set(cache_key, counts, STAGES_CACHE_SECONDS)
    return StageCounts(*counts)


def _stages_from_scratch(ledger: Ledger, moving_day: date | None, working: dict[int, int]) -> int:
    """Return how many stages a copy of the published orders needs, with no entries and with this moving day.

    `working` is each post's number of teachers before the transfers. It shows who is a post's last teacher, who must
    still wait for her replacement after the moving day.
    """
    without_entries = (
        Order(order.key, order.label, order.priority, order.from_post, order.to_post)
        for order in ledger.orders.values()
        if not order.issued_on
    )
    # `day` only matters for whether the moving day has come.
    return stages_needed(Ledger(without_entries, ledger.starting_balances, moving_day, working), day=date.min)


def _count_progress(round: Round) -> dict[str, Any]:
    """Work out from the database what `progress_of` returns."""
    ensure_statuses(round)
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    # A replaced order would count its teacher twice, and one that was taken back should never have been made.
    orders = round.orders.exclude(status__lapse_kind__in=(REPLACED, TAKEN_BACK))
    for district, state, count in orders.values_list("to_district", "status__state").annotate(Count("pk")):
        # An open order counts as on hold while the whole round is, and as lapsed if the round is annulled.
        counts[district].update({"orders": count, state_under_hold(round, state): count})
    for district, count in overdue(round, orders).values_list("to_district").annotate(Count("pk")):
        counts[district]["overdue"] = count
    _add_vacancy_counts(round, counts)

    districts = [
        {"district": district} | {name: counts[district][name] for name in COUNT_NAMES}
        for district in sorted(counts, key=name_sort_key)
    ]
    totals = {name: sum(in_district[name] for in_district in counts.values()) for name in COUNT_NAMES}
    return {"districts": districts, "whole": totals}


def _add_vacancy_counts(round: Round, counts: dict[str, Counter[str]]) -> None:
    """Add to each district's counts the vacancies that the result fills, and those that are really filled so far.

    A teacher who comes to replace a leaver fills no vacancy, even while that leaver has yet to be relieved.
    """
    have_joined = round.orders.filter(status__state=JOINED)
    leaving = round.orders.exclude(status__state__in=stored_states_shown_as(round, LAPSED))
    joined_by_post = Counter(have_joined.values_list("to_code", "to_subject"))
    leaving_by_post = Counter(leaving.values_list("from_code", "from_subject"))
    # These are the posts that had a vacancy (a balance below zero), and to which some order sends a teacher.
    receiving_posts = round.post_results.filter(before__lt=0, pk__in=round.orders.values("to_post"))
    rows: Any = receiving_posts.values_list("district", "code", "subject", "before", "after")
    for district, code, subject, balance_before, balance_after in rows:
        vacancies = -balance_before
        gained = max(joined_by_post[code, subject] - leaving_by_post[code, subject], 0)
        counts[district].update(planned=balance_after - balance_before, filled=min(gained, vacancies))
