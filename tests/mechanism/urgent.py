"""Urgent vacancies, written out plainly."""

import random
from dataclasses import fields
from math import inf

from .ruled import RuledCase, random_ruled_case

LINES = [
    {"up_to": 1},
    {"up_to": 2},
    {"when": {"to.type": "girls"}},
    {"unless": {"to.type": "mixed"}, "up_to": 2},
    {"when": {"to.height": {"below": 2}}, "up_to": 3},
]


class UrgentCase(RuledCase):
    def pressing(self, post, kth):
        """Of the post's kth teacher. Greater is more pressing."""
        lines = self.rules.get("urgent", [])
        applies = [self.applies(line, None, post) and line.get("up_to", inf) >= kth for line in lines]
        return -[*applies, True].index(True), self.working[post] - self.balance[post] - kth + 1

    def left(self, transfer):
        return [
            self.pressing(post, self.working[post] - self.balance[post] - n)
            for post, balance in self.after(transfer).items()
            for n in range(-balance)
        ]

    def counts(self, transfer):
        """For every degree of pressing, the vacancies left that are that pressing or worse."""
        left = self.left(transfer)
        return [sum(one >= degree for one in left) for degree in sorted(set(self.left([None] * len(self.queue))))]

    def dominant(self):
        counts = {transfer: self.counts(transfer) for transfer in self.transfers()}
        least = list(map(min, zip(*counts.values(), strict=True)))
        return [transfer for transfer, its in counts.items() if its == least]


def random_urgent_case(number, chains, subjects, **sizes):
    case, rng = random_ruled_case(number, chains, subjects, **sizes), random.Random(f"urgent {number}")
    if number % 4:  # most rules take options away, and leave little to choose between
        case.rules |= {"same": [], "barred": [], "closed": []}
    case.rules["urgent"] = [{"name": "Urgent"} | line for line in rng.sample(LINES, rng.randint(1, 3))]
    case.working = {key: max(post.balance or 0, 0) + rng.choice([0, 0, 1, 2, 5]) for key, post in case.post.items()}
    return UrgentCase(*(getattr(case, one.name) for one in fields(case)))
