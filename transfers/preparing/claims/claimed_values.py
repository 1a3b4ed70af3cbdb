"""Says which values of a teachers' rule column are claims, because the rules treat a teacher better for having them.

A condition is *favourable* if meeting it helps her, as in a rule that gives points. It is *adverse* if meeting it
counts against her, as in a rule that bars her or makes her due. An exemption (`unless`) turns its rule round.
"""

from collections.abc import Iterator
from functools import lru_cache

from schools.records import BUILT_IN_RULE_COLUMNS
from transfers.rules.conditions import NUMBER, TEACHER, Clause, Column, Condition
from transfers.rules.model import Rules
from transfers.rules.points import meets_condition

DENIALS = ("no", "0")  # These say that she has nothing to claim.


def claimable_columns(rules: Rules | None) -> dict[str, Column]:
    """Return, by key, the teachers' columns that the rules use. The office can ask for a certificate for each."""
    uses = rules.columns["teachers"] if rules else {}
    return {key: use.column for key, use in uses.items() if key not in BUILT_IN_RULE_COLUMNS["teachers"]}


def _clauses(rules: Rules) -> Iterator[tuple[Clause, bool]]:
    """Yield each clause that can read a teacher's column, and whether meeting it is favourable."""
    helping = [*rules.first, *(rule for rule in rules.points if rule.each >= 0)]
    for rule in rules.all_rules:
        is_helping = rule in helping
        yield rule.when, is_helping
        yield from ((exemption, not is_helping) for exemption in rule.unless)
    yield from ((tie.when, True) for tie in rules.ties)
    yield from ((tie.when, False) for tie in (rules.redeploy.pick if rules.redeploy else ()))


def _conditions_on(rules: Rules, key: str) -> list[tuple[Condition, bool]]:
    """Return each condition that reads this column of the teacher, and whether it is favourable."""
    return [
        (condition, is_favourable)
        for clause, is_favourable in _clauses(rules)
        for condition in clause
        if any(column and (column.side, column.key) == (TEACHER, key) for column in (condition.column, condition.other))
    ]


def _is_counted_or_sorted(rules: Rules, key: str) -> bool:
    """Return whether a rule multiplies by this column, counts time since it, or sorts teachers by it."""
    columns = [column for rule in rules.points for column in (rule.since, rule.times)]
    columns += [tie.column for tie in rules.all_tie_breaks]
    return any(column and (column.side, column.key) == (TEACHER, key) for column in columns)


@lru_cache(maxsize=50_000)
def is_a_claim(rules: Rules, key: str, value: str) -> bool:
    """Return whether this value of the column meets a favourable condition, escapes an adverse one, or is counted."""
    if not value:
        return False
    says_something = value not in DENIALS
    for condition, is_favourable in _conditions_on(rules, key):
        if condition.other:  # Any text may be the same as another column's.
            is_claimed = says_something
        elif is_favourable:
            is_claimed = meets_condition(condition, value, rules.as_of)
        else:
            is_claimed = says_something and not meets_condition(condition, value, rules.as_of)
        if is_claimed:
            return True
    return says_something and _is_counted_or_sorted(rules, key)


def value_without_a_claim(rules: Rules, key: str) -> str:
    """Return what the column holds for a teacher who has nothing to claim: "no", 0, or else nothing.

    An empty cell meets no condition, not even an adverse one. So it would go on sparing her a rule such as "due if her
    disability is below 40", and a value that meets that condition is preferred.
    """
    conditions = _conditions_on(rules, key)
    wanted_texts = [text for condition, _is_favourable in conditions for text in condition.texts]
    adverse = [condition for condition, is_favourable in conditions if not is_favourable]
    candidates = [text for condition in adverse for text in condition.texts]
    if wanted_texts and set(wanted_texts) <= {"yes", "no"}:
        candidates.append("no")
    if any(condition.kind == NUMBER for condition in adverse):
        candidates.append("0")
    return next((value for value in candidates if not is_a_claim(rules, key, value)), "")
