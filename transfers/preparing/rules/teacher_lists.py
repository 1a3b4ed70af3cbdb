"""Makes three spreadsheets with which teachers can check how the rules treat them, and object in time.

They are the priority list, the list of teachers who are identified as surplus, and the list of those who are due for a
transfer. Each comes in two forms. The office's copy is complete. The copy for a notice board masks employee ids, and
leaves out whatever could tell of a birth date or an illness.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from operator import itemgetter
from typing import Any, NamedTuple

from django.db.models import QuerySet

from schools.models import Teacher
from schools.reading.values import plain_decimal
from schools.spreadsheet_writer import Sheet
from transfers.common.privacy import masked_id
from transfers.common.public_text import id_hider_of
from transfers.models import Round
from transfers.preparing.due_teachers import listed_as_due
from transfers.preparing.identified_teachers import is_identified
from transfers.rules.conditions import TEACHER
from transfers.rules.model import Column, Rules
from transfers.rules.points import PointsBreakdown, assessor_of

from .sentences import amount_in_words, breakdown_in_words

# The database fields that all the lists show. They are called a teacher's details below.
DETAIL_FIELDS = (
    "employee_id",
    "name",
    "post__school__code",
    "post__school__name",
    "post__school__district",
    "post__subject",
)
DETAIL_HEADINGS = ("name", "school_code", "school_name", "district", "subject")  # for the details after the id
HEADINGS = (*DETAIL_HEADINGS, "points")
DUE_LIST_SORT = ("post__school__district", "post__school__code", "post__subject", "name", "pk")


class _ListedTeacher(NamedTuple):
    """What the priority list needs to know of one teacher."""

    pk: int
    priority_number: int | None  # None until the round opens
    breakdown: PointsBreakdown
    rule_values: dict[str, str]  # by each column's key
    details: list[str]  # her DETAIL_FIELDS


def priority_list(round: Round, rules: Rules, teachers: QuerySet[Teacher], for_notice_board: bool = False) -> Sheet:
    """Return the headings and rows of the priority list, showing only these teachers.

    Each teacher's place is her place in the whole round. The office's copy adds her points breakdown and rule values.
    """
    shown_pks = set(teachers.values_list("pk", flat=True))
    # For each column of the teachers file that the rules read, by its key: one place in the rules that uses it.
    rule_columns = rules.columns["teachers"]

    def rows() -> Iterator[Sequence[object]]:
        for place, teacher in _teachers_by_priority(round, rules):
            if teacher.pk not in shown_pks:
                continue
            points = Decimal(plain_decimal(teacher.breakdown.points))  # This drops trailing zeros.
            if for_notice_board:
                yield place, *_public_details(round, *teacher.details), points
            else:
                rule_values = map(teacher.rule_values.get, rule_columns)
                yield place, *teacher.details, points, *_breakdown_cells(teacher.breakdown), *rule_values

    place_heading = "place" if round.opened_at else "provisional_place"
    if for_notice_board:
        return [place_heading, "id_ending", *HEADINGS], rows()
    rule_headings = [use.column.name for use in rule_columns.values()]
    # "class", "barred" and "working" head the three `_breakdown_cells`. Here "working" means the arithmetic of points.
    return [place_heading, "employee_id", *HEADINGS, "class", "barred", "working", *rule_headings], rows()


def _breakdown_cells(breakdown: PointsBreakdown) -> list[str | None]:
    """Return three cells: any rule that puts a teacher ahead of all points, any that bar her, and how she scores."""
    put_first_by = breakdown.first.name if breakdown.first else None
    barred_by = "; ".join(rule.name for rule in breakdown.barred)
    points_earned = "; ".join(f"{sentence.name}: {sentence.words}" for sentence in breakdown_in_words(breakdown))
    return [put_first_by, barred_by, points_earned]


def _public_details(round: Round, employee_id: str, name: str, *post_details: str) -> tuple[str, ...]:
    """Return a teacher's details with no whole employee id in them, not even inside her name."""
    return masked_id(employee_id), id_hider_of(round).public_name(name, employee_id), *post_details


