"""Keeps today's position of each post beside its published one, and flags the posts that end outside their bounds.

A post's *current balance* is the one that it will have once every order that is now in force has been carried out. An
order is in force unless it has lapsed, or its round was annulled before the teacher joined. The current balance is
stored only where it differs from the published one, which is the `after` of the post's `PostResult`.

A post's *bounds* are its starting balance and zero. It is *flagged* for as long as its current balance is outside them.
"""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from django.db.models import Count, QuerySet
from django.utils import timezone

from accounts.models import User
from config.bulk_queries import BATCH_SIZE, in_batches, insert_rows
from schools.models import Post
from transfers.common.formats import n
from transfers.common.jurisdiction import posts_in_jurisdiction
from transfers.models import CurrentBalance, Round
from transfers.preparing.overlap import live_orders

from .ledger import beyond_bounds


def update_current_balances(round: Round, posts: Collection[int] | None = None) -> None:
    """Work out the current balances and the flags of these posts afresh, or of all, and note when that was done.

    The round must be locked, and its orders' statuses up to date.
    """
    in_force = live_orders().filter(round=round)
    arriving, leaving = in_force, in_force
    results = round.post_results.all()
    stored = round.current_balances.all()
    if posts is not None and len(posts) <= BATCH_SIZE:
        arriving, leaving = in_force.filter(to_post__in=posts), in_force.filter(from_post__in=posts)
        results, stored = results.filter(pk__in=posts), stored.filter(pk__in=posts)
    gain = Counter(dict(arriving.values_list("to_post").annotate(Count("pk"))))
    gain.subtract(dict(leaving.values_list("from_post").annotate(Count("pk"))))

    flagged = dict(round.flagged_posts)
    not_as_published = []
    for post, starting_balance, published_balance in results.values_list("pk", "before", "after"):
        balance = (starting_balance or 0) + gain[post]  # A post of unknown balance is flagged if it changes at all.
        if published_balance is not None and balance != published_balance:
            not_as_published.append((post, balance))
        flagged.pop(post, None)
        if beyond_bounds(starting_balance or 0, balance):
            flagged[post] = balance
    stored.delete()
    insert_rows(CurrentBalance, ["result_id", "balance"], not_as_published, round_id=round.pk)
    round.flagged_posts = sorted(flagged.items())
    round.orders_changed_at = timezone.now()
    round.save(update_fields=["flagged_posts", "orders_changed_at"])


def name_of_post(post: Post) -> str:
    """Write a post for the office, as "Hill School (0603) maths"."""
    return f"{post.school.label} ({post.school.code}) {post.subject}".strip()


def balance_in_words(balance: int) -> str:
    """Write a balance so that it can follow "will end" or "began", as "with 2 vacancies" or "fully staffed"."""
    if balance < 0:
        return f"with {n(-balance)} {'vacancy' if balance == -1 else 'vacancies'}"
    if balance > 0:
        return f"with {n(balance)} surplus {'teacher' if balance == 1 else 'teachers'}"
    return "fully staffed"


class FlaggedPost(NamedTuple):
    """A post that ends outside its bounds. Its `str` is the warning for the office."""

    post: Post
    balance: int  # its current balance, or its gain in teachers if its balance is unknown

    @property
    def is_short(self) -> bool:
        """Return whether it has too few teachers, and not too many."""
        return self.balance < 0

    def __str__(self) -> str:
        name = name_of_post(self.post)
        if self.post.balance is None:
            teachers = "teacher" if abs(self.balance) == 1 else "teachers"
            change = f"{n(abs(self.balance))} {teachers} {'fewer' if self.is_short else 'more'}"
            return f"{name} will end with {change} than it began with, and its vacancies are not known."
        return f"{name} will end {balance_in_words(self.balance)}, and began {balance_in_words(self.post.balance)}."


def flagged_posts_among(posts: QuerySet[Post], balances: Mapping[int, int]) -> list[FlaggedPost]:
    """Return those of these posts that `balances` names by key, each with its balance from there."""
    flagged = []
    for keys in in_batches(sorted(balances)):
        found = posts.filter(pk__in=keys).select_related("school").order_by("pk")
        flagged += [FlaggedPost(post, balances[post.pk]) for post in found]
    return flagged


def flagged_posts_for(user: User, round: Round) -> list[FlaggedPost]:
    """Return the flagged posts in this user's jurisdiction."""
    return flagged_posts_among(posts_in_jurisdiction(user, round), dict(round.flagged_posts))


def describe_flagged_posts(round: Round, balances: Mapping[int, int] | None = None) -> list[str]:
    """Return a message for each flagged post.

    `balances` maps each flagged post's key to its final balance, as in a preview. The default is what the round stores.
    """
    if balances is None:
        balances = dict(round.flagged_posts)
    return list(map(str, flagged_posts_among(round.stored_roster.posts.all(), balances)))
