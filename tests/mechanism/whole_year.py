"""This module writes out plainly a round that is open to everyone, has tenure rules, or redeploys with chains."""

import random
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, prod

from transfers.mechanism.identified_teachers import with_identified_teachers
from transfers.rules.applied_rules import apply_rules
from transfers.rules.parsing import parse_rules

from .definition import distance, home, lot, row_of, with_ranks
from .ruled import random_extended_case
from .urgent import UrgentCase, random_urgent_case

EVERYONE = "everyone"
TENURE = "tenure"
REDEPLOY_WITH_CHAINS = "redeploy with chains"
REDEPLOY_WITH_EVERYONE = "redeploy with everyone"
TENURE_AND_REDEPLOY = "tenure and redeploy"
KINDS = [EVERYONE, TENURE, REDEPLOY_WITH_CHAINS, REDEPLOY_WITH_EVERYONE, TENURE_AND_REDEPLOY]

DISTANCES = [{}, {"within": 11.1}, {"within": 11}, {"within": 25}, {"within": 25}, {"within": 99999}]
WHO_IS_DUE = [
    {"when": {"came": {"years_at_least": 1}}},
    {"when": {"came": {"years_at_least": 2}}, "unless": {"ill": {"at_least": 70}}},
    {"when": {"gender": "male", "school.type": "girls"}},
    {"unless": {"gender": "female"}},
]
MOST_ASSIGNMENTS = 3000  # so that listing them all stays quick


@dataclass
class WholeYearCase(UrgentCase):
    """One round of version 4, and what the definition says about it. Such a round always has chains."""

    everyone: bool = False

    def applied_rules(self):
        post_values = {key: self.rule_values[key] for key in self.post}
        teacher_values = [(teacher, self.rule_values[teacher.employee_id]) for teacher in self.teachers]
        taking_no_part = self.post.keys() - self.balance.keys()
        applied_rules = apply_rules(parse_rules(self.text), post_values, teacher_values, self.working, taking_no_part)
        applied_rules = with_identified_teachers(applied_rules, self.posts, self.teachers, self.seed)
        return applied_rules.open_to_everyone() if self.everyone else applied_rules

    def eligible(self, teacher):
        if home(teacher) not in self.balance or self.is_barred(teacher):
            return False
        return self.everyone or self.balance[home(teacher)] >= 0

    @cached_property
    def due(self):
        """Return each due teacher, with the first tenure rule that applies to her."""
        due = {}
        for teacher in self.teachers:
            applying = [rule for rule in self.rules.get("due", []) if self.applies(rule, teacher)]
            if applying and not self.is_barred(teacher) and home(teacher) in self.balance:
                due[teacher] = applying[0]
        return due

    @cached_property
    def identified(self):
        """Return the teachers who are identified as surplus. Due teachers count against a post's surplus."""
        if "redeploy" not in self.rules:
            return []
        rule = self.rules["redeploy"]
        identified = []
        for post, balance in self.balance.items():
            colleagues = [teacher for teacher in reversed(self.priority_list) if home(teacher) == post]
            not_due = [teacher for teacher in colleagues if teacher not in self.due]
            liable = [teacher for teacher in not_due if not self.is_barred(teacher) and self.applies(rule, teacher)]
            liable.sort(key=lambda teacher: self.tie_break_key(rule["pick"], teacher))
            due_count = len(colleagues) - len(not_due)
            identified += liable[: max(balance - due_count, 0)]
        return identified

    def open_posts(self, teacher):
        """Return the posts that a tick would make the teacher's options, nearest first."""
        posts_with_identified = set(map(home, self.identified))
        found = [
            (school, subject)
            for school, subject in self.balance
            if self.eligible(teacher)
            and school != teacher.school_code
            and subject in (teacher.subject, *teacher.qualified)
            and (school, subject) not in posts_with_identified
            and self.is_in_cadre(teacher, (school, subject))
            and not self.is_closed(teacher, (school, subject))
        ]

        def nearness(post):
            school, subject = post
            steps = distance(self.post[home(teacher)], self.post[post])
            return steps, subject != teacher.subject, lot(f"{self.seed}:post:{school}:{subject}")

        return sorted(found, key=nearness)

    def is_in_reach(self, teacher, post):
        """Return whether the teacher can be sent to this open post without having ticked it."""
        if teacher in self.due:
            km = self.due[teacher].get("within")
        elif teacher in self.identified and self.balance[post] < 0:
            km = self.rules["redeploy"].get("within")
        else:
            return False
        return km is None or distance(self.post[home(teacher)], self.post[post]) <= km * 10

    @cached_property
    def _lists(self):
        """Return, for each teacher, the posts that she wants, and all that can become of her, best first."""
        lists = {}
        for teacher in self.teachers:
            ticks = self.ticks[teacher.employee_id]
            ranks = (self.ranks or {}).get(teacher.employee_id, {})
            open_posts = self.open_posts(teacher)
            ticked = sorted((to for to in open_posts if to[0] in ticks), key=lambda to: ranks.get(to[0], inf))
            unticked = [to for to in open_posts if to not in ticked and self.is_in_reach(teacher, to)]
            if teacher not in self.identified:
                lists[teacher] = ticked, [*ticked, *unticked, None]
                continue
            wanted = ticked
            if teacher.school_code in ticks:
                wanted = [to for to in ticked if ranks.get(to[0], inf) < ranks.get(teacher.school_code, inf)]
            lists[teacher] = wanted, [*wanted, None, *ticked[len(wanted) :], *unticked]
        return lists

    def wanted_posts(self, teacher):
        return self._lists[teacher][0]

    def preferences_of(self, teacher):
        """Return all that can become of the teacher, best first. None stands for remaining at her school."""
        return self._lists[teacher][1]

    def options(self, teacher):
        return [post for post in self.preferences_of(teacher) if post]

    def first(self, transfers):
        if self.ranks is None:
            return super().first(transfers)

        def due_teachers_and_then_each_in_turn(transfer):
            placed = list(zip(self.priority_list, transfer, strict=True))
            due_who_remain = [to is None for teacher, to in placed if teacher in self.due]
            return due_who_remain, [self.preferences_of(teacher).index(to) for teacher, to in placed]

        return min(transfers, key=due_teachers_and_then_each_in_turn)

    def rows(self, transfer, fairest=()):
        rows = []
        for position, (teacher, to) in enumerate(zip(self.priority_list, transfer, strict=True)):
            wanted = self.wanted_posts(teacher)
            if to in wanted:
                outcome = "moved"
            elif to:
                outcome = "redeployed" if teacher in self.due or teacher in self.identified else "moved"
            elif teacher in self.due:
                outcome = "retained"
            elif any(other[position] in wanted for other in fairest):
                outcome = "outranked"
            elif wanted:
                outcome = "no_fair_move"
            elif teacher in self.identified:
                outcome = "spared"
            elif self.eligible(teacher):
                outcome = "no_choices"
            else:
                outcome = "not_eligible"
            rows.append(row_of(teacher, to, outcome))
        return sorted(rows)


