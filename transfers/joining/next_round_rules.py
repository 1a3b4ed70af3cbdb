"""Brings a round's rules and rule values up to date for the next round.

Two things change. The rules' `as_of` day, up to which years are counted, moves on. And some of a moved teacher's dates
*restart*: "Date of joining present school" becomes the day of her move, while "Date of first appointment" does not.
A column's heading usually shows which kind it is. Where it does not, the form for the next round asks the office.
"""

import re
from collections.abc import Collection, Mapping
from datetime import date

from schools.reading.report import ERROR, Report
from schools.records import Records
from transfers.common.guards import Refused
from transfers.rules.conditions import NUMBER, NUMBER_OR_DATE, SCHOOL, TEACHER
from transfers.rules.date_columns import BIRTH, FUTURE_EVENT
from transfers.rules.model import DATE, Column, DueRule, Rules
from transfers.rules.parsing import parse_rules
from transfers.rules.rule_values import add_built_in_values, normalise_rule_values

# These five are matched against a column's key, which is its heading with no case, spaces or punctuation.
# Words that suggest the start of the teacher's present posting.
AT_THIS_SCHOOL = re.compile("join|^doj|present|current|posting|station|stay|since|कार्यग्रहण|पदस्थापन")
# Words for a school or a posting.
NAMES_A_SCHOOL = re.compile("school|institution|posting|station|stay|विद्यालय|शाला|स्कूल|पदस्थापन")
# Words for the teacher's service as a whole.
IN_SERVICE = re.compile("first|initial|service|appoint|cadre|dep(ar)?t|^doa$|नियुक्ति|सेवा|प्रथम")
# Words for an earlier posting.
AT_ANOTHER_SCHOOL = re.compile("previous|last|former|पूर्व|पिछल")
# A heading such as "Date of Joining", which does not say what was joined.
ONLY_JOINING = re.compile("(dateof)?join(ing|ed)?(date|on)?|doj|कार्यग्रहण(की)?(तिथि|दिनांक)?")

# The line `as_of = 2027-05-31` in a rules file. The group is all that comes before the date.
AS_OF_LINE = re.compile(r"""(?m)^(\s*["']?as_of["']?\s*=\s*)[\d-]{10}""")


def dates_that_may_restart(rules: Rules) -> list[Column]:
    """Return the teachers' columns of dates that the rules use, apart from the date of birth."""
    columns = []
    for key, use in rules.columns["teachers"].items():
        # `use.kind` is the kind of value that the rules expect. It is NUMBER_OR_DATE for a column that they only sort
        # by, and such a column counts only if its heading suggests a date of joining.
        is_a_date = use.kind == DATE or (use.kind == NUMBER_OR_DATE and AT_THIS_SCHOOL.search(key))
        if is_a_date and not BIRTH.search(key):
            columns.append(use.column)
    return columns


def dates_that_restart(rules: Rules) -> list[str]:
    """Return the keys of the columns whose headings say that they hold the day a teacher came to her present school."""
    return [column.key for column in dates_that_may_restart(rules) if _says_present_school(column.key)]


def dates_to_ask_about(rules: Rules) -> list[Column]:
    """Return the columns of dates whose headings do not show whether they restart when a teacher moves."""
    has_present_school = bool(dates_that_restart(rules))
    unclear = []
    for column in dates_that_may_restart(rules):
        # If another column dates the present school, a plain "Date of Joining" is that of joining the service.
        is_joining_the_service = has_present_school and ONLY_JOINING.fullmatch(column.key)
        if not (_says_present_school(column.key) or _says_whole_career(column.key) or is_joining_the_service):
            unclear.append(column)
    return unclear


def _says_present_school(key: str) -> bool:
    """Return whether a column's key clearly means the day on which the teacher came to her present school."""
    if IN_SERVICE.search(key) or AT_ANOTHER_SCHOOL.search(key):
        return False
    return bool(AT_THIS_SCHOOL.search(key) and NAMES_A_SCHOOL.search(key))


