"""The certificate: an independent proof that a result is allowed and is fairest.

It runs before every publication, and in the `solve` and `verify` commands. It shares no code with the engine, and works
from the roster and ticks rather than the engine's arrays, so that one mistake cannot fool both. That is why options,
distances and urgency are all worked out again here.

A result is *allowed* if every move is to one of the teacher's options, and every balance ends between zero and where it
began. It is *fairest* if it has no improving path. A *path* is a series of posts in which each could send a teacher to
the next, so that the first loses a teacher, the last gains one, and those between are unchanged. It is *improving* if
the last post needs that teacher more than the first.

`certificate_options.py` says which posts a teacher may go to. It gives each post that takes part a number, its *node*.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from math import inf

from .certificate_options import CertifiedPosts
from .model import NO_RULES, AppliedRules, Post, PostKey, Row, Teacher, Ticks, Urgency

# Posts, by their node numbers. None stands for a tick that gives no option, and is left in because that is faster.
_Nodes = set[int | None]


class CertificateError(Exception):
    """The result is not allowed, or is not fairest."""


def certify(
    posts: Sequence[Post],
    teachers: Sequence[Teacher],
    ticks: Ticks,
    chains: bool,
    rows: Sequence[Row],
    applied_rules: AppliedRules = NO_RULES,
) -> None:
    """Raise CertificateError unless the result in `rows` is allowed and is fairest.

    `rows` has a row for each teacher, with her outcome and any post to which she goes. `ticks` has the codes of the
    schools that each teacher ticked, by employee id.

    This does not check that it is the fairest transfer that ▷ puts first. Of a teacher's outcome it checks only whether
    it says that she moves: not why she remains, nor whether one who can be moved unasked is "moved" or "redeployed".
    """
    if sorted(row.employee_id for row in rows) != sorted(teacher.employee_id for teacher in teachers):
        raise CertificateError("The result does not list every teacher exactly once.")
    row_of = {row.employee_id: row for row in rows}
    round_posts = CertifiedPosts(posts, chains, applied_rules)
    node_of = round_posts.node_of
    balance_after = dict(round_posts.balance_before)
    # By node: the posts at which the teachers who end there could have ended instead, by their ticks or by remaining.
    alternatives_at: dict[int, list[int | None]] = defaultdict(list)
    # By node: the teachers who end at that post, and who could also have been sent to any post in their reach.
    movable_unasked_at: dict[int, list[Teacher]] = defaultdict(list)

    for teacher in teachers:
        row = row_of[teacher.employee_id]
        own_post = teacher.post_key
        can_be_moved_unasked = round_posts.can_be_moved_unasked(teacher)
        says_moved = row.outcome == "moved" or (can_be_moved_unasked and row.outcome == "redeployed")
        if (row.from_school, row.from_subject) != own_post or says_moved != bool(row.to_school):
            raise CertificateError(f"The row of teacher {teacher.employee_id} contradicts the roster or itself.")

        schools = ticks.get(teacher.employee_id, ())
        # Her own school is never a move. An identified teacher ticks it only to say where she ranks remaining.
        if teacher.school_code in schools:
            schools = set(schools) - {teacher.school_code}
        may_leave = round_posts.may_leave(teacher)
        options = round_posts.options_at(teacher, schools) if may_leave else []
        final_post = own_post
        if row.to_school:
            final_post = (row.to_school, row.to_subject)
            is_ticked_option = final_post in node_of and node_of[final_post] in options
            if not (is_ticked_option or _can_be_sent_unasked(round_posts, teacher, final_post)):
                raise CertificateError(f"Teacher {teacher.employee_id} goes to a post that is not her option.")
            balance_after[own_post] -= 1
            balance_after[final_post] += 1
        if may_leave:
            final_node = node_of[final_post]
            alternatives_at[final_node] += options
            alternatives_at[final_node].append(node_of[own_post])
            if can_be_moved_unasked:
                movable_unasked_at[final_node].append(teacher)

    def next_posts(node: int) -> _Nodes:
        """Return the posts to which this post could send one of the teachers who end there.

        A post that is only in reach, and not ticked, is left out if an earlier call has returned it.
        """
        nodes = set(alternatives_at[node])
        for teacher in movable_unasked_at[node]:
            nodes.update(round_posts.newly_in_reach(teacher))
        return nodes

    _check_balances(round_posts.balance_before, balance_after)
    _check_no_improving_path(round_posts.balance_before, balance_after, next_posts, applied_rules.urgency)


def _can_be_sent_unasked(round_posts: CertifiedPosts, teacher: Teacher, post: PostKey) -> bool:
    """Return whether the teacher may be sent to this post although she did not tick its school."""
    school_code, _ = post
    node = round_posts.node_of.get(post)
    if node is None or school_code == teacher.school_code or not round_posts.may_leave(teacher):
        return False
    if node not in round_posts.options_at(teacher, [school_code]):
        return False
    return round_posts.can_be_moved_unasked(teacher) and round_posts.is_in_reach(teacher, node)


def _check_balances(before: dict[PostKey, int], after: dict[PostKey, int]) -> None:
    """Raise CertificateError unless every post's balance ends between zero and where it began."""
    for post, balance in before.items():
        if not min(balance, 0) <= after[post] <= max(balance, 0):
            raise CertificateError(f"The balance of {_post_name(post)} goes from {balance} to {after[post]}.")


