"""Carrying rules and facts over to the next round."""

import re
from collections.abc import Collection, Mapping
from datetime import date

from schools.reading.report import ERROR, Report
from schools.records import Records
from transfers.common.guards import Refused
from transfers.rules.conditions import NUMBER_OR_DATE
from transfers.rules.date_columns import BIRTH, FUTURE_EVENT
from transfers.rules.model import DATE, Column, Rules
from transfers.rules.parsing import parse_rules
from transfers.rules.rule_values import add_built_in_values, normalise_rule_values

# These are matched against a column's key, which has no case, spaces or punctuation.
AT_THIS_SCHOOL = re.compile("join|^doj|present|current|posting|station|stay|since|कार्यग्रहण|पदस्थापन")
NAMES_A_SCHOOL = re.compile("school|institution|posting|station|stay|विद्यालय|शाला|स्कूल|पदस्थापन")
IN_SERVICE = re.compile("first|initial|service|appoint|cadre|dep(ar)?t|^doa$|नियुक्ति|सेवा|प्रथम")
AT_ANOTHER_SCHOOL = re.compile("previous|last|former|पूर्व|पिछल")
ONLY_JOINING = re.compile("(dateof)?join(ing|ed)?(date|on)?|doj|कार्यग्रहण(की)?(तिथि|दिनांक)?")


def dates_that_may_restart(rules: Rules) -> list[Column]:
    """Return the teachers' dates that the rules use, apart from the date of birth."""
    columns = []
    for key, use in rules.columns["teachers"].items():
        # A column that only sorts may hold numbers, so its heading must suggest a date of joining.
        is_a_date = use.kind == DATE or (use.kind == NUMBER_OR_DATE and AT_THIS_SCHOOL.search(key))
        if is_a_date and not BIRTH.search(key):
            columns.append(use.column)
    return columns


def dates_that_restart(rules: Rules) -> list[str]:
    """Return the keys of the columns whose headings say that they hold the day she came to her present school."""
    return [column.key for column in dates_that_may_restart(rules) if _says_present_school(column.key)]


def dates_to_ask_about(rules: Rules) -> list[Column]:
    """Return the columns whose headings do not settle whether they start afresh with a move."""
    has_present_school = bool(dates_that_restart(rules))
    unsettled = []
    for column in dates_that_may_restart(rules):
        # Beside a date of joining her present school, a plain "Date of Joining" is that of joining the service.
        is_the_other_joining = has_present_school and ONLY_JOINING.fullmatch(column.key)
        if not (_says_present_school(column.key) or _says_whole_career(column.key) or is_the_other_joining):
            unsettled.append(column)
    return unsettled


def _says_present_school(key: str) -> bool:
    if IN_SERVICE.search(key) or AT_ANOTHER_SCHOOL.search(key):
        return False
    return bool(AT_THIS_SCHOOL.search(key) and NAMES_A_SCHOOL.search(key))


def _says_whole_career(key: str) -> bool:
    return bool((IN_SERVICE.search(key) or FUTURE_EVENT.search(key)) and not NAMES_A_SCHOOL.search(key))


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
    add_built_in_values(rules, records)
    normalise_rule_values(rules, records, {"rules": ""}, report, is_carried=True)
    for problem in (problem for problem in report.problems if problem.level == ERROR):
        raise Refused(f"Counted to {as_of}, a record cannot be right. {problem.cause}")
