"""Works out what the same ticks would give if teachers chose one by one, in order of merit (the priority list).

This is only ever a comparison for `measures.py`. It decides no transfer. It simulates one of two rules:

    surplus only    A teacher may leave only while her post has a surplus. See `one_by_one`.
    free to leave   Anyone who may apply is free to leave, and the place that she leaves is open to those after her.
                    This is the counselling that departments run when every teacher may apply. See `free_to_leave`.

Teachers are numbered by priority, from 0 for the best. Their options are in one list, teacher by teacher and best
first: option n lets `problem.option_teacher[n]` go to `problem.option_post[n]`.
"""

import numpy as np

from .model import AppliedRules, Ints
from .options import numbered
from .problem import TransferProblem


class _Counselling:
    """A counselling session that is under way: where each teacher stands now, and each post's balance now."""

    def __init__(self, problem: TransferProblem) -> None:
        self.problem = problem
        self.place = problem.home.copy()
        self.balance = problem.balance.copy()
        self.first_option = problem.first_option.tolist()
        self.wanted_count = wanted_counts(problem).tolist()

    def wanted_posts(self, teacher: int) -> Ints:
        """Return the posts that the teacher has asked for, best first."""
        first = self.first_option[teacher]
        return self.problem.option_post[first : first + self.wanted_count[teacher]]

    def unwanted_posts(self, teacher: int) -> Ints:
        """Return the rest of the teacher's list, which is empty unless she is due or identified as surplus."""
        first_unwanted = self.first_option[teacher] + self.wanted_count[teacher]
        return self.problem.option_post[first_unwanted : self.first_option[teacher + 1]]

    def has_surplus_at_home(self, teacher: int) -> bool:
        """Return whether the teacher's own post still has a surplus."""
        return bool(self.balance[self.problem.home[teacher]] > 0)

    def offer(self, teacher: int, posts: Ints) -> None:
        """Move the teacher to the first of these posts that has a vacancy now, if there is one."""
        posts_with_a_vacancy = posts[self.balance[posts] < 0]
        if len(posts_with_a_vacancy):
            best_post = posts_with_a_vacancy[0]
            self.balance[self.place[teacher]] -= 1
            self.balance[best_post] += 1
            self.place[teacher] = best_post

    def teachers_to_call(self) -> list[int]:
        """Return the teachers who have any option, by priority."""
        return np.flatnonzero(self.problem.option_count).tolist()

    def teachers_to_call_again(self) -> list[int]:
        """Return the teachers who can be made to move and have not moved yet, by priority."""
        can_be_made_to_move = self.problem.is_identified | self.problem.is_due
        return np.flatnonzero(can_be_made_to_move & (self.place == self.problem.home)).tolist()


def wanted_counts(problem: TransferProblem) -> Ints:
    """Return how many options each teacher has asked for. Those come first in her list."""
    counts = problem.option_count.copy()
    first_option = problem.first_option
    for teacher in np.flatnonzero(problem.is_identified | problem.is_due).tolist():  # The others want every option.
        counts[teacher] = np.count_nonzero(problem.is_wanted[first_option[teacher] : first_option[teacher + 1]])
    return counts


def compares_with_free_to_leave(chains: bool, applied_rules: AppliedRules) -> bool:
    """Return whether a round is compared with the rule "free to leave", and not with "surplus only".

    A round that only has chains keeps "surplus only", because such rounds have been published with those figures.
    """
    return applied_rules.move_limits.everyone_may_apply or (chains and applied_rules.redeployment.is_on)


def one_by_one(problem: TransferProblem) -> Ints:
    """Return the post at which each teacher would end under "surplus only", as an index into `problem.posts`.

    Each teacher in turn takes her best option that still has a vacancy, provided that her post still has a surplus.
    The first pass offers only the *wanted* options, which a teacher prefers to remaining. The second offers the rest,
    which only teachers who are identified as surplus have. So nobody is made to move if willing colleagues have
    already used up her post's surplus.
    """
    counselling = _Counselling(problem)
    for teacher in counselling.teachers_to_call():
        if counselling.has_surplus_at_home(teacher):
            counselling.offer(teacher, counselling.wanted_posts(teacher))
    for teacher in counselling.teachers_to_call_again():
        if counselling.has_surplus_at_home(teacher):
            counselling.offer(teacher, counselling.unwanted_posts(teacher))
    return counselling.place


def free_to_leave(problem: TransferProblem, published_place: Ints) -> Ints:
    """Return the post at which each teacher would end under "free to leave", as an index into `problem.posts`.

    1. Each teacher in turn takes the best post that she asked for and that has a vacancy now, whatever that does to
       her own post. A due teacher must move, so she is offered the other posts in her reach too.
    2. Those who can be made to move, and have not, are called again and offered their whole lists. They are the due
       teachers, and the identified teachers whose posts still have a surplus.

    `published_place` is each teacher's post in the real result. A teacher who was sent to a school unasked is treated
    as if she had made it her last choice. The figures of this comparison are public, and so must be the same whether
    or not she asked.
    """
    counselling = _Counselling(problem)
    school_of_post = numbered(post.school_code for post in problem.posts).numbers
    is_due = problem.is_due.tolist()
    is_transferred = (published_place != problem.home).tolist()

    def posts_asked_for(teacher: int) -> Ints:
        """Return the teacher's wanted posts, and then any others on her list at the school that she really got."""
        wanted = counselling.wanted_posts(teacher)
        unwanted = counselling.unwanted_posts(teacher)
        if not is_transferred[teacher] or not len(unwanted):
            return wanted
        is_at_new_school = school_of_post[unwanted] == school_of_post[published_place[teacher]]
        return np.concatenate([wanted, unwanted[is_at_new_school]])

    def whole_list(teacher: int) -> Ints:
        """Return every post to which the teacher can be sent, best first."""
        return np.concatenate([posts_asked_for(teacher), counselling.unwanted_posts(teacher)])

    for teacher in counselling.teachers_to_call():
        counselling.offer(teacher, whole_list(teacher) if is_due[teacher] else posts_asked_for(teacher))
    for teacher in counselling.teachers_to_call_again():
        if is_due[teacher] or counselling.has_surplus_at_home(teacher):
            counselling.offer(teacher, whole_list(teacher))
    return counselling.place
