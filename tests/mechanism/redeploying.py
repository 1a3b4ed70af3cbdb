"""This module writes out plainly who is identified as surplus, and where she can be redeployed."""

import random
from dataclasses import replace
from functools import cached_property
from math import inf

from .definition import distance, home, row_of, with_ranks
from .ruled import RuledCase, random_extended_case
from .urgent import UrgentCase, random_urgent_case


class RedeployingCase(UrgentCase):
    """One round whose rules have [redeploy]."""

    @cached_property
    def identified(self):
        """Return the teachers who are identified as surplus."""
        rule = self.rules["redeploy"]
        identified = []
        for post, balance in self.balance.items():
            # Where `pick` leaves a tie, the teacher who is later in the priority list is identified.
            liable = [
                teacher
                for teacher in reversed(self.priority_list)
                if home(teacher) == post and not self.is_barred(teacher) and self.applies(rule, teacher)
            ]
            liable.sort(key=lambda teacher: self.tie_break_key(rule["pick"], teacher))
            surplus = max(balance, 0)
            identified += liable[:surplus]
        return identified

    def is_in_reach(self, teacher, post):
        km = self.rules["redeploy"].get("within")
        return km is None or distance(self.post[home(teacher)], self.post[post]) <= km * 10

    def preferences_of(self, teacher):
        """Return all that can become of the teacher, best first. None stands for remaining at her school."""
        return self._lists[teacher]

    @cached_property
    def _lists(self):
        as_ticked = RuledCase.copy_of(self)
        every_school = [post.school_code for post in self.posts]
        all_ticked = replace(as_ticked, ticks=dict.fromkeys(self.ticks, every_school), ranks={})

        lists = {}
        for teacher in self.teachers:
            ticked = as_ticked.options(teacher)
            if teacher not in self.identified:
                lists[teacher] = [*ticked, None]
                continue
            wanted_count = self._count_ranked_above_remaining(teacher, ticked)
            unticked = [to for to in all_ticked.options(teacher) if to not in ticked and self.is_in_reach(teacher, to)]
            lists[teacher] = [*ticked[:wanted_count], None, *ticked[wanted_count:], *unticked]
        return lists

    def _count_ranked_above_remaining(self, teacher, ticked):
        """Count the ticked posts that an identified teacher prefers to her own school, which she may tick and rank."""
        if teacher.school_code not in self.ticks[teacher.employee_id]:
            return len(ticked)
        ranks = self.ranks.get(teacher.employee_id, {})
        rank_of_remaining = ranks.get(teacher.school_code, inf)
        return sum(ranks.get(school, inf) < rank_of_remaining for school, _subject in ticked)

    def wanted_posts(self, teacher):
        """Return the posts that the teacher prefers to remaining, best first."""
        listed = self.preferences_of(teacher)
        return listed[: listed.index(None)]

    def unwanted_posts(self, teacher):
        """Return the posts that the teacher can be sent to although she would rather remain, best first."""
        listed = self.preferences_of(teacher)
        return listed[listed.index(None) + 1 :]

    def options(self, teacher):
        return [post for post in self.preferences_of(teacher) if post]

    def first(self, transfers):
        def each_teacher_in_turn(transfer):
            return [
                self.preferences_of(teacher).index(to) for teacher, to in zip(self.priority_list, transfer, strict=True)
            ]

        return min(transfers, key=each_teacher_in_turn)

    def rows(self, transfer, fairest=()):
        rows = []
        for position, (teacher, to) in enumerate(zip(self.priority_list, transfer, strict=True)):
            wanted = self.wanted_posts(teacher)
            if to in wanted:
                outcome = "moved"
            elif to:
                outcome = "redeployed"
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


def random_redeploying_case(number, subjects, **sizes):
    """Return a random round with [redeploy] and ranked choices. Such a round cannot have chains."""
    rng = random.Random(f"redeploy {number}")
    sizes = {"teachers": 5, "ticks": 2, "deepest": 2} | sizes
    make_case = random_urgent_case if number % 4 else random_extended_case
    case = with_ranks(make_case(number, chains=False, subjects=subjects, **sizes))
    if number % 2:
        case.rules.pop("urgent", None)
    if not case.working:
        case.working = {key: max(post.balance or 0, 0) for key, post in case.post.items()}

    pick = rng.sample(["came", "-ill", {"gender": "male"}], rng.randint(0, 2))
    who = rng.choice([{}, {}, {"unless": {"ill": {"at_least": 70}}}, {"when": {"gender": ["male", "female"]}}])
    how_far = rng.choice([{}, {"within": 11.1}, {"within": 11}, {"within": 25}, {"within": 99999}])
    case.rules["redeploy"] = {"pick": pick} | who | how_far
    return RedeployingCase.copy_of(case)
