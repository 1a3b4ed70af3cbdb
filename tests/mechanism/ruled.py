"""Random rules, and what they mean written out plainly, sharing no logic with the product."""

import json
import random
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from fractions import Fraction
from math import floor

from transfers.mechanism.identified_teachers import with_identified_teachers
from transfers.mechanism.problem import build_problem
from transfers.rules.applied_rules import apply_rules
from transfers.rules.parsing import parse_rules

from .definition import Case, home, lot, random_case

AS_OF = date(2027, 2, 28)
DAYS = [str(AS_OF - timedelta(days=n)) for n in (-3, 27, 28, 364, 365, 730, 731, 1094, 4000)]
HERS = {"gender": ["female", "male"], "ill": ["0", "40", "70.5"], "came": DAYS}
OF_POSTS = {"cadre": ["a", "a", "a", "b"], "type": ["girls", "mixed"], "height": ["1", "2"]}
TESTS = [
    ("gender", "female"),
    ("gender", ["male", "other"]),
    ("ill", {"at_least": 40}),
    ("ill", {"at_least": 40, "below": 70.5}),
    ("came", {"years_below": 2}),
    ("came", {"years_at_least": 1, "years_below": 3}),
    ("school.type", "girls"),
]


def months(since):
    """By stepping through the calendar."""
    since, count = date.fromisoformat(since), 0
    while (*divmod(since.year * 12 + since.month + count, 12), since.day) <= (AS_OF.year, AS_OF.month - 1, AS_OF.day):
        count += 1
    return count