def _check_no_improving_path(
    before: dict[PostKey, int], after: dict[PostKey, int], next_posts: Callable[[int], _Nodes], urgency: Urgency
) -> None:
    """Raise CertificateError if a post could pass a teacher on to a post that needs one more.

    A *giver* is a post that still has a surplus, or that has filled a vacancy. No giver may have a path to a vacancy
    more pressing than the one that giving would leave it with. `before` and `after` are the posts' balances,
    listed by node. `next_posts` gives the nodes to which a node's post could send a teacher.
    """

    def need(post: PostKey, depth: int) -> tuple[float, int]:
        """Return how pressing the post's vacancy is when it is `depth` short. Greater is more pressing.

        Pairs compare first by the earliest [[urgent]] rule that covers the vacancy, and then by the shortage.
        """
        if depth <= 0:
            return -inf, 0  # There is no vacancy, which is the least need of all.
        # `urgency.working` is from before any move. It may be unknown, but only a rule with `up_to` needs it.
        sanctioned = (urgency.working.get(post) or 0) - before[post]
        headcount_once_filled = sanctioned - depth + 1
        # A rule with `up_to` covers vacancies only until the post has that many teachers.
        urgent_rules = [
            rule_number
            for rule_number, up_to in urgency.rules_at_post.get(post, ())
            if up_to is None or headcount_once_filled <= up_to
        ]
        return -min(urgent_rules, default=inf), depth

    posts = list(before)
    # A giver's loss is the need that it would have with one teacher fewer.
    givers = [
        (need(post, 1 - after[post]), node) for node, post in enumerate(posts) if after[post] > min(before[post], 0)
    ]
    seen: _Nodes = {None}  # None is no post, so it counts as seen from the start.
    # The giver that would lose least goes first. So each post is visited once, from the cheapest giver with a path.
    for givers_loss, giver_node in sorted(givers):
        giver = posts[giver_node]
        to_visit = {giver_node} - seen
        seen.add(giver_node)
        while to_visit:
            node = to_visit.pop()
            post = posts[node]
            if after[post] < 0 < after[giver]:
                raise CertificateError(f"A spare teacher at {_post_name(giver)} could still ease {_post_name(post)}.")
            if need(post, -after[post]) > givers_loss:
                raise CertificateError(f"A teacher sent to {_post_name(giver)} is needed more at {_post_name(post)}.")
            new_nodes = next_posts(node) - seen
            seen |= new_nodes
            to_visit.update(new_node for new_node in new_nodes if new_node is not None)


def _post_name(post: PostKey) -> str:
    """Return the post's school code, and its subject if it has one, for an error message."""
    return " ".join(post).strip()
