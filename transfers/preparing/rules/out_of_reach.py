"""Warning of teachers who are identified as surplus, but whom the round could send nowhere."""

from transfers.mechanism.identified_teachers import posts_in_reach
from transfers.mechanism.options import Options
from transfers.proof.inputs import AnyInputs

IDS_SHOWN = 5


def teachers_out_of_reach(inputs: AnyInputs) -> list[str]:
    """Return the ids of the surplus teachers who have no vacancy that is both open to them and near enough."""
    surplus = [
        teacher for teacher in inputs.teachers if teacher.employee_id in inputs.applied_rules.redeployment.identified
    ]
    if not surplus:
        return []
    options = Options(inputs.posts, False, inputs.applied_rules)
    without_a_school = {teacher.employee_id for teacher in surplus}
    for group, posts in posts_in_reach(inputs.posts, surplus, options, options.choosers(surplus)):
        if len(posts):
            without_a_school.difference_update(surplus[number].employee_id for number in group)
    return sorted(without_a_school)


def reach_warning(inputs: AnyInputs) -> str:
    """Say how many surplus teachers have no school in reach, and why. Return nothing if each has one."""
    ids = teachers_out_of_reach(inputs)
    if not ids:
        return ""
    examples = ", ".join(ids[:IDS_SHOWN])
    if len(ids) > IDS_SHOWN:
        examples += ", …"
    return (
        f"Teachers identified as surplus who have no school in reach: {len(ids):,} of {len(inputs.applied_rules.redeployment.identified):,} "
        f"({examples}). The round cannot redeploy them. {_likely_cause(inputs, set(ids))}"
    )


def _likely_cause(inputs: AnyInputs, ids: set[str]) -> str:
    if inputs.applied_rules.redeployment.reach is None:
        return "No vacancy is open to them under the rules."
    distance = f"{inputs.applied_rules.redeployment.reach / 10:g} km"
    unplaced = [post for post in inputs.posts if post.latitude is None or post.longitude is None]
    their_schools = {teacher.school_code for teacher in inputs.teachers if teacher.employee_id in ids}
    if not any(post.school_code in their_schools or (post.balance or 0) < 0 for post in unplaced):
        return f"No vacancy that is open to them lies within {distance}. A longer distance may help."
    unplaced_schools = {post.school_code for post in unplaced}
    all_schools = {post.school_code for post in inputs.posts}
    return (
        f"The rules set a limit of {distance}, but no distance can be measured to or from a school without "
        f"coordinates. Schools without coordinates: {len(unplaced_schools):,} of {len(all_schools):,}. "
        "Add latitude and longitude to the schools file, or take the distance out of the rules."
    )