def _says_whole_career(key: str) -> bool:
    """Return whether a column's key clearly means a date that no move changes, such as appointment or retirement."""
    is_about_career = IN_SERVICE.search(key) or FUTURE_EVENT.search(key)
    return bool(is_about_career and not NAMES_A_SCHOOL.search(key))


def tenure_rules_that_outlast_a_move(rules: Rules | None) -> list[DueRule]:
    """Return the tenure rules under which a teacher who has just moved may be due again, to warn the office of.

    A move changes only her school and the dates that restart. It leaves a number such as "years at this school" as it
    was, and also a text such as "tenure over".
    """
    if rules is None:
        return []
    restarting_keys = {*dates_that_restart(rules), *(column.key for column in dates_to_ask_about(rules))}
    outlasting = []
    for rule in rules.due:
        on_the_teacher = [condition for condition in rule.when if condition.column.side == TEACHER]
        if any(condition.column.key in restarting_keys for condition in on_the_teacher):
            continue
        reads_her_school = any(SCHOOL in condition.sides for condition in rule.when)
        reads_a_number = any(condition.kind == NUMBER for condition in on_the_teacher)
        if reads_a_number or not reads_her_school:
            outlasting.append(rule)
    return outlasting


def as_of_a_year_later(rules: Rules) -> date | None:
    """Return the day one year after the rules' `as_of` day, or None if the rules have no such day."""
    day = rules.as_of
    if day is None:
        return None
    if (day.month, day.day) == (2, 29):
        return date(day.year + 1, 2, 28)
    return date(day.year + 1, day.month, day.day)


def update_rules_and_values(
    records: Records, moved_on: Mapping[str, date], as_of: date | None = None, restarted: Collection[str] | None = None
) -> None:
    """Restart the moved teachers' dates in `records`, and move the rules' `as_of` day on.

    `records` is the new roster in memory, where `records.rules` is the text of the rules file, and a teacher's
    `facts` are her rule values by column key. `restarted` has the keys of the columns whose dates restart.

    The records must already have everybody at her new post. `moved_on` gives the day of each move, by employee id.
    By default, `as_of` is a year later than before, and the `restarted` columns are chosen by their headings.
    Raise Refused if `as_of` would go back, or if a record cannot be right on that day.
    """
    rules = parse_rules(records.rules)
    if restarted is None:
        restarted = dates_that_restart(rules)
    for key in restarted:
        if _holds_dates(records, key):
            for employee_id, day in moved_on.items():
                records.teachers[employee_id].facts[key] = day.isoformat()

    if rules.as_of:
        as_of = as_of or as_of_a_year_later(rules)
        if as_of and as_of < rules.as_of:
            raise Refused(f"The last round counted to {rules.as_of}. This one cannot count to an earlier day.")
        records.rules = AS_OF_LINE.sub(rf"\g<1>{as_of}", rules.text, count=1)

    # Values such as a teacher's district come from her new post, and all values are checked against the new day.
    new_rules = parse_rules(records.rules)
    report = Report()
    add_built_in_values(new_rules, records)
    # `names` gives file names for messages, and here there is no rules file to name. The office has no file to
    # correct, so `is_carried` skips the check of length of service, and only warns of a rule that suits no values.
    normalise_rule_values(new_rules, records, names={"rules": ""}, report=report, is_carried=True)
    for problem in report.problems:
        if problem.level == ERROR:
            raise Refused(f"Counted to {as_of}, a record cannot be right. {problem.cause}")


def _holds_dates(records: Records, key: str) -> bool:
    """Return whether this rule column holds dates, judging by its first value. A column with no values may hold them.

    A column that the rules only sort by may hold numbers instead.
    """
    for teacher in records.teachers.values():
        if key in teacher.facts:
            # A date is stored as 2027-06-01. A number can have a dash only as its sign.
            return "-" in teacher.facts[key][1:]
    return True
