"""This module defines the mechanism as plainly as possible, and makes random rounds to try it on.

It shares no logic with the product. It lists every transfer and picks from the list, so it suits only small rounds.
"""

import hashlib
import math
import random
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import accumulate, product

from transfers.mechanism.engine import solve
from transfers.mechanism.model import Post, Row, Teacher
from transfers.mechanism.problem import build_problem

# The four kinds of round: without and with chains, and without and with subjects.
MODELS = [(chains, subjects) for chains in (False, True) for subjects in (False, True)]
EARTH_RADIUS_KM = 6371


def lot(text):
    """Return the lot that this text draws. The lowest lot wins a tie."""
    return hashlib.sha256(text.encode()).hexdigest()


def home(teacher):
    """Return the key of the post that the teacher holds now."""
    return teacher.school_code, teacher.subject


def distance(a, b):
    """Return the distance between two posts in steps of 100 m, or infinity if either has no coordinates."""
    if a.latitude is None or b.latitude is None:
        return math.inf
    lat1, lon1, lat2, lon2 = map(math.radians, (a.latitude, a.longitude, b.latitude, b.longitude))
    haversine = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    km = 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(haversine))
    return math.floor(km * 10 + 0.5)


@dataclass
class Case:
    """One round without rules, and what the definition says about it.

    A transfer is a tuple with an item for each teacher in `priority_list`: the key of the post
    that she goes to, or None if she remains.
    """

    posts: list
    teachers: list
    ticks: dict
    seed: str = "2026"
    chains: bool = False
    ranks: dict | None = None  # None in a round where teachers do not rank their choices

    def __post_init__(self):
        self.post = {post.key: post for post in self.posts}
        self.balance = {key: post.balance for key, post in self.post.items() if post.balance is not None}
        self.priority_list = sorted(self.teachers, key=lambda teacher: (-teacher.points, self.lot_of(teacher)))

    def lot_of(self, teacher):
        return lot(f"{self.seed}:teacher:{teacher.employee_id}")

    def problem(self):
        """Return the round in the form that the product's engine takes."""
        return build_problem(self.posts, self.teachers, self.ticks, self.seed, self.chains, ranks=self.ranks)

    def solve(self):
        """Return the rows of the result that the product's engine gives."""
        return solve(self.problem())

    def engine_transfer(self):
        """Return the transfer that the product's engine chooses."""
        return self.transfer_in(self.solve())

    def eligible(self, teacher):
        """Return whether the teacher may leave her post."""
        balance = self.balance.get(home(teacher))
        return balance is not None and (balance > 0 or (self.chains and balance == 0))

    def options(self, teacher):
        """Return the keys of the posts that the teacher may be moved to, best first."""
        found = [
            (school, subject)
            for (school, subject), balance in self.balance.items()
            if self.eligible(teacher)
            and school in self.ticks.get(teacher.employee_id, ())
            and school != teacher.school_code
            and subject in (teacher.subject, *teacher.qualified)
            and (self.chains or balance < 0)
        ]
        ranks = (self.ranks or {}).get(teacher.employee_id, {})

        def preference(post):
            school, subject = post
            return (
                ranks.get(school, math.inf),
                distance(self.post[home(teacher)], self.post[post]),
                subject != teacher.subject,
                lot(f"{self.seed}:post:{school}:{subject}"),
            )

        return sorted(found, key=preference)

    def after(self, transfer):
        """Return each post's balance after the transfer."""
        balance = dict(self.balance)
        for teacher, to in zip(self.priority_list, transfer, strict=True):
            if to:
                balance[home(teacher)] -= 1
                balance[to] += 1
        return balance

    def assignments(self):
        """Return every way to give each teacher one of her options or none, even if a post is left worse off."""
        return product(*([None, *self.options(teacher)] for teacher in self.priority_list))

    def keeps_posts_in_bounds(self, assignment):
        """Return whether every post ends with a balance between its present one and zero."""
        return all(
            min(0, self.balance[post]) <= after <= max(0, self.balance[post])
            for post, after in self.after(assignment).items()
        )

    def transfers(self):
        """Return every transfer that is allowed."""
        return [assignment for assignment in self.assignments() if self.keeps_posts_in_bounds(assignment)]

    def deficits(self, transfer):
        """Return the shortages that the transfer leaves at the posts that are short now, worst first."""
        shortages = [-after for post, after in self.after(transfer).items() if self.balance[post] < 0]
        return sorted(shortages, reverse=True)

    def fairest_transfers(self):
        """Return the fairest transfers. For every k, they leave the least total shortage at the k worst posts."""
        totals = {transfer: tuple(accumulate(self.deficits(transfer))) for transfer in self.transfers()}
        least = tuple(map(min, zip(*totals.values(), strict=True)))
        return [transfer for transfer, its_totals in totals.items() if its_totals == least]

    def first(self, transfers):
        """Return the one of these transfers that the priority list chooses."""
        all_options = [self.options(teacher) for teacher in self.priority_list]

        def who_moves_and_then_where(transfer):
            who_remains = [to is None for to in transfer]
            positions = [options.index(to) for options, to in zip(all_options, transfer, strict=True) if to]
            return who_remains, positions

        def each_teacher_in_turn(transfer):
            return [[*options, None].index(to) for options, to in zip(all_options, transfer, strict=True)]

        if self.ranks is None:
            return min(transfers, key=who_moves_and_then_where)
        return min(transfers, key=each_teacher_in_turn)

    def rows(self, transfer, fairest=()):
        """Return the rows of the result for this transfer. The fairest transfers decide who is outranked."""
        rows = []
        for position, (teacher, to) in enumerate(zip(self.priority_list, transfer, strict=True)):
            if to:
                outcome = "moved"
            elif any(other[position] for other in fairest):
                outcome = "outranked"
            elif self.options(teacher):
                outcome = "no_fair_move"
            elif self.eligible(teacher):
                outcome = "no_choices"
            else:
                outcome = "not_eligible"
            rows.append(row_of(teacher, to, outcome))
        return sorted(rows)

    def transfer_in(self, rows):
        """Return the transfer that these rows of a result describe."""
        new_posts = {row.employee_id: (row.to_school, row.to_subject) for row in rows if row.to_school}
        return tuple(new_posts.get(teacher.employee_id) for teacher in self.priority_list)


