"""Checks where a round could send its surplus and due teachers unasked, and words the warnings.

There are two things to warn of: a teacher who has no school in reach, and more options than a round can hold. The
warnings appear in an upload's preview and on a draft's pages, while the office can still change the rules.

`inputs` are what the mechanism is given. Their applied rules say who is identified as surplus and who is due, and give
each a `reach`, which is how far she can be sent, or None for any distance.
"""

from collections.abc import Collection
from typing import NamedTuple

from transfers.mechanism.options import Options
from transfers.mechanism.priority import STEPS_IN_A_KM
from transfers.mechanism.reach import error_for_option_count, posts_in_reach
from transfers.proof.inputs import AnyInputs

IDS_SHOWN = 5  # the most teachers that a warning lists


class ReachCheck(NamedTuple):
    """What a look at the schools in reach of every identified and due teacher found."""

    identified_without_a_school: list[str]  # employee ids, sorted
    due_without_a_school: list[str]
    no_school_warnings: list[str]  # one for each of those two lists that is not empty
    too_many_options: str  # the error with which opening would be refused, or ""

    @property
    def warning(self) -> str:
        """Return all the warnings, each on a line of its own, or "" if there are none."""
        return "\n".join(filter(None, [self.too_many_options, *self.no_school_warnings]))


def check_reach(inputs: AnyInputs) -> ReachCheck:
    """Find the identified and due teachers who have no school in reach, and whether all have too many options."""
    applied_rules = inputs.applied_rules
    identified = set(applied_rules.redeployment.identified)
    due = set(applied_rules.tenure.reach_of_due)
    without_a_school = identified | due
    teachers = [teacher for teacher in inputs.teachers if teacher.employee_id in without_a_school]
    option_count = 0
    if teachers:
        options = Options(inputs.posts, inputs.chains, applied_rules)  # It tells which posts are open to whom.
        # The teachers come in groups that can be sent to the same posts.
        for teacher_indexes, posts in posts_in_reach(inputs.posts, teachers, options, options.choosers(teachers)):
            option_count += len(teacher_indexes) * len(posts)
            if len(posts):
                without_a_school.difference_update(teachers[index].employee_id for index in teacher_indexes)

    identified_without_a_school = sorted(without_a_school & identified)
    due_without_a_school = sorted(without_a_school & due)
    warnings = []
    if identified_without_a_school:
        warnings.append(_warning_about_identified(inputs, identified_without_a_school))
    if due_without_a_school:
        warnings.append(_warning_about_due(inputs, due_without_a_school))
    too_many_options = error_for_option_count(option_count, applied_rules)
    return ReachCheck(identified_without_a_school, due_without_a_school, warnings, too_many_options)


def teachers_out_of_reach(inputs: AnyInputs) -> list[str]:
    """Return the ids of the identified teachers who have no vacancy that is both open to them and near enough."""
    return check_reach(inputs).identified_without_a_school


def reach_warning(inputs: AnyInputs) -> str:
    """Return every warning about the schools in reach, each on a line of its own, or "" if there is none."""
    return check_reach(inputs).warning


def _warning_about_identified(inputs: AnyInputs, employee_ids: list[str]) -> str:
    """Say how many identified teachers have no school in reach, and the likely cause."""
    redeployment = inputs.applied_rules.redeployment
    how_many = _count_with_examples(employee_ids, among=len(redeployment.identified))
    cause = _likely_cause(inputs, set(employee_ids), {redeployment.reach}, needs_vacancy=True)
    return (
        f"Teachers identified as surplus who have no school in reach: {how_many}. "
        f"The round cannot redeploy them. {cause}"
    )


def _warning_about_due(inputs: AnyInputs, employee_ids: list[str]) -> str:
    """Say how many due teachers have no school in reach, and the likely cause."""
    reach_of_due = inputs.applied_rules.tenure.reach_of_due
    how_many = _count_with_examples(employee_ids, among=len(reach_of_due))
    their_reaches = {reach_of_due[employee_id] for employee_id in employee_ids}
    cause = _likely_cause(inputs, set(employee_ids), their_reaches, needs_vacancy=False)
    return (
        f"Teachers due for a transfer who have no school in reach: {how_many}. "
        f"The round cannot move them unasked. {cause}"
    )


def _count_with_examples(employee_ids: list[str], among: int) -> str:
    """Return words such as "2 of 40 (T1, T2)"."""
    examples = ", ".join(employee_ids[:IDS_SHOWN])
    if len(employee_ids) > IDS_SHOWN:
        examples += ", …"
    return f"{len(employee_ids):,} of {among:,} ({examples})"


def _likely_cause(
    inputs: AnyInputs, employee_ids: set[str], reaches: Collection[int | None], needs_vacancy: bool
) -> str:
    """Say why these teachers probably have no school in reach: the rules, the distance, or missing coordinates.

    `reaches` are the different reaches that they have. `needs_vacancy` says that they can be sent only to a vacancy.
    """
    destination = "vacancy" if needs_vacancy else "school"
    limits = sorted(steps for steps in reaches if steps is not None)
    if not limits:
        return f"No {destination} is open to them under the rules."
    distance = " or ".join(f"{steps / STEPS_IN_A_KM:g} km" for steps in limits)
    posts_without_coordinates = [post for post in inputs.posts if post.latitude is None or post.longitude is None]
    their_schools = {teacher.school_code for teacher in inputs.teachers if teacher.employee_id in employee_ids}

    def could_take_them(balance: int | None) -> bool:
        if balance is None:  # The post takes no part in the round.
            return False
        return balance < 0 or not needs_vacancy

    # Missing coordinates matter only at these teachers' own schools, and at posts to which they could be sent.
    coordinates_may_matter = any(
        post.school_code in their_schools or could_take_them(post.balance) for post in posts_without_coordinates
    )
    if not coordinates_may_matter:
        return f"No {destination} that is open to them lies within {distance}. A longer distance may help."
    schools_without_coordinates = {post.school_code for post in posts_without_coordinates}
    all_schools = {post.school_code for post in inputs.posts}
    return (
        f"The rules set a limit of {distance}, but no distance can be measured to or from a school without "
        f"coordinates. Schools without coordinates: {len(schools_without_coordinates):,} of {len(all_schools):,}. "
        "Add latitude and longitude to the schools file, or take the distance out of the rules."
    )
