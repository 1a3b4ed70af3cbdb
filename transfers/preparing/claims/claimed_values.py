"""Says which values of a teachers' rule column are claims, because the rules treat a teacher better for having them.

A condition is *favourable* if meeting it helps her, as in a rule that gives points. It is *adverse* if meeting it
counts against her, as in a rule that bars her or makes her due. An exemption (`unless`) turns its rule round.

A claim that is not proved may be taken out of her record, which then says "no", 0 or nothing. That must never help her,
and must never state another fact, such as "unmarried". So a value is a claim only if taking it out cannot help her.
"""

from collections.abc import Iterator
from functools import lru_cache

from schools.records import BUILT_IN_RULE_COLUMNS
from transfers.rules.conditions import NUMBER, TEACHER, TEXT, Clause, Column, Condition
from transfers.rules.model import Rules
from transfers.rules.points import meets_condition


def claimable_columns(rules: Rules | None) -> dict[str, Column]:
    """Return, by key, the teachers' columns for which the office can ask for a certificate."""
    if rules is None:
        return {}
    return {
        key: use.column
        for key, use in rules.columns["teachers"].items()
        if key not in BUILT_IN_RULE_COLUMNS["teachers"] and not _can_gain_by_being_empty(rules, key)
    }


def _is_column(column: Column | None, key: str) -> bool:
    return column is not None and (column.side, column.key) == (TEACHER, key)


def _clauses(rules: Rules) -> Iterator[tuple[Clause, bool]]:
    """Yield each clause that can read a teacher's column, and whether meeting it is favourable."""
    helping = [*rules.first, *(rule for rule in rules.points if rule.each >= 0)]
    for rule in rules.all_rules:
        is_helping = any(rule is other for other in helping)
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
        if _is_column(condition.column, key) or _is_column(condition.other, key)
    ]


def _can_gain_by_being_empty(rules: Rules, key: str) -> bool:
    """Return whether an empty cell could help any teacher, whatever her value is.

    It could if the column counts towards a deduction, sorts teachers for being identified as surplus, or is compared
    with another column to her disadvantage.
    """
    deducting = [column for rule in rules.points if rule.each < 0 for column in (rule.since, rule.times)]
    picking = [tie.column for tie in (rules.redeploy.pick if rules.redeploy else ())]
    is_compared = any(condition.other and not is_favourable for condition, is_favourable in _conditions_on(rules, key))
    return is_compared or any(_is_column(column, key) for column in (*deducting, *picking))


def _is_counted_or_sorted(rules: Rules, key: str) -> bool:
    """Return whether a rule multiplies by this column, counts time since it, or breaks ties by it."""
    columns = [column for rule in rules.points for column in (rule.since, rule.times)]
    return any(_is_column(column, key) for column in (*columns, *(tie.column for tie in rules.ties)))


@lru_cache(maxsize=50_000)
def is_a_claim(rules: Rules, key: str, value: str) -> bool:
    """Return whether this value of a claimable column is in some way better than having none, and in no way worse."""
    unclaimed = value_without_a_claim(rules, key)
    if value in ("", "0", unclaimed):
        return False
    is_better = _is_counted_or_sorted(rules, key)
    for condition, is_favourable in _conditions_on(rules, key):
        if condition.other:  # Any text may be the same as another column's.
            is_better = True
            continue
        meets_with_it, meets_without_it = (meets_condition(condition, text, rules.as_of) for text in (value, unclaimed))
        if meets_with_it != meets_without_it:
            if meets_with_it != is_favourable:
                return False
            is_better = True
    return is_better


@lru_cache(maxsize=1000)
def value_without_a_claim(rules: Rules, key: str) -> str:
    """Return what the column holds for a teacher who has nothing to claim: "no", 0, or else nothing.

    An empty cell meets no condition, not even an adverse one. So it would go on sparing her a rule such as "due if her
    disability is below 40", and 0 is used there.
    """
    conditions = [pair for pair in _conditions_on(rules, key) if not pair[0].other]
    kinds = {condition.kind for condition, _is_favourable in conditions}
    wanted_texts = {text for condition, _is_favourable in conditions for text in condition.texts}
    denial = {frozenset([TEXT]): "no", frozenset([NUMBER]): "0"}.get(frozenset(kinds), "")
    # For each condition that the denial meets, this says whether that would help her.
    would_help = [
        is_favourable for condition, is_favourable in conditions if meets_condition(condition, denial, rules.as_of)
    ]
    is_yes_or_no = wanted_texts == {"yes"}
    return denial if (would_help or is_yes_or_no) and not any(would_help) else ""