def row_of(teacher, to, outcome):
    """Return a teacher's row of a result. `to` is the key of her new post, or None if she remains."""
    to_school, to_subject = to or ("", "")
    return Row(teacher.employee_id, teacher.school_code, teacher.subject, to_school, to_subject, outcome)


def random_case(number, chains, subjects, schools=5, teachers=6, ticks=3, deepest=4):
    """Return a random round. It has few distinct points and places, so that every kind of tie occurs.

    `ticks` is the most schools that a teacher ticks, and `deepest` is the worst shortage that a post can have.
    """
    rng = random.Random(f"{number}:{chains}:{subjects}")
    subject_names = ["hindi", "science"] if subjects else [""]
    codes = [f"S{n}" for n in range(schools)]

    posts = []
    for code in codes:
        coordinates = (None, None) if rng.random() < 0.2 else (28 + rng.randrange(4) / 10, 76.0)
        for subject in rng.sample(subject_names, rng.randint(1, len(subject_names))):
            short_balances = rng.choices(range(-deepest, 0), k=3)
            balance = rng.choice([1, 1, 2, 3, 0, 0, -1, -1, *short_balances, None])
            posts.append(Post(code, subject, balance, *coordinates))

    # Few teachers are put at short posts, which nobody may leave.
    weights = [1 if (post.balance or 0) < 0 else 8 for post in posts]
    roster = []
    for n, post in enumerate(rng.choices(posts, weights, k=teachers)):
        qualified = rng.sample(subject_names, rng.randint(0, len(subject_names)))
        points = Decimal(rng.randrange(3)) / 2
        roster.append(Teacher(f"T{n}", post.school_code, post.subject, tuple(qualified), points))

    tick_counts = [0, *range(1, ticks + 1), ticks, ticks]
    choices = {teacher.employee_id: rng.sample(codes, rng.choice(tick_counts)) for teacher in roster}
    return Case(posts, roster, choices, str(number), chains)


def with_ranks(case):
    """Return the round with random ranks. Some choices have no rank, and some ranks are equal or far apart."""
    rng = random.Random(case.seed)
    ranks = {}
    for employee_id, codes in case.ticks.items():
        ranks[employee_id] = {code: rng.choice([1, 2, 3, 900]) for code in codes if rng.random() < 0.7}
    return replace(case, ranks=ranks)
