"""The objections and grievances as the office's queue and its download show them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from accounts.models import User
from config.bulk_queries import in_batches
from schools.models import School, Teacher
from schools.spreadsheet_writer import Sheet
from transfers.common.formats import when
from transfers.common.jurisdiction import objections_in_jurisdiction
from transfers.models import Objection, Round

from .corrections.listing import describe, teachers_by_account
from .objections import disputed_value_of
from .rules.assessments import rule_values_from
from .work_queues import NOT_ON_ROSTER, Filters, Item, WorkQueue, places_by_account

# The kinds of objection. Any other kind is the name of a rule value, with RULE_VALUE in front.
RECORD = "record"
COUNTS = "counts"
GRIEVANCE = "grievance"
RULE_VALUE = "column:"
HEADINGS = [
    *("number", "raised_at", "employee_id", "name", "school_code", "school_name", "district", "block"),
    *("kind", "objection", "state", "field", "old_value", "value_set", "value_still_holds"),
    *("reason", "decided_by", "decided_at"),
]


class ValueOfObjection(NamedTuple):
    """A value that an objection is about. `new` is empty unless accepting it set a value."""

    label: str
    old: str
    new: str = ""
    holds: bool = True


class ListedObjection(NamedTuple):
    """An objection with all that its row shows. It has no teacher if an upload has taken her off the roster."""

    objection: Objection
    teacher: Teacher | None
    kind: str  # in words
    values: list[ValueOfObjection]


def kind_of(fact: str, is_grievance: bool) -> str:
    """Return the kind of an objection with these fields."""
    if is_grievance:
        return GRIEVANCE
    if fact.startswith(Objection.COUNTS):
        return COUNTS
    return RULE_VALUE + fact if fact else RECORD


def kind_labels(round: Round) -> dict[str, str]:
    """Return the words for each kind of objection that the round can have."""
    of_rule_values = {RULE_VALUE + value.name: value.label for value in rule_values_from(round.rules, {}, {})}
    return {RECORD: "Her record", COUNTS: "A school’s counts", **of_rule_values, GRIEVANCE: "Grievance"}


def objection_queue(user: User, round: Round, filters: Filters) -> WorkQueue:
    """Return the queue of the objections and grievances in this member of staff's jurisdiction."""
    objections = objections_in_jurisdiction(user, round).order_by()
    places = places_by_account(round, objections)
    rows = objections.values_list("pk", "user", "fact", "is_grievance", "state")
    items = (
        Item(pk, places.get(user_id, (NOT_ON_ROSTER,)), kind_of(fact, is_grievance), state)
        for pk, user_id, fact, is_grievance, state in rows
    )
    return WorkQueue(items, filters)


def listed_objections(round: Round, keys: Sequence[int]) -> Iterator[ListedObjection]:
    """Yield the round's objections with these primary keys, oldest first."""
    labels = kind_labels(round)
    with_related = round.objections.select_related("user", "certificate").prefetch_related("corrections")
    for batch in in_batches(keys):
        objections = list(with_related.filter(pk__in=batch).order_by("pk"))
        teachers = teachers_by_account(round, (objection.user_id for objection in objections))
        for objection in objections:
            teacher = teachers.get(objection.user_id)
            kind = kind_of(objection.fact, objection.is_grievance)
            label = labels.get(kind, objection.fact)  # The rules may no longer use the column.
            yield ListedObjection(objection, teacher, label, _values_of(round, objection, teacher, label))


def _values_of(round: Round, objection: Objection, teacher: Teacher | None, label: str) -> list[ValueOfObjection]:
    """Return the values that were set for the objection, or else the one that it disputes."""
    values = [ValueOfObjection(*describe(each), each.holds) for each in objection.corrections.all()]
    if values or objection.is_grievance:
        return values
    if objection.state == Objection.State.WAITING and teacher:
        return [ValueOfObjection(label, disputed_value_of(round, objection, teacher))]
    return [ValueOfObjection(label, objection.disputed_value)]


def objections_sheet(round: Round, keys: Sequence[int]) -> Sheet:
    """Return these objections as a spreadsheet. One for which several values were set has a row for each."""
    return HEADINGS, _sheet_rows(round, keys)


def _sheet_rows(round: Round, keys: Sequence[int]) -> Iterator[tuple[object, ...]]:
    """Yield the rows, each with a cell for each of `HEADINGS`."""
    for objection, teacher, kind, values in listed_objections(round, keys):
        school = teacher.post.school if teacher else School()
        for value in values or [ValueOfObjection("", "")]:
            still_holds = "yes" if value.holds else "no"
            yield (
                objection.pk,
                when(objection.raised_at, round),
                teacher.employee_id if teacher else objection.user.username.upper(),
                teacher.name if teacher else objection.user.name,
                school.code,
                school.name,
                school.district,
                school.block,
                kind,
                objection.text,
                objection.state,
                value.label,
                value.old,
                value.new,
                still_holds if value.new else "",
                objection.reason,
                objection.decided_by,
                when(objection.decided_at, round),
            )
