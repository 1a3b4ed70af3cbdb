"""Redeployment, written out plainly."""

import random
from dataclasses import fields, replace
from functools import cached_property
from math import inf

from transfers.mechanism.model import Row

from .definition import distance, home, with_ranks
from .ruled import RuledCase, random_wider_case
from .urgent import UrgentCase, random_urgent_case


class RedeployingCase(UrgentCase):
    @cached_property
    def named(self):
        table, found = self.rules["redeploy"], []
        for post, surplus in self.balance.items():
            can = [
                t for t in reversed(self.queue) if home(t) == post and not self.is_barred(t) and self.applies(table, t)
            ]
            found += sorted(can, key=lambda t: self.sorted_by(table["pick"], t))[: max(surplus, 0)]
        return found

    def is_near(self, teacher, post):
        within = self.rules["redeploy"].get("within")
        return within is None or distance(self.post[home(teacher)], self.post[post]) <= within * 10

    def her_list(self, teacher):
        """With None for staying."""
        return self._lists[teacher]

    @cached_property
    def _lists(self):
        everything = {who: [post.school_code for post in self.posts] for who in self.ticks}
        unranked = RuledCase(*(getattr(self, one.name) for one in fields(self)))
        ticking_all, lists = replace(unranked, ticks=everything, ranks={}), {}
        for her in self.teachers:
            ticked, ranks = unranked.options(her), self.ranks.get(her.employee_id, {})
            lists[her] = [*ticked, None]
            if her in self.named:
                if her.school_code in self.ticks[her.employee_id]:
                    above = sum(ranks.get(post[0], inf) < ranks.get(her.school_code, inf) for post in ticked)
                    lists[her] = [*ticked[:above], None, *ticked[above:]]
                lists[her] += [to for to in ticking_all.options(her) if to not in ticked and self.is_near(her, to)]
        return lists

    def options(self, teacher):
        return [post for post in self.her_list(teacher) if post]

    def first(self, transfers):
        return min(
            transfers, key=lambda t: [self.her_list(her).index(to) for her, to in zip(self.queue, t, strict=True)]
        )

    def rows(self, transfer, dominant=()):
        rows = []
        for n, (her, to) in enumerate(zip(self.queue, transfer, strict=True)):
            wanted = self.her_list(her)[: self.her_list(her).index(None)]
            if to:
                outcome = "moved" if to in wanted else "redeployed"
            elif wanted:
                outcome = "outranked" if any(other[n] in wanted for other in dominant) else "no_fair_move"
            else:
                outcome = "spared" if her in self.named else "no_choices" if self.eligible(her) else "not_eligible"
            rows.append(Row(her.employee_id, *home(her), *(to or ("", "")), outcome))
        return sorted(rows)


def random_redeploying_case(number, subjects, **sizes):
    rng, sizes = random.Random(f"redeploy {number}"), {"teachers": 5, "ticks": 2, "deepest": 2} | sizes
    case = with_ranks((random_urgent_case if number % 4 else random_wider_case)(number, False, subjects, **sizes))
    if number % 2:
        case.rules.pop("urgent", None)
    case.working = case.working or {key: max(post.balance or 0, 0) for key, post in case.post.items()}
    case.rules["redeploy"] = {
        "pick": rng.sample(["came", "-ill", {"gender": "male"}], rng.randint(0, 2)),
        **rng.choice([{}, {}, {"unless": {"ill": {"at_least": 70}}}, {"when": {"gender": ["male", "female"]}}]),
        **rng.choice([{}, {"within": 11.1}, {"within": 11}, {"within": 25}, {"within": 99999}]),
    }
    return RedeployingCase(*(getattr(case, one.name) for one in fields(case)))
