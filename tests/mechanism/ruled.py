"""This module makes random rules, and writes out plainly what they mean. It shares no logic with the product.

Rules are held as the dictionaries that their TOML gives. A clause is a dictionary of conditions that must all hold.
"""

import json
import random
from dataclasses import dataclass, field, fields, replace
from datetime import date, timedelta
from fractions import Fraction
from math import floor, inf

from transfers.mechanism.identified_teachers import with_identified_teachers
from transfers.mechanism.problem import build_problem
from transfers.rules.applied_rules import apply_rules
from transfers.rules.parsing import parse_rules

from .definition import Case, home, random_case

AS_OF = date(2027, 2, 28)
JOINING_DAYS = [str(AS_OF - timedelta(days=n)) for n in (-3, 27, 28, 364, 365, 730, 731, 1094, 4000)]
RETIREMENT_DAYS = ["2020-01-01", "2028-02-27", "2028-02-28", "2029-02-27", "2029-02-28"]

# Each rule column is listed with the values that are drawn for it.
TEACHER_COLUMNS = {"gender": ["female", "male"], "ill": ["0", "40", "70.5"], "came": JOINING_DAYS}
POST_COLUMNS = {"cadre": ["a", "a", "a", "b"], "type": ["girls", "mixed"], "height": ["1", "2"]}
EXTRA_TEACHER_COLUMNS = {"home": ["a", "b", "c"], "goes": RETIREMENT_DAYS}
EXTRA_POST_COLUMNS = {"block": ["a", "b", "d"]}

TEACHER_CONDITIONS = [
    ("gender", "female"),
    ("gender", ["male", "other"]),
    ("ill", {"at_least": 40}),
    ("ill", {"at_least": 40, "below": 70.5}),
    ("came", {"years_below": 2}),
    ("came", {"years_at_least": 1, "years_below": 3}),
    ("school.type", "girls"),
]
EXTRA_TEACHER_CONDITIONS = [
    ("goes", {"years_left_below": 2}),
    ("goes", {"years_left_at_least": 1}),
    ("home", {"same_as": "school.block"}),
]
NEW_POST_CONDITIONS = [
    ("to.block", {"same_as": "home"}),
    ("school.block", {"same_as": "to.block"}),
    ("to.type", "girls"),
    ("to.block", {"same_as": "to.cadre"}),
]


def months_since(day):
    """Count the whole months from this day to AS_OF, by stepping through the calendar."""
    start = date.fromisoformat(day)
    count = 0
    while True:
        year, months_after_january = divmod(start.year * 12 + start.month + count, 12)
        next_month_complete = (year, months_after_january + 1, start.day)
        if next_month_complete > (AS_OF.year, AS_OF.month, AS_OF.day):
            return count
        count += 1


def years_until(day):
    """Count the whole years from AS_OF to this day."""
    return sum(str(AS_OF.replace(year=AS_OF.year + n)) <= day for n in range(1, 60))


def amount_in(column, value):
    """Return the number that a condition compares with its limits. For a date, that is a number of years."""
    if column == "came":
        return months_since(value) // 12
    if column == "goes":
        return years_until(value)
    return float(value)


def as_list(value):
    return value if isinstance(value, list) else [value]


def as_toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f'"{key}" = {as_toml(item)}' for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value)


def rounded_to_four_places(amount):
    """Round to four decimal places, with a half going away from zero."""
    size = Fraction(floor(abs(amount) * 10_000 + Fraction(1, 2)), 10_000)
    return size if amount > 0 else -size


