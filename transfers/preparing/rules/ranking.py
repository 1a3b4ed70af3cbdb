"""The order of teachers with each one's working, as an office publishes it for objections."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from operator import itemgetter
from typing import Any

from django.db.models import QuerySet

from schools.models import Teacher
from schools.reading.values import plain_decimal
from schools.spreadsheet_writer import Sheet
from transfers.common.privacy import masked_id
from transfers.common.public_text import id_hider_of
from transfers.models import Round
from transfers.preparing.naming import is_named
from transfers.rules.model import Rules
from transfers.rules.points import PointsBreakdown, assessor_of

from .sentences import working_in_words

COLUMNS = ("employee_id", "name", "post__school__code", "post__school__name", "post__school__district", "post__subject")
HEADINGS = ("name", "school_code", "school_name", "district", "subject", "points")


def order_of_teachers(round: Round, rules: Rules, teachers: QuerySet[Teacher], for_notice_board: bool = False) -> Sheet:
    """Places are in the whole round. For a notice board it leaves out whatever would tell of a birth or an illness."""
    shown = set(teachers.values_list("pk", flat=True))
    keys = list(rules.columns["teachers"])

    def rows() -> Iterator[Sequence[object]]:
        for place, working, facts, pk, who, *listed in _in_order(round, rules):
            if pk not in shown:
                continue
            if for_notice_board:
                yield place, *_for_the_public(round, who, *listed), Decimal(plain_decimal(working.points))
            else:
                first, barred = working.first and working.first.name, "; ".join(one.name for one in working.barred)
                lines = "; ".join(f"{line.name}: {line.words}" for line in working_in_words(working))
                yield (
                    place,
                    who,
                    *listed,
                    Decimal(plain_decimal(working.points)),
                    first,
                    barred,
                    lines,
                    *map(facts.get, keys),
                )

    place = "place" if round.opened_at else "provisional_place"
    if for_notice_board:
        return [place, "id_ending", *HEADINGS], rows()
    columns = (use.column.name for use in rules.columns["teachers"].values())
    return [place, "employee_id", *HEADINGS, "class", "barred", "working", *columns], rows()


def _for_the_public(round: Round, employee_id: str, name: str, *post: str) -> tuple[str, ...]:
    """Return a teacher's `COLUMNS` with no whole employee id in them."""
    return masked_id(employee_id), id_hider_of(round).public_name(name, employee_id), *post


def _in_order(round: Round, rules: Rules) -> Iterator[tuple[Any, ...]]:
    """Until the lot is drawn at opening, teachers whom the rules cannot tell apart share a place."""
    roster, assess = round.stored_roster, assessor_of(rules).assess
    of_posts = dict(roster.posts.values_list("pk", "facts"))
    found: list[tuple[PointsBreakdown, int | None, Any]] = [
        (assess(facts, of_posts[post], Decimal(points)), rank, (facts, *rest))
        for post, points, rank, facts, *rest in roster.teachers.order_by("employee_id").values_list(
            "post", "points", "entry__rank", "facts", "pk", *COLUMNS
        )
    ]
    found.sort(key=lambda one: one[1] or one[0].precedence)
    place, previous = 0, None
    for number, (working, rank, rest) in enumerate(found, 1):
        place, previous = place if working.precedence == previous else number, working.precedence
        yield rank or place, working, *rest


def surplus_list(round: Round, rules: Rules, teachers: QuerySet[Teacher], for_notice_board: bool = False) -> Sheet:
    """Those named, post by post. The office's copy has the facts by which they were picked."""
    namings = {naming.user_id: naming for naming in round.namings.all()}
    picked = [tie.column for tie in rules.redeploy.pick if tie.column and not tie.column.side] if rules.redeploy else []
    picked = [] if for_notice_board else picked
    named = teachers.filter(is_named(round))
    rows = [
        (_for_the_public(round, *listed) if for_notice_board else tuple(listed))
        + (surplus, naming.place)
        + ("the lot decides" if naming.by_lot else "yes", *(facts.get(column.key) for column in picked))
        for user, facts, surplus, *listed in named.values_list("user", "facts", "post__balance", *COLUMNS)
        if (naming := namings.get(user))
    ]
    headings = [
        "id_ending" if for_notice_board else "employee_id",
        *HEADINGS[:-1],
        "to_spare",
        "place_at_post",
        "named",
    ]
    return [*headings, *(column.name for column in picked)], sorted(rows, key=itemgetter(4, 2, 5, 7))
