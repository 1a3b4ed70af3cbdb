"""The certificate: an independent proof that a result is allowed and is fairest.

It runs before every publication, and in the `solve` and `verify` commands. It shares no code with the engine, and works
from the roster and ticks rather than the engine's arrays, so that one mistake cannot fool both. That is why options,
distances and urgency are all worked out again here.

A result is *allowed* if every move is to one of the teacher's options, and every balance ends between zero and where it
began. It is *fairest* if it has no improving path. A *path* is a series of posts in which each could send a teacher to
the next, so that the first loses a teacher, the last gains one, and those between are unchanged. It is *improving* if
the last post needs that teacher more than the first.

A post *takes part* unless its balance is None. A *receiver* is a post to which teachers may go: one with a vacancy, or
with chains any that takes part. A post's *key* is its school code and its subject.

The [[closed]] rules come as bitmasks, with a bit for each clause. Bit n is the `when` of rule n, and the bits of the
`unless` clauses follow those. A teacher or a post has a clause's bit if it meets the conditions on its own side. A rule
closes a post to a teacher if the two share the bit of its `when`, and no bit of its `unless` clauses. A clause may also
ask that a text of the teacher's equals one of the post's, as her home block may equal its block.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache
from math import inf

import numpy as np

from .model import NO_RULES, AppliedRules, Post, PostKey, Row, Teacher, Ticks, Urgency

_SubjectAndCadre = tuple[str, Hashable]
# Posts, by their node numbers. None stands for a tick that gives no option, and is left in because that is faster.
_Nodes = set[int | None]


class CertificateError(Exception):
    """The result is not allowed, or is not fairest."""


class _Posts:
    """The posts that take part in the round, numbered as nodes, and which of them each teacher may go to."""

    def __init__(self, posts: Sequence[Post], chains: bool, applied_rules: AppliedRules) -> None:
        self._closed_posts = applied_rules.closed_posts
        # This is empty in a round without cadres, so that every post is then in the one cadre None.
        self._cadre_of_post = applied_rules.move_limits.cadre_of_post
        self._applied_rules = applied_rules
        self.balance_before = {post.key: post.balance for post in posts if post.balance is not None}
        self.keys = list(self.balance_before)  # by node
        self.node_of = {key: node for node, key in enumerate(self.keys)}
        coordinates = [(post.latitude, post.longitude) for post in posts if post.balance is not None]
        self._radians = np.radians(np.array(coordinates, dtype=float).reshape(-1, 2))  # by node

        self._receivers: dict[_SubjectAndCadre, list[PostKey]] = defaultdict(list)
        posts_with_identified = applied_rules.redeployment.posts_with_identified
        for key, balance in self.balance_before.items():
            is_receiver = key not in posts_with_identified if chains else balance < 0
            if is_receiver:
                _, subject = key
                self._receivers[subject, self._cadre_of_post.get(key)].append(key)
        self._receivers_by_school = cache(self._find_receivers_by_school)
        # The nodes of the receivers that `newly_in_reach` has yet to return.
        self._not_yet_reached: dict[_SubjectAndCadre, np.ndarray] = {}
        self._is_short = np.array([balance < 0 for balance in self.balance_before.values()], dtype=bool)  # by node

    def _find_receivers_by_school(self, subject: str, cadre: Hashable, teacher_bits: int) -> dict[str, int]:
        """Return, by school code, the nodes of the receivers in this subject and cadre that have none of these bits.

        Those are the receivers that share no clause of the [[closed]] rules with a teacher who has `teacher_bits`.
        """
        post_bits = self._closed_posts.post_bits
        return {
            code: self.node_of[code, subject]
            for code, _ in self._receivers[subject, cadre]
            if not post_bits.get((code, subject), 0) & teacher_bits
        }

    def _is_closed(self, employee_id: str, node: int) -> bool:
        """Return whether any [[closed]] rule closes this post to this teacher."""
        closed_posts = self._closed_posts
        post = self.keys[node]
        clauses_met = closed_posts.teacher_bits.get(employee_id, 0) & closed_posts.post_bits.get(post, 0)
        # Each condition that compares texts is listed with its clause's bit. An empty text matches nothing.
        for condition, clause_bit in enumerate(closed_posts.same_text_bits):
            teacher_text = closed_posts.teacher_texts[employee_id][condition]
            if not teacher_text or teacher_text != closed_posts.post_texts[post][condition]:
                clauses_met &= ~clause_bit

        rules_that_close = clauses_met
        # A rule's `exemption_bits` are those of its `unless` clauses.
        for rule_number, exemption_bits in closed_posts.exemption_bits.items():
            rules_that_close &= ~exemption_bits  # An `unless` clause closes nothing itself.
            if clauses_met & exemption_bits:
                rules_that_close &= ~(1 << rule_number)
        return bool(rules_that_close)

    def options_at(self, teacher: Teacher, schools: Iterable[str]) -> list[int | None]:
        """Return the nodes of the options that ticking these schools would give the teacher, among some Nones."""
        cadre = self._cadre_of_post.get(teacher.post_key)
        # If some rule has an `unless` or compares texts, `exemption_bits` lists it, and a shared bit is not enough to
        # close a post. The quick filter is then given no bits, so that it drops nothing.
        must_check_each_post = bool(self._closed_posts.exemption_bits)
        teacher_bits = 0 if must_check_each_post else self._closed_posts.teacher_bits.get(teacher.employee_id, 0)
        nodes: list[int | None] = []
        for subject in {teacher.subject, *teacher.qualified}:  # She is qualified in any further subjects.
            nodes += map(self._receivers_by_school(subject, cadre, teacher_bits).get, schools)
        if must_check_each_post:
            return [node for node in nodes if node is not None and not self._is_closed(teacher.employee_id, node)]
        return nodes

    def _within_reach(self, teacher: Teacher, nodes: np.ndarray) -> list[int]:
        """Return those of these nodes that are at other schools, and near enough to send an identified teacher to."""
        if teacher.employee_id in self._applied_rules.redeployment.identified:
            reach = self._applied_rules.redeployment.reach
            nodes = nodes[self._is_short[nodes]]
        else:
            reach = self._applied_rules.tenure.reach_of_due[teacher.employee_id]
        if reach is not None:
            north, east = self._radians[self.node_of[teacher.post_key]]
            norths, easts = self._radians[nodes].T
            haversine = (
                np.sin((norths - north) / 2) ** 2 + np.cos(north) * np.cos(norths) * np.sin((easts - east) / 2) ** 2
            )
            earth_radius_km = 6371
            km = 2 * earth_radius_km * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
            steps_of_100_m = np.floor(km * 10 + 0.5)
            nodes = nodes[steps_of_100_m <= reach]  # An unknown distance is NaN, which fails this test.
        return [node for node in nodes.tolist() if self.keys[node][0] != teacher.school_code]

    def can_be_sent(self, teacher: Teacher, post: PostKey) -> bool:
        """Return whether an identified teacher can be sent to this post without having ticked it."""
        school_code, _ = post
        node = self.node_of.get(post, -1)  # A post that takes no part gets -1, which is nobody's option.
        return node in self.options_at(teacher, [school_code]) and bool(self._within_reach(teacher, np.array([node])))

    def newly_in_reach(self, teacher: Teacher) -> set[int]:
        """Return the nodes to which an identified teacher can be sent, except those that an earlier call returned.

        The search for a path needs each post only once. This way, millions of options never have to be listed.
        """
        reached = set[int]()
        for subject in {teacher.subject, *teacher.qualified}:
            group = (subject, self._cadre_of_post.get(teacher.post_key))
            if group not in self._not_yet_reached:
                receiver_nodes = [self.node_of[post] for post in self._receivers[group]]
                self._not_yet_reached[group] = np.array(receiver_nodes, dtype=int)
            not_yet_reached = self._not_yet_reached[group]
            nearby = self._within_reach(teacher, not_yet_reached)
            new_nodes = [node for node in nearby if not self._is_closed(teacher.employee_id, node)]
            if new_nodes:
                self._not_yet_reached[group] = not_yet_reached[~np.isin(not_yet_reached, new_nodes)]
                reached.update(new_nodes)
        return reached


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
    it says that she moves: not why she remains, nor whether an identified teacher is "moved" or "redeployed".
    """
    if sorted(row.employee_id for row in rows) != sorted(teacher.employee_id for teacher in teachers):
        raise CertificateError("The result does not list every teacher exactly once.")
    row_of = {row.employee_id: row for row in rows}
    everyone = applied_rules.move_limits.everyone_may_apply
    round_posts = _Posts(posts, chains or everyone, applied_rules)
    node_of = round_posts.node_of
    balance_before = round_posts.balance_before
    balance_after = dict(balance_before)
    least_balance_to_leave = -inf if everyone else 0 if chains else 1
    barred = applied_rules.move_limits.barred
    identified = {*applied_rules.redeployment.identified, *applied_rules.tenure.reach_of_due}
    # These two are by node, and concern the teachers who end at that post and were allowed to leave their own.
    # The first holds every post where one of them could be: her own, and the options from her ticks.
    alternatives_at: dict[int, _Nodes] = defaultdict(set)
    identified_at: dict[int, list[Teacher]] = defaultdict(list)

    for teacher in teachers:
        employee_id = teacher.employee_id
        home = teacher.post_key
        row = row_of[employee_id]
        is_identified = employee_id in identified
        says_moved = row.outcome == "moved" or (is_identified and row.outcome == "redeployed")
        if (row.from_school, row.from_subject) != home or says_moved != bool(row.to_school):
            raise CertificateError(f"The row of teacher {employee_id} contradicts the roster or itself.")

        schools = ticks.get(employee_id, ())
        # A teacher's own school is never a move. An identified teacher ticks it only to say where she ranks remaining.
        if teacher.school_code in schools:
            schools = set(schools) - {teacher.school_code}
        post_may_release = home in balance_before and balance_before[home] >= least_balance_to_leave
        may_leave = post_may_release and employee_id not in barred
        options = round_posts.options_at(teacher, schools) if may_leave and schools else []

        final_post = home
        if row.to_school:
            final_post = (row.to_school, row.to_subject)
            is_ticked_option = node_of.get(final_post, -1) in options
            if not (is_ticked_option or (is_identified and may_leave and round_posts.can_be_sent(teacher, final_post))):
                raise CertificateError(f"Teacher {employee_id} goes to a post that is not her option.")
            balance_after[home] -= 1
            balance_after[final_post] += 1
        if may_leave:
            alternatives_at[node_of[final_post]].update(options, [node_of[home]])
            if is_identified:
                identified_at[node_of[final_post]].append(teacher)

    def next_posts(node: int) -> _Nodes:
        """Return the posts to which this post could send one of the teachers who end there.

        A post that is only in reach, and not ticked, is left out if an earlier call has returned it.
        """
        return alternatives_at[node].union(*map(round_posts.newly_in_reach, identified_at[node]))

    _check_balances(balance_before, balance_after)
    _check_no_improving_path(balance_before, balance_after, next_posts, applied_rules.urgency)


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
