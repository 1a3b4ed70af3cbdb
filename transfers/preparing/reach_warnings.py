"""Words the warnings that a draft's pages show about where its surplus and due teachers can be sent.

A teacher with no school in reach cannot be moved unasked, and a round with too many options cannot open. Each function
for a warning returns "" if there is nothing to warn of. `rules.out_of_reach` does the checking.
"""

from dataclasses import replace
from decimal import Decimal
from functools import lru_cache

from django.db.models import Q, Sum

from schools.models import split_subjects
from transfers.mechanism.model import Post, Teacher
from transfers.models import Round
from transfers.proof.inputs import RuledInputs
from transfers.round_options import CHAINS
from transfers.rules.applied_rules import apply_rules
from transfers.rules.parsing import parse_rules

from .counts import change_markers_of
from .rules.out_of_reach import ReachCheck, check_reach
from .waiting_uploads import upload_of_latest_rules


def warning_for_rules_in_force(round: Round) -> str:
    """Return the warnings under the rules that the draft's roster has now, each on a line of its own.

    They cover every teacher who is due or identified as surplus. Until the draft has a seed, they also cover all those
    who tie for a post's last surplus places, since the lot may pick any of them. There is no warning once the round has
    opened, or if its rules move nobody unasked.
    """
    if round.state != Round.State.DRAFT or not round.can_move_unasked:
        return ""
    return _check_of_draft(round).warning


def count_due_out_of_reach(round: Round) -> int:
    """Count the due teachers who have no school in reach, in a draft that has tenure rules."""
    return len(_check_of_draft(round).due_without_a_school)


def describe_due_teachers(round: Round) -> str:
    """Say how many teachers are due, and how many of them have no school in reach. Return "" without tenure rules."""
    if round.state != Round.State.DRAFT or not round.due_rules:
        return ""
    due_count = round.due_teachers.count()
    return f"Due for a transfer: {due_count:,}. Of those, with no school in reach: {count_due_out_of_reach(round):,}."


def _check_of_draft(round: Round) -> ReachCheck:
    return _cached_check(round, (*change_markers_of(round), round.seed))  # The seed can change who is identified.


@lru_cache(maxsize=4)
def _cached_check(round: Round, change_markers: object) -> ReachCheck:
    """Check the draft's reach. It is cached since a state takes seconds, and `change_markers` is only for the key."""
    return check_reach(_inputs_for_identified_and_due(round))


def _inputs_for_identified_and_due(round: Round) -> RuledInputs:
    """Return the mechanism's inputs with all the draft's posts, but only the teachers who can be moved unasked."""
    roster = round.stored_roster
    posts = []
    values_by_post = {}
    for school_code, subject, balance, latitude, longitude, rule_values in roster.posts.values_list(
        "school__code", "subject", "balance", "school__latitude", "school__longitude", "facts"
    ):
        post = Post(school_code, subject, balance, latitude, longitude)
        posts.append(post)
        values_by_post[post.key] = rule_values

    # The round has a row in `namings` for the account of each teacher who is identified, or whom the lot may pick.
    identified_users = set(round.namings.values_list("user", flat=True))
    identified_or_due = Q(user__in=round.namings.values("user")) | Q(user__in=round.due_teachers.values("user"))
    teacher_rows = roster.teachers.filter(identified_or_due).values_list(
        "user", "employee_id", "post__school__code", "post__subject", "qualified", "points", "facts"
    )
    teachers_with_values = []
    identified = []
    for user_id, employee_id, school_code, subject, qualified, points, rule_values in teacher_rows:
        teacher = Teacher(employee_id, school_code, subject, split_subjects(qualified), Decimal(points))
        teachers_with_values.append((teacher, rule_values))
        if user_id in identified_users:
            identified.append(teacher)

    applied_rules = apply_rules(parse_rules(roster.rules), values_by_post, teachers_with_values)
    redeployment = replace(
        applied_rules.redeployment,
        identified={teacher.employee_id for teacher in identified},
        posts_with_identified={teacher.post_key for teacher in identified},
    )
    applied_rules = replace(applied_rules, redeployment=redeployment)
    teachers = [teacher for teacher, _ in teachers_with_values]
    return RuledInputs(posts, teachers, {}, round.seed, round.options_in_force[CHAINS.name], applied_rules, {})


def warning_for_latest_rules(round: Round) -> str:
    """Return the warning under the rules that wait to be confirmed, or else under those in force."""
    upload = upload_of_latest_rules(round)
    if upload is None:
        return warning_for_rules_in_force(round)
    # The warning is stored in the upload's preview. That is None until the files have been read, and it says nothing
    # of the rules if there were errors.
    rules_preview = (upload.preview or {}).get("rules") or {}
    return str(rules_preview.get("reach_warning", ""))


def warning_before_a_distance_is_set(round: Round, part: str = "redeploy") -> str:
    """Warn that a limit on how far teachers can be sent would cut off the schools that have no coordinates.

    The forms on which the office sets that limit show this if they have no other such warning. `part` is the part of
    the rules that the form edits: "redeploy" or "due".
    """
    if round.roster is None:
        return ""
    without_coordinates = round.roster.schools.filter(Q(latitude=None) | Q(longitude=None))
    count = without_coordinates.count()
    if not count:
        return ""
    how_many = f"Schools without coordinates: {count:,} of {round.roster.schools.count():,}."
    if part == "due":
        return f"{how_many} If you set a distance, no teacher who is due can be sent to or from them unasked."
    surplus_posts = round.roster.posts.filter(school__in=without_coordinates, balance__gt=0)
    surplus = surplus_posts.aggregate(total=Sum("balance", default=0))["total"]
    return (
        f"{how_many} If you set a distance, nobody can be redeployed to or from them. "
        f"Their surplus teachers would have no school in reach: {surplus:,}."
    )