@dataclass
class RuledCase(Case):
    """One round with rules, and what the definition says about it."""

    rules: dict = field(default_factory=dict)
    rule_values: dict = field(default_factory=dict)  # the rule values, by employee id and by post key
    working: dict = field(default_factory=dict)  # by post key

    def __post_init__(self):
        super().__post_init__()
        self.priority_list = sorted(self.teachers, key=self.priority_key)

    @classmethod
    def copy_of(cls, case):
        """Return the same round as an instance of this class."""
        return cls(**{one.name: getattr(case, one.name) for one in fields(case)})

    @property
    def text(self):
        """Return the text of the rules file."""
        return f"as_of = {AS_OF}\n" + "".join(f"{key} = {as_toml(value)}\n" for key, value in self.rules.items())

    def applied_rules(self):
        """Return what the product makes of the rules for this roster."""
        post_values = {key: self.rule_values[key] for key in self.post}
        teacher_values = [(teacher, self.rule_values[teacher.employee_id]) for teacher in self.teachers]
        applied_rules = apply_rules(parse_rules(self.text), post_values, teacher_values, self.working)
        return with_identified_teachers(applied_rules, self.posts, self.teachers, self.seed)

    def problem(self):
        applied_rules = self.applied_rules()
        return build_problem(self.posts, self.teachers, self.ticks, self.seed, self.chains, applied_rules, self.ranks)

    def rule_value(self, name, teacher, to=None):
        """Return the value of a column such as "ill", "school.type" or "to.type", or None if it is blank."""
        prefix, _, column = name.rpartition(".")
        if prefix == "to":
            owner = to
        elif prefix == "school":
            owner = home(teacher)
        else:
            owner = teacher.employee_id
        return self.rule_values[owner].get(column)

    def meets_condition(self, name, wanted, teacher, to):
        value = self.rule_value(name, teacher, to)
        if value is None:
            return False
        if not isinstance(wanted, dict):
            return value in as_list(wanted)
        if "same_as" in wanted:
            return value == self.rule_value(wanted["same_as"], teacher, to)
        amount = amount_in(name, value)
        return all(amount >= limit if key.endswith("least") else amount < limit for key, limit in wanted.items())

    def meets_clause(self, clause, teacher, to=None):
        return all(self.meets_condition(name, wanted, teacher, to) for name, wanted in clause.items())

    def applies(self, rule, teacher, to=None):
        """Return whether the rule's `when` clause holds, and none of its `unless` clauses does."""
        is_exempt = any(self.meets_clause(clause, teacher, to) for clause in as_list(rule.get("unless", [])))
        return self.meets_clause(rule.get("when", {}), teacher, to) and not is_exempt

    def units_counted(self, rule, teacher):
        """Return what a points rule multiplies its `each` by, or None if the value that it reads is blank."""
        if "times" in rule:
            times = self.rule_value(rule["times"], teacher)
            return None if times is None else Fraction(times)
        if "per" not in rule:
            return 1
        since = self.rule_value("came", teacher)
        if since is None:
            return None
        days = max((AS_OF - date.fromisoformat(since)).days, 0)
        months = months_since(since)
        return {"day": days, "month": months, "year": months // 12}[rule["per"]]

    def points(self, teacher):
        """Return the teacher's points from the roster and from the rules. The group "special" has a cap."""
        by_group = {"": Fraction(teacher.points), "special": 0}
        for rule in self.rules["points"]:
            units = self.units_counted(rule, teacher)
            if units is None or not self.applies(rule, teacher):
                continue
            amount = min(Fraction(str(rule["each"])) * units, rule.get("most", 10**9))
            by_group[rule.get("group", "")] += rounded_to_four_places(amount)
        return by_group[""] + min(by_group["special"], self.rules["caps"]["special"])

    def priority_key(self, teacher):
        """Return what sorts the priority list: the `first` rules, then points, then tie-breaks, then the lot."""
        first_rules = self.rules["first"]
        applying = [number for number, rule in enumerate(first_rules) if self.applies(rule, teacher)]
        priority_class = min(applying, default=len(first_rules))
        tie_break_key = self.tie_break_key(self.rules["ties"], teacher)
        return priority_class, -self.points(teacher), *tie_break_key, self.lot_of(teacher)

    def tie_break_key(self, tie_breaks, teacher):
        """Return a number for each tie-break. The lowest number wins, and a blank value comes last."""
        key = []
        for tie_break in tie_breaks:
            if isinstance(tie_break, dict):
                key.append(0 if self.meets_clause(tie_break, teacher) else 1)
                continue
            column = tie_break.removeprefix("-")
            value = self.rule_value(column, teacher)
            if value is None:
                key.append(inf)
                continue
            amount = date.fromisoformat(value).toordinal() if column == "came" else float(value)
            key.append(-amount if tie_break.startswith("-") else amount)
        return key

    def is_barred(self, teacher):
        return any(self.applies(rule, teacher) for rule in self.rules["barred"])

    def is_in_cadre(self, teacher, to):
        return all(
            self.rule_values[to][column] == self.rule_values[home(teacher)][column] for column in self.rules["same"]
        )

    def is_closed(self, teacher, to):
        return any(self.applies(rule, teacher, to) for rule in self.rules["closed"])

    def eligible(self, teacher):
        return super().eligible(teacher) and not self.is_barred(teacher)

    def options(self, teacher):
        without_rules = super().options(teacher)
        return [to for to in without_rules if self.is_in_cadre(teacher, to) and not self.is_closed(teacher, to)]


def random_rule_values(rng, columns):
    """Draw a value for each column. Some are left blank, but never the cadre."""
    return {name: rng.choice(values) for name, values in columns.items() if name == "cadre" or rng.random() < 0.85}


def random_ruled_case(number, chains, subjects, **sizes):
    """Return a random round with random cadres, tie-breaks, and `points`, `first`, `barred` and `closed` rules."""
    case = random_case(number, chains, subjects, **sizes)
    rng = random.Random(f"rules {number}")

    def clause(fewest_conditions):
        return dict(rng.sample(TEACHER_CONDITIONS, rng.randint(fewest_conditions, 2)))

    def points_rule():
        rule = {"name": "Line", "when": clause(0), "each": rng.choice([1, 0.5, -0.00005, "1/365", "-2/3"])}
        per_period = {"per": rng.choice(["day", "month", "year"]), "since": "came"}
        for extra_keys in (per_period, {"most": 2}, {"group": "special"}):
            if rng.random() < 0.5:
                rule |= extra_keys
        return rule

    def closed_rule():
        about_teacher = clause(0)
        about_new_post = rng.choice([{"to.type": "girls"}, {"to.height": {"below": 2}}])
        return {"name": "Closed", "when": about_teacher | about_new_post}

    rules = {
        "same": ["cadre"] if rng.randint(0, 1) else [],
        "ties": rng.sample(["came", "-came", "-ill", "school.height", {"gender": "female"}], rng.randint(0, 3)),
        "caps": {"special": 1},
        "points": [points_rule() for _ in range(rng.randint(0, 3))],
        "first": [{"name": "First", "when": clause(1)} for _ in range(rng.randint(0, 2))],
        "barred": [{"name": "Barred", "when": clause(2)} for _ in range(rng.randint(0, 1))],
        "closed": [closed_rule() for _ in range(rng.randint(0, 2))],
    }
    post_values = {post: random_rule_values(rng, POST_COLUMNS) for post in case.post}
    teacher_values = {employee_id: random_rule_values(rng, TEACHER_COLUMNS) for employee_id in case.ticks}
    rule_values = post_values | teacher_values
    return RuledCase(case.posts, case.teachers, case.ticks, case.seed, chains, rules=rules, rule_values=rule_values)


def random_extended_case(number, chains, subjects, **sizes):
    """Return a random round whose rules also use `unless`, `same_as`, `times` and the conditions on years left."""
    case = random_ruled_case(number, chains, subjects, **sizes)
    rng = random.Random(f"wider {number}")

    def clause(conditions):
        return dict(rng.sample(conditions, rng.choice([1, 1, 2])))

    case.rules["closed"] = [{"name": "Closed", "when": clause(NEW_POST_CONDITIONS)} for _ in range(rng.randint(0, 2))]
    case.rules["points"].append({"name": "Times", "times": "ill", "each": "-1/3", "most": -1})

    # Most rules get one or two `unless` clauses, and a few of those lose their `when`.
    for part in ("points", "first", "barred", "closed"):
        conditions = TEACHER_CONDITIONS + EXTRA_TEACHER_CONDITIONS
        if part == "closed":
            conditions += NEW_POST_CONDITIONS * 3
        for rule in case.rules[part]:
            if rng.random() >= 0.7:
                continue
            one_clause = clause(conditions)
            two_clauses = [clause(conditions), clause(conditions)]
            rule["unless"] = rng.choice([one_clause, two_clauses])
            if part != "barred" and rng.random() < 0.2:
                rule.pop("when", None)

    for post in case.post:
        case.rule_values[post] |= random_rule_values(rng, EXTRA_POST_COLUMNS)
    for employee_id in case.ticks:
        case.rule_values[employee_id] |= random_rule_values(rng, EXTRA_TEACHER_COLUMNS)
    return replace(case)  # a new instance sorts its priority list again, under the changed rules
