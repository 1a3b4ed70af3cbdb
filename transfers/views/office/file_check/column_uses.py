"""What a column can be used as, and the answers that a change of those uses comes to.

The reader's layout goes from fields to columns: "the teachers working are D plus E". The page goes the other way, and
says above each column what it is used as. `uses_by_column` turns the first into the second. `answers_from_uses` turns
the clerk's changes back into answers, so that she never has to type a formula such as D+E.

A *key* is a field, a field for one subject ("working.maths"), or a rule column ("fact:gender").
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from schools.reading.fields.answers import PER_SUBJECT, RULE_COLUMN, reference_to, takes_several
from schools.reading.fields.choices import SCHOOL_IN_HEADING
from schools.reading.fields.enrolment import ALL_PUPILS
from schools.reading.report import Layout
from schools.reading.source import Answers
from schools.reading.values import BadValue
from schools.reading.words.headings import FIELDS, NUMBERED_CHOICE, NUMERIC_FIELDS
from schools.reading.words.meaning import COORDINATES

from .boxes import Choices

# The ways in which a column can serve a key.
GIVES = "gives"  # It gives the value, or the first part of it.
ADDS = "adds"  # It is added to that, or joined to it.
TAKES_AWAY = "takes away"
REVERSES = "reverses"  # It gives the value with the opposite sign.
HELPS = "helps"  # The reader uses it in a way that the clerk cannot ask for, such as to check a total.

NOT_USED = "not used"
REVERSED_LABELS = {
    "surplus_or_deficit": "Vacancies (+) or surplus (-)",
    "points": "Seniority number (lowest first)",
}


class Use(NamedTuple):
    """One thing that a column is used as."""

    way: str  # GIVES, ADDS, TAKES_AWAY, REVERSES or HELPS
    field: str  # a field, or a rule column such as "fact:gender"
    subject: str = ""

    @property
    def key(self) -> str:
        return f"{self.field}.{self.subject}" if self.subject else self.field

    @property
    def choice(self) -> str:
        """Return the value that stands for this use in a drop-down list. The subject has a box of its own."""
        return f"{self.way}:{self.field}"


UsesByColumn = Mapping[int, Sequence[Use]]


def use_from_choice(choice: str, subject: str) -> Use:
    """Return the use that was chosen in a drop-down list. The subject is dropped if that field cannot have one."""
    way, _, field = choice.partition(":")
    return Use(way, field, subject if field in PER_SUBJECT else "")


def uses_by_column(layout: Layout) -> dict[int, dict[Use, str]]:
    """Return the uses of each column that has any, each with its label."""
    uses: dict[int, dict[Use, str]] = defaultdict(dict)
    for key, first_column in layout.columns.items():
        field, _, subject = key.partition(".")
        columns = layout.sums.get(key) or layout.joined.get(key) or [first_column]
        for index in columns:
            if field in FIELDS[layout.role]:
                use = Use(_way_of(layout, key, index, is_first=index == columns[0]), field, subject)
                uses[index][use] = label_of(layout, use)
            elif key.startswith(NUMBERED_CHOICE) and index != first_column:  # It has the name beside a choice's code.
                uses[index][Use(HELPS, "school_code")] = f"Name of choice {key.split()[-1]}"
            else:
                uses[index] |= _use_of_special_key(key)

    for key, checks in layout.checks.items():
        field, _, subject = key.partition(".")
        for checking_columns, _is_strict in checks:
            for index in checking_columns:
                if index not in uses and field in FIELDS[layout.role]:
                    uses[index][Use(HELPS, field, subject)] = f"Checks {_name_in_sentence(layout, field)}"

    for rule_column, first_column in layout.facts.items():
        key = f"{RULE_COLUMN}:{rule_column}"
        for index in layout.joined.get(key) or [first_column]:
            use = Use(GIVES if index == first_column else ADDS, key)
            uses[index][use] = label_of(layout, use)
    return dict(uses)


def _way_of(layout: Layout, key: str, index: int, is_first: bool) -> str:
    if index in layout.subtracted.get(key, ()):
        return TAKES_AWAY
    if not is_first:
        return ADDS
    return REVERSES if key in layout.negated else GIVES


def _use_of_special_key(key: str) -> dict[Use, str]:
    """Return the use and the label of a column whose key is no field's name, such as "latitude minutes"."""
    first_word, _, rest = key.partition(" ")
    if first_word == NUMBERED_CHOICE:
        return {Use(GIVES if rest == "1" else ADDS, "school_code"): f"Choice {rest}"}
    if key.startswith(SCHOOL_IN_HEADING):
        is_first = key == f"{SCHOOL_IN_HEADING} 1"
        return {Use(GIVES if is_first else ADDS, "school_code"): "Rank or tick for this school"}
    if key == COORDINATES:
        return {Use(HELPS, "latitude"): "Latitude and longitude"}
    if key == ALL_PUPILS:
        return {Use(HELPS, "enrolment_1_5"): "Checks the pupils"}
    return {Use(HELPS, first_word): key.replace("_", " ").capitalize()}