def random_whole_year_case(number, kind, subjects, **sizes):
    """Return a random round of this kind, with urgent vacancies, bars and closed posts mixed in.

    Unless `sizes` gives the number of teachers, the last ones are left out until the round is small enough to list.
    """
    rng = random.Random(f"whole year {number} {kind}")
    make_case = random_urgent_case if number % 2 else random_extended_case
    drawn = make_case(number, chains=True, subjects=subjects, **({"teachers": 7, "ticks": 2, "deepest": 3} | sizes))
    if number % 4 == 0:  # most rules take options away, and leave little to choose between
        drawn.rules |= {"same": [], "closed": []}
    case = WholeYearCase.copy_of(with_ranks(drawn) if kind != EVERYONE or rng.random() < 0.5 else drawn)
    case.working = case.working or {key: max(post.balance or 0, 0) for key, post in case.post.items()}

    # Teachers are spread evenly over the posts, since those at short posts may now leave too.
    teachers = []
    for teacher in case.teachers:
        post = rng.choice(case.posts)
        teachers.append(teacher._replace(school_code=post.school_code, subject=post.subject))
    if kind in (TENURE, TENURE_AND_REDEPLOY):
        who_is_due = rng.sample(WHO_IS_DUE, rng.randint(1, 2))
        case.rules["due"] = [{"name": "Due"} | who | rng.choice(DISTANCES) for who in who_is_due]
    if kind not in (EVERYONE, TENURE):
        who = rng.choice([{}, {"unless": {"ill": {"at_least": 70}}}, {"when": {"gender": "female"}}])
        case.rules["redeploy"] = {"pick": rng.sample(["came", "-ill"], rng.randint(0, 2))} | who | rng.choice(DISTANCES)
    case = replace(case, teachers=teachers, everyone=kind != REDEPLOY_WITH_CHAINS)

    while "teachers" not in sizes and _assignment_count(case) > MOST_ASSIGNMENTS:
        case = replace(case, teachers=case.teachers[:-1])
    return case


def _assignment_count(case):
    return prod(len(case.preferences_of(teacher)) for teacher in case.teachers)