def years_left(until):
    return sum(str(AS_OF.replace(year=AS_OF.year + n)) <= until for n in range(1, 60))


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f'"{key}" = {toml(one)}' for key, one in value.items()) + " }"
    return "[" + ", ".join(map(toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


@dataclass
class RuledCase(Case):
    rules: dict = field(default_factory=dict)
    facts: dict = field(default_factory=dict)  # by employee id and by post
    working: dict = field(default_factory=dict)

    def __post_init__(self):
        super().__post_init__()
        self.queue = sorted(self.teachers, key=self.precedence)

    @property
    def text(self):
        return f"as_of = {AS_OF}\n" + "".join(f"{key} = {toml(value)}\n" for key, value in self.rules.items())

    def terms(self):
        hers = [(teacher, self.facts[teacher.employee_id]) for teacher in self.teachers]
        terms = apply_rules(parse_rules(self.text), {key: self.facts[key] for key in self.post}, hers, self.working)
        return with_identified_teachers(terms, self.posts, self.teachers, self.seed)

    def problem(self):
        return build_problem(self.posts, self.teachers, self.ticks, self.seed, self.chains, self.terms(), self.ranks)

    def cell(self, name, teacher, to=None):
        side, _, column = name.rpartition(".")
        return self.facts[to if side == "to" else home(teacher) if side else teacher.employee_id].get(column)

    def holds(self, when, teacher, to=None):
        for name, wanted in when.items():
            if (value := self.cell(name, teacher, to)) is None:
                return False
            if isinstance(wanted, dict) and "same_as" in wanted:
                if value != self.cell(wanted["same_as"], teacher, to):
                    return False
            elif isinstance(wanted, dict):
                amount = (
                    months(value) // 12 if name == "came" else years_left(value) if name == "goes" else float(value)
                )
                if not all(amount >= n if key.endswith("least") else amount < n for key, n in wanted.items()):
                    return False
            elif value not in (wanted if isinstance(wanted, list) else [wanted]):
                return False
        return True

    def applies(self, line, teacher, to=None):
        unless = line.get("unless", [])
        exemptions = [self.holds(when, teacher, to) for when in (unless if isinstance(unless, list) else [unless])]
        return self.holds(line.get("when", {}), teacher, to) and not any(exemptions)

    def points(self, teacher):
        groups = {"": Fraction(teacher.points), "special": 0}
        for line in self.rules["points"]:
            since = self.cell("came", teacher)
            times = self.cell(line["times"], teacher) if "times" in line else "1"
            if not self.applies(line, teacher) or ("per" in line and not since) or times is None:
                continue
            units = Fraction(times)
            if "per" in line:
                days = max((AS_OF - date.fromisoformat(since)).days, 0)
                units = {"day": days, "month": months(since), "year": months(since) // 12}[line["per"]]
            amount = min(Fraction(str(line["each"])) * units, line.get("most", 10**9))
            rounded = Fraction(floor(abs(amount) * 10_000 + Fraction(1, 2)), 10_000)
            groups[line.get("group", "")] += rounded if amount > 0 else -rounded
        return groups[""] + min(groups["special"], self.rules["caps"]["special"])

    def precedence(self, teacher):
        classes = [self.applies(line, teacher) for line in self.rules["first"]] + [True]
        key = classes.index(True), -self.points(teacher), *self.sorted_by(self.rules["ties"], teacher)
        return *key, lot(f"{self.seed}:teacher:{teacher.employee_id}")

    def sorted_by(self, ties, teacher):
        key = []
        for tie in ties:
            if isinstance(tie, dict):
                key.append(0 if self.holds(tie, teacher) else 1)
            elif (value := self.cell(tie.lstrip("-"), teacher)) is None:
                key.append(float("inf"))
            else:
                amount = date.fromisoformat(value).toordinal() if "came" in tie else float(value)
                key.append(-amount if tie[0] == "-" else amount)
        return key

    def is_barred(self, teacher):
        return any(self.applies(line, teacher) for line in self.rules["barred"])

    def eligible(self, teacher):
        return super().eligible(teacher) and not self.is_barred(teacher)

    def options(self, teacher):
        return [
            to
            for to in super().options(teacher)
            if all(self.facts[to][column] == self.facts[home(teacher)][column] for column in self.rules["same"])
            if not any(self.applies(line, teacher, to) for line in self.rules["closed"])
        ]


def random_ruled_case(number, chains, subjects, **sizes):
    case, rng = random_case(number, chains, subjects, **sizes), random.Random(f"rules {number}")

    def when(least=1):
        return dict(rng.sample(TESTS, rng.randint(least, 2)))

    def points():
        line = {"name": "Line", "when": when(0), "each": rng.choice([1, 0.5, -0.00005, "1/365", "-2/3"])}
        extras = [{"per": rng.choice(["day", "month", "year"]), "since": "came"}, {"most": 2}, {"group": "special"}]
        return line | {key: value for extra in extras if rng.random() < 0.5 for key, value in extra.items()}

    def some(make, most):
        return [make() for _ in range(rng.randint(0, most))]

    def closed():
        return {"name": "Closed", "when": when(0) | rng.choice([{"to.type": "girls"}, {"to.height": {"below": 2}}])}

    rules = {
        "same": some(lambda: "cadre", 1),
        "ties": rng.sample(["came", "-came", "-ill", "school.height", {"gender": "female"}], rng.randint(0, 3)),
        "caps": {"special": 1},
        "points": some(points, 3),
        "first": some(lambda: {"name": "First", "when": when()}, 2),
        "barred": some(lambda: {"name": "Barred", "when": when(2)}, 1),
        "closed": some(closed, 2),
    }
    facts = {
        key: {name: rng.choice(values) for name, values in columns.items() if name == "cadre" or rng.random() < 0.85}
        for keys, columns in ((case.post, OF_POSTS), (case.ticks, HERS))
        for key in keys
    }
    return RuledCase(case.posts, case.teachers, case.ticks, case.seed, chains, rules=rules, facts=facts)


def random_wider_case(number, chains, subjects, **sizes):
    """With unless, same_as, years left and times."""
    case, rng = random_ruled_case(number, chains, subjects, **sizes), random.Random(f"wider {number}")
    hers = [*TESTS, ("goes", {"years_left_below": 2}), ("goes", {"years_left_at_least": 1})]
    hers += [("home", {"same_as": "school.block"})]
    of_both = [("to.block", {"same_as": "home"}), ("school.block", {"same_as": "to.block"}), ("to.type", "girls")]
    of_both += [("to.block", {"same_as": "to.cadre"})]

    def condition(tests):
        return dict(rng.sample(tests, rng.choice([1, 1, 2])))

    case.rules["closed"] = [{"name": "Closed", "when": condition(of_both)} for _ in range(rng.randint(0, 2))]
    case.rules["points"].append({"name": "Times", "times": "ill", "each": "-1/3", "most": -1})
    for part in ("points", "first", "barred", "closed"):
        for line in (line for line in case.rules[part] if rng.random() < 0.7):
            tests = hers + of_both * 3 if part == "closed" else hers
            line["unless"] = rng.choice([condition(tests), [condition(tests), condition(tests)]])
            if part != "barred" and rng.random() < 0.2:
                line.pop("when", None)
    for key, facts in case.facts.items():
        more = {"home": "abc", "goes": ["2020-01-01", "2028-02-27", "2028-02-28", "2029-02-27", "2029-02-28"]}
        more = more if key in case.ticks else {"block": "abd"}
        facts |= {name: rng.choice(values) for name, values in more.items() if rng.random() < 0.85}
    return replace(case)
