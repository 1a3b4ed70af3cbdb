"""The certificate's own account of which posts a teacher may go to.

It repeats the work of `options.py` and `reach.py` on purpose, and shares no code with them, so that one mistake cannot
fool both the engine and the certificate.

A post *takes part* unless its balance is None. Each such post is a *node*, with a number. A *receiver* is a post to
which teachers may go: one with a vacancy or, with chains, any at which nobody is identified as surplus. A post's *key*
is its school code and its subject.

The [[closed]] rules come as bitmasks, with a bit for each clause. Bit n is the `when` of rule n, and the bits of the
`unless` clauses follow those. A teacher or a post has a clause's bit if it meets the conditions on its own side. A rule
closes a post to a teacher if the two share the bit of its `when`, and no bit of its `unless` clauses. A clause may also
ask that a text of the teacher's equals one of the post's, as her home block may equal its block.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from .model import AppliedRules, Ints, Post, PostKey, Teacher

_EARTH_RADIUS_KM = 6371


class _SouthToNorth(NamedTuple):
    """The receivers of one subject and cadre, sorted by latitude. Those whose place is unknown come last."""

    nodes: Ints
    norths: np.ndarray  # in radians


class CertifiedPosts:
    """The posts that take part in the round, numbered as nodes, and which of them each teacher may go to."""

    def __init__(self, posts: Sequence[Post], chains: bool, applied_rules: AppliedRules) -> None:
        self._chains = chains or applied_rules.move_limits.everyone_may_apply
        self._applied_rules = applied_rules
        self._closed_posts = applied_rules.closed_posts
        # This is empty in a round without cadres, so that every post is then in the one cadre None.
        self._cadre_of_post = applied_rules.move_limits.cadre_of_post
        self.balance_before = {post.key: post.balance for post in posts if post.balance is not None}
        self.keys = list(self.balance_before)  # by node
        self.node_of = {key: node for node, key in enumerate(self.keys)}
        coordinates = [(post.latitude, post.longitude) for post in posts if post.balance is not None]
        self._radians = np.radians(np.array(coordinates, dtype=float).reshape(-1, 2))  # by node
        self._has_vacancy = np.array([balance < 0 for balance in self.balance_before.values()], dtype=bool)  # by node
        self._was_reached = np.zeros(len(self.keys), dtype=bool)  # by node: whether `newly_in_reach` has returned it

        self._receivers: dict[tuple[str, Hashable], list[PostKey]] = defaultdict(list)  # by subject and cadre
        posts_with_identified = applied_rules.redeployment.posts_with_identified
        for key, balance in self.balance_before.items():
            is_receiver = key not in posts_with_identified if self._chains else balance < 0
            if is_receiver:
                _, subject = key
                self._receivers[subject, self._cadre_of_post.get(key)].append(key)
        self._receivers_by_school = cache(self._find_receivers_by_school)
        self._receivers_by_latitude = cache(self._sort_receivers_by_latitude)

    def may_leave(self, teacher: Teacher) -> bool:
        """Return whether the teacher is not barred, and holds a post whose teachers may apply in this kind of round."""
        move_limits = self._applied_rules.move_limits
        balance = self.balance_before.get(teacher.post_key)
        if balance is None or teacher.employee_id in move_limits.barred:
            return False
        return balance > 0 or (balance == 0 and self._chains) or move_limits.everyone_may_apply

    def can_be_moved_unasked(self, teacher: Teacher) -> bool:
        """Return whether the teacher is identified as surplus or is due."""
        is_identified = teacher.employee_id in self._applied_rules.redeployment.identified
        return is_identified or teacher.employee_id in self._applied_rules.tenure.reach_of_due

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

    def _sort_receivers_by_latitude(self, subject: str, cadre: Hashable) -> _SouthToNorth:
        """Return the receivers in this subject and cadre, from south to north."""
        nodes = np.array([self.node_of[post] for post in self._receivers[subject, cadre]], dtype=np.int64)
        nodes = nodes[np.argsort(self._radians[nodes, 0])]
        return _SouthToNorth(nodes, self._radians[nodes, 0])

    def _reach_of(self, teacher: Teacher) -> int | None:
        """Return how far an identified or due teacher can be sent, in steps of 100 m. None is any distance."""
        reach_of_due = self._applied_rules.tenure.reach_of_due
        return reach_of_due.get(teacher.employee_id, self._applied_rules.redeployment.reach)

    def _within_reach(self, teacher: Teacher, nodes: Ints) -> list[int]:
        """Return those of these nodes that are at other schools, and to which an identified or due teacher can be sent.

        They must be near enough. For an identified teacher they must also have a vacancy.
        """
        if teacher.employee_id in self._applied_rules.redeployment.identified:
            nodes = nodes[self._has_vacancy[nodes]]
        reach = self._reach_of(teacher)
        if reach is not None:
            north, east = self._radians[self.node_of[teacher.post_key]]
            norths, easts = self._radians[nodes].T
            haversine = (
                np.sin((norths - north) / 2) ** 2 + np.cos(north) * np.cos(norths) * np.sin((easts - east) / 2) ** 2
            )
            km = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
            steps_of_100_m = np.floor(km * 10 + 0.5)
            nodes = nodes[steps_of_100_m <= reach]  # An unknown distance is NaN, which fails this test.
        return [node for node in nodes.tolist() if self.keys[node][0] != teacher.school_code]

    def is_in_reach(self, teacher: Teacher, node: int) -> bool:
        """Return whether an identified or due teacher can be sent unasked to a post that a tick would give her."""
        return bool(self._within_reach(teacher, np.array([node])))

    def newly_in_reach(self, teacher: Teacher) -> list[int]:
        """Return the nodes to which an identified or due teacher can be sent, but none that an earlier call returned.

        The search for a path needs each post only once. This way, millions of options never have to be listed.
        """
        reach = self._reach_of(teacher)
        reached = []
        for subject in {teacher.subject, *teacher.qualified}:
            nodes, norths = self._receivers_by_latitude(subject, self._cadre_of_post.get(teacher.post_key))
            if reach is not None:
                # A post that is farther than this to the north or south is too far. The extra step allows for rounding.
                angle = (reach + 1) / 10 / _EARTH_RADIUS_KM
                north, _ = self._radians[self.node_of[teacher.post_key]]
                start, stop = np.searchsorted(norths, [north - angle, north + angle])
                nodes = nodes[start:stop]
            nearby = self._within_reach(teacher, nodes[~self._was_reached[nodes]])
            reached += [node for node in nearby if not self._is_closed(teacher.employee_id, node)]
        self._was_reached[reached] = True
        return reached