def _teachers_by_priority(round: Round, rules: Rules) -> Iterator[tuple[int, _ListedTeacher]]:
    """Yield every teacher of the round with her place in the priority list, best first.

    Until the lot is drawn at opening, teachers whom the rules cannot tell apart share a place, as in 1, 2, 2, 4.
    """
    roster = round.stored_roster
    assess = assessor_of(rules).assess
    values_by_post = dict(roster.posts.values_list("pk", "facts"))
    rows = roster.teachers.order_by("employee_id").values_list(
        "post", "points", "entry__rank", "facts", "pk", *DETAIL_FIELDS
    )
    teachers = []
    for post_pk, points_from_roster, priority_number, rule_values, pk, *details in rows:
        breakdown = assess(rule_values, values_by_post[post_pk], Decimal(points_from_roster))
        teachers.append(_ListedTeacher(pk, priority_number, breakdown, rule_values, details))
    # A breakdown's `precedence` is the teacher's sort key under the rules, without the lot.
    teachers.sort(key=lambda teacher: teacher.priority_number or teacher.breakdown.precedence)

    shared_place = 0
    previous_precedence = None
    for position, teacher in enumerate(teachers, 1):
        if teacher.breakdown.precedence != previous_precedence:
            shared_place = position
        previous_precedence = teacher.breakdown.precedence
        yield teacher.priority_number or shared_place, teacher


def surplus_list(round: Round, rules: Rules, teachers: QuerySet[Teacher], for_notice_board: bool = False) -> Sheet:
    """Return the headings and rows of the list of those `teachers` who are identified as surplus, post by post.

    The rules put each post's teachers in a queue, and identify as many from its front as the post has surplus. A row
    gives that surplus ("to_spare"), her number in the queue ("place_at_post"), and whether she is identified for
    certain or only if a lot that is yet to be drawn picks her ("named"). The office's copy adds the rule values by
    which the queue was sorted.
    """
    identification_by_user = {identification.user_id: identification for identification in round.namings.all()}
    pick_columns = [] if for_notice_board else _columns_that_pick(rules)
    identified = teachers.filter(is_identified(round))
    rows: list[tuple[Any, ...]] = []
    for user_id, rule_values, surplus, *details in identified.values_list(
        "user", "facts", "post__balance", *DETAIL_FIELDS
    ):
        identification = identification_by_user.get(user_id)
        if identification is None:  # The draft was changed between the two queries.
            continue
        shown_details = _public_details(round, *details) if for_notice_board else details
        certainty = "the lot decides" if identification.by_lot else "yes"
        picked_by = [rule_values.get(column.key) for column in pick_columns]
        rows.append((*shown_details, surplus, identification.place, certainty, *picked_by))

    id_heading = "id_ending" if for_notice_board else "employee_id"
    headings = [id_heading, *DETAIL_HEADINGS, "to_spare", "place_at_post", "named"]
    sort_columns = [headings.index(heading) for heading in ("district", "school_code", "subject", "place_at_post")]
    rows.sort(key=itemgetter(*sort_columns))
    return [*headings, *(column.name for column in pick_columns)], rows


def _columns_that_pick(rules: Rules) -> list[Column]:
    """Return the columns of the teachers file by which the rules pick who is identified as surplus."""
    if not rules.redeploy:
        return []
    # Each entry of `pick` sorts a post's teachers, by a column of theirs, by one of their school's, or by a condition.
    return [tie.column for tie in rules.redeploy.pick if tie.column and tie.column.side == TEACHER]


def due_list(round: Round, rules: Rules, teachers: QuerySet[Teacher], for_notice_board: bool = False) -> Sheet:
    """Return the headings and rows of the list of those `teachers` who are due for a transfer, school by school.

    The office's copy adds each teacher's tenure rule, how far it lets her be sent, and the rule values that the tenure
    rules read. The copy for a notice board leaves out even the rule, whose name may tell of her age or her health.
    """
    due = listed_as_due(round, teachers).order_by(*DUE_LIST_SORT)
    if for_notice_board:
        public_rows = [_public_details(round, *details) for details in due.values_list(*DETAIL_FIELDS)]
        return ["id_ending", *DETAIL_HEADINGS], public_rows

    rule_number_by_user = dict(round.due_teachers.values_list("user", "rule_number"))
    columns = _columns_that_make_due(rules)
    rows = []
    for user_id, teacher_values, post_values, *details in due.values_list(
        "user", "facts", "post__facts", *DETAIL_FIELDS
    ):
        if user_id not in rule_number_by_user:  # The draft was changed between the two queries.
            continue
        rule = rules.due[rule_number_by_user[user_id]]
        distance = "any" if rule.within is None else amount_in_words(rule.within)
        values = [(teacher_values if column.side == TEACHER else post_values).get(column.key) for column in columns]
        rows.append((*details, rule.name, distance, *values))
    column_headings = [f"{column.side}.{column.name}".removeprefix(".") for column in columns]
    return ["employee_id", *DETAIL_HEADINGS, "rule", "within_km", *column_headings], rows


def _columns_that_make_due(rules: Rules) -> list[Column]:
    """Return each column that the tenure rules or their exemptions read, once."""
    tenure_rules_alone = Rules(text=rules.text, due=rules.due)
    columns = {(use.column.side, use.column.key): use.column for use in tenure_rules_alone.column_uses()}
    return list(columns.values())
