"""This module writes out plainly which transfers are fairest when some vacancies are urgent."""

import random
from math import inf

from .ruled import RuledCase, random_ruled_case

URGENT_RULES = [
    {"up_to": 1},
    {"up_to": 2},
    {"when": {"to.type": "girls"}},
    {"unless": {"to.type": "mixed"}, "up_to": 2},
    {"when": {"to.height": {"below": 2}}, "up_to": 3},
]


class UrgentCase(RuledCase):
    """One round whose rules may make some vacancies urgent."""

    def sanctioned(self, post):
        return self.working[post] - self.balance[post]

    def urgency(self, post, kth):
        """Return how pressing the vacancy for the post's kth teacher is. A greater value is more pressing.

        An earlier rule comes before a later one, and under the same rule a worse shortage comes first.
        """
        rules = self.rules.get("urgent", [])
        applying = [
            number
            for number, rule in enumerate(rules)
            if self.applies(rule, teacher=None, to=post) and rule.get("up_to", inf) >= kth
        ]
        first_rule = min(applying, default=len(rules))
        shortage = self.sanctioned(post) - kth + 1
        return -first_rule, shortage

    def urgencies_left(self, transfer):
        """Return the urgency of each vacancy that the transfer leaves."""
        return [
            self.urgency(post, self.sanctioned(post) - n)
            for post, balance in self.after(transfer).items()
            for n in range(-balance)
        ]

    def vacancy_counts(self, transfer):
        """Count, for each degree of urgency, the vacancies left that are at least that pressing."""
        nobody_moves = [None] * len(self.priority_list)
        degrees = sorted(set(self.urgencies_left(nobody_moves)))
        left = self.urgencies_left(transfer)
        return [sum(urgency >= degree for urgency in left) for degree in degrees]

    def fairest_transfers(self):
        """Return the fairest transfers, which have the least count at every degree of urgency."""
        counts = {transfer: self.vacancy_counts(transfer) for transfer in self.transfers()}
        least = list(map(min, zip(*counts.values(), strict=True)))
        return [transfer for transfer, its_counts in counts.items() if its_counts == least]


def random_urgent_case(number, chains, subjects, **sizes):
    """Return a random round with one to three `urgent` rules."""
    case = random_ruled_case(number, chains, subjects, **sizes)
    rng = random.Random(f"urgent {number}")
    if number % 4:  # most rules take options away, and leave little to choose between
        case.rules |= {"same": [], "barred": [], "closed": []}
    case.rules["urgent"] = [{"name": "Urgent"} | rule for rule in rng.sample(URGENT_RULES, rng.randint(1, 3))]
    case.working = {key: max(post.balance or 0, 0) + rng.choice([0, 0, 1, 2, 5]) for key, post in case.post.items()}
    return UrgentCase.copy_of(case)