def field_label(layout: Layout, key: str) -> str:
    """Return a key's name for the clerk, such as "Teachers working, maths" or "For the rules: gender"."""
    kind, _, rule_column = key.partition(":")
    if kind == RULE_COLUMN:
        name_in_rules = layout.fact_names.get(rule_column, rule_column)
        return f"For the rules: {name_in_rules.replace('_', ' ')}"
    field, _, subject = key.partition(".")
    label = FIELDS[layout.role].get(field, field.replace("_", " ").capitalize())
    return f"{label}, {subject}" if subject else label


def _name_in_sentence(layout: Layout, field: str) -> str:
    return field_label(layout, field).removeprefix("For the rules: ").lower()


def label_of(layout: Layout, use: Use) -> str:
    """Return the words for a use in a drop-down list."""
    name = _name_in_sentence(layout, use.field)
    if use.way == REVERSES:
        return REVERSED_LABELS.get(use.field, f"{field_label(layout, use.field)}, with the opposite sign")
    if use.way == TAKES_AWAY:
        return f"Take away from {name}"
    if use.way == GIVES:
        return field_label(layout, use.field)
    if use.field in NUMERIC_FIELDS:
        return f"Add to {name}"
    return "A further choice" if layout.role == "preferences" else f"Join to {name}"


def can_have_several_columns(role: str, key: str) -> bool:
    """Return whether several columns can be added or joined to give this key."""
    field = key.partition(".")[0]
    return takes_several(role, field) or key.startswith(f"{RULE_COLUMN}:")


def choices_of_use(layout: Layout, present_uses: Mapping[Use, str]) -> Choices:
    """Return the choices for the drop-down list above a column, which always include its present uses."""
    fields = [*FIELDS[layout.role], *(f"{RULE_COLUMN}:{rule_column}" for rule_column in layout.fact_names)]
    alone = [Use(GIVES, field) for field in fields]
    alone += [Use(REVERSES, field) for field in fields if field in REVERSED_LABELS]
    together = [Use(ADDS, field) for field in fields if can_have_several_columns(layout.role, field)]
    together += [Use(TAKES_AWAY, field) for field in fields if field in NUMERIC_FIELDS]

    present_labels = {use.choice: label for use, label in present_uses.items()}
    groups = []
    for title, uses in (("Use it as", alone), ("Together with another column", together)):
        labelled = [(use.choice, present_labels.pop(use.choice, "") or label_of(layout, use)) for use in uses]
        groups.append((title, labelled))
    return [(NOT_USED, "Not used"), *present_labels.items(), *groups]


def answers_from_uses(layout: Layout, before: UsesByColumn, after: UsesByColumn) -> Answers:
    """Return an answer for each key whose columns the clerk has changed. Raise BadValue if one cannot be read so."""
    ways_before = _ways_by_key(before)
    ways_after = _ways_by_key(after)
    answers = {}
    for key in ways_before | ways_after:
        old_ways = ways_before.get(key, {})
        new_ways = ways_after.get(key, {})
        if old_ways != new_ways:
            answers[key] = reference_for(layout, key, _without_replaced_column(old_ways, new_ways))
    return answers


def _ways_by_key(uses: UsesByColumn) -> dict[str, dict[int, str]]:
    """Return, for each key, the way in which each of its columns serves it."""
    ways: dict[str, dict[int, str]] = defaultdict(dict)
    for index in sorted(uses):
        for use in uses[index]:
            ways[use.key][index] = use.way
    return ways


def _without_replaced_column(old_ways: dict[int, str], new_ways: dict[int, str]) -> dict[int, str]:
    """Drop the column that gave a key if the clerk has chosen another for it, and left the first as it was."""
    giving = [index for index, way in new_ways.items() if way in (GIVES, REVERSES)]
    unchanged = [index for index in giving if old_ways.get(index) == new_ways[index]]
    if len(unchanged) == len(giving):
        return new_ways
    return {index: way for index, way in new_ways.items() if index not in unchanged}


def reference_for(layout: Layout, key: str, ways: Mapping[int, str]) -> str:
    """Return the answer that gives a key these columns, such as "#4+#5-#6". Raise BadValue if it cannot have them."""
    label = field_label(layout, key)
    giving = [index for index, way in ways.items() if way in (GIVES, REVERSES)]
    added = giving + [index for index, way in ways.items() if way == ADDS]
    taken_away = [index for index, way in ways.items() if way == TAKES_AWAY]
    if len(added) > 1 and not can_have_several_columns(layout.role, key):
        raise BadValue(f"Only one column can be “{label}”, but you chose {layout.label(*added)}.")
    if taken_away and not added:
        raise BadValue(f"Choose a column for “{label}”, from which {layout.label(*taken_away)} can be taken away.")
    if not added and key.startswith(f"{RULE_COLUMN}:"):
        raise BadValue(f"The rules need a column for “{_name_in_sentence(layout, key)}”. Choose one.")

    reference = reference_to(added, taken_away)
    return f"-{reference}" if REVERSES in ways.values() else reference
