"""Carrying rules and facts over to the next round."""

import re
from collections.abc import Collection, Mapping
from datetime import date

from schools.reading.report import ERROR, Report
from schools.records import Records
from transfers.common.guards import Refused
from transfers.rules.facts import BIRTH, add_own_facts, settle_facts
from transfers.rules.model import DATE, ORDERED, Column, Rules
from transfers.rules.parsing import parse_rules

AT_THIS_SCHOOL = re.compile("join|^doj|present|current|posting|station|stay|कार्यग्रहण|पदस्थापन")
IN_SERVICE = re.compile("first|service|appoint|cadre|dep(ar)?t|नियुक्ति|सेवा")


def dates_that_may_restart(rules: Rules) -> list[Column]:
    uses = rules.columns["teachers"].values()
    dated = (
        use.column for use in uses if use.kind == DATE or (use.kind == ORDERED and _is_of_her_stay(use.column.key))
    )
    return [column for column in dated if not BIRTH.search(column.key)]


def _is_of_her_stay(key: str) -> bool:
    return bool(AT_THIS_SCHOOL.search(key) and not IN_SERVICE.search(key))


def dates_that_restart(rules: Rules) -> list[str]:
    """By their names: the keys of the columns that say when she came to her school."""
    return [column.key for column in dates_that_may_restart(rules) if _is_of_her_stay(column.key)]


def a_year_on(rules: Rules) -> date | None:
    if (day := rules.as_of) is None:
        return None
    return date(day.year + 1, day.month, 28 if (day.month, day.day) == (2, 29) else day.day)


def carry_over(
    records: Records, joined: Mapping[str, date], as_of: date | None = None, restarted: Collection[str] | None = None
) -> None:
    """`records` have everybody at her new post already, and `joined` says when each who moved came there."""
    rules = parse_rules(records.rules)
    for key in dates_that_restart(rules) if restarted is None else restarted:
        held = next((teacher.facts[key] for teacher in records.teachers.values() if key in teacher.facts), "0-")
        for who, day in joined.items() if "-" in held[1:] else ():  # a column that only sorts may hold numbers
            records.teachers[who].facts[key] = day.isoformat()
    if rules.as_of and (as_of := as_of or a_year_on(rules)):
        if as_of < rules.as_of:
            raise Refused(f"The last round counted to {rules.as_of}. This one cannot count to an earlier day.")
        records.rules = re.sub(r"""(?m)^(\s*["']?as_of["']?\s*=\s*)[\d-]{10}""", rf"\g<1>{as_of}", rules.text, count=1)
    rules, report = parse_rules(records.rules), Report()
    add_own_facts(rules, records)
    settle_facts(rules, records, {"rules": ""}, report, is_carried=True)
    for problem in (problem for problem in report.problems if problem.level == ERROR):
        raise Refused(f"Counted to {as_of}, a record cannot be right. {problem.cause}")
