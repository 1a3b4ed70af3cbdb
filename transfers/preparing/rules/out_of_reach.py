"""Finds the teachers who are identified as surplus but whom the round could send nowhere, and words a warning.

The warning appears in an upload's preview and on a draft's pages, while the office can still change the rules.

`inputs` are what the mechanism is given. Their `applied_rules.redeployment` holds the employee ids of the identified
teachers, and their `reach`, which is how far they can be sent, or None for any distance.
"""

from transfers.mechanism.options import Options
from transfers.mechanism.reach import posts_in_reach
from transfers.proof.inputs import AnyInputs

IDS_SHOWN = 5  # the most teachers that the warning lists
STEPS_PER_KM = 10  # The mechanism measures a reach in steps of 100 m.


def teachers_out_of_reach(inputs: AnyInputs) -> list[str]:
    """Return the ids of the identified teachers who have no vacancy that is both open to them and near enough."""
    identified = [
        teacher for teacher in inputs.teachers if teacher.employee_id in inputs.applied_rules.redeployment.identified
    ]
    if not identified:
        return []
    chains = False  # A round that redeploys teachers cannot have chains.
    options = Options(inputs.posts, chains, inputs.applied_rules)  # It tells which posts are open to whom.
    without_a_school = {teacher.employee_id for teacher in identified}
    teachers_as_arrays = options.choosers(identified)
    # The teachers come in groups that can be sent to the same posts.
    for teacher_indexes, posts in posts_in_reach(inputs.posts, identified, options, teachers_as_arrays):
        if len(posts):
            without_a_school.difference_update(identified[index].employee_id for index in teacher_indexes)
    return sorted(without_a_school)


def reach_warning(inputs: AnyInputs) -> str:
    """Say how many identified teachers have no school in reach, and why. Return "" if each has one."""
    employee_ids = teachers_out_of_reach(inputs)
    if not employee_ids:
        return ""
    examples = ", ".join(employee_ids[:IDS_SHOWN])
    if len(employee_ids) > IDS_SHOWN:
        examples += ", …"
    return (
        "Teachers identified as surplus who have no school in reach: "
        f"{len(employee_ids):,} of {len(inputs.applied_rules.redeployment.identified):,} "
        f"({examples}). The round cannot redeploy them. {_likely_cause(inputs, set(employee_ids))}"
    )


def _likely_cause(inputs: AnyInputs, employee_ids: set[str]) -> str:
    """Say why these teachers probably have no school in reach: the rules, the distance, or missing coordinates."""
    if inputs.applied_rules.redeployment.reach is None:
        return "No vacancy is open to them under the rules."
    distance = f"{inputs.applied_rules.redeployment.reach / STEPS_PER_KM:g} km"
    posts_without_coordinates = [post for post in inputs.posts if post.latitude is None or post.longitude is None]
    their_schools = {teacher.school_code for teacher in inputs.teachers if teacher.employee_id in employee_ids}
    # Missing coordinates matter only at these teachers' own schools, and at posts that have a vacancy. A post
    # whose balance is None takes no part in the round.
    coordinates_may_matter = any(
        post.school_code in their_schools or (post.balance or 0) < 0 for post in posts_without_coordinates
    )
    if not coordinates_may_matter:
        return f"No vacancy that is open to them lies within {distance}. A longer distance may help."
    schools_without_coordinates = {post.school_code for post in posts_without_coordinates}
    all_schools = {post.school_code for post in inputs.posts}
    return (
        f"The rules set a limit of {distance}, but no distance can be measured to or from a school without "
        f"coordinates. Schools without coordinates: {len(schools_without_coordinates):,} of {len(all_schools):,}. "
        "Add latitude and longitude to the schools file, or take the distance out of the rules."
    )
