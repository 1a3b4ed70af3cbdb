"""Finds the posts at which a teacher was identified as surplus when the round opened.

In a round with chains such a post is nobody's option, or a teacher could be sent away only to make room for a
volunteer. It stays that way even if the office withdraws that teacher or corrects the post.
"""

from decimal import Decimal

from schools.models import Post, Teacher
from transfers.mechanism import model
from transfers.mechanism.identified_teachers import with_identified_teachers
from transfers.mechanism.model import PostKey
from transfers.models import Amendment, Naming
from transfers.rules.applied_rules import apply_rules
from transfers.rules.model import Rules

ANY_SEED = "0"  # The lot can decide who is identified at a post, but not whether anybody is.


def posts_with_identified_teachers(roster_id: int, rules: Rules) -> set[PostKey]:
    """Return the school code and subject of each post at which somebody was identified as surplus at opening."""
    identified_users = Naming.objects.filter(round__roster=roster_id).values("user")
    identified = Teacher.objects.filter(roster_id=roster_id, user__in=identified_users)
    post_keys = set(identified.values_list("post__school__code", "post__subject"))
    return post_keys | _among_posts_of_withdrawn_teachers(roster_id, rules)


def _among_posts_of_withdrawn_teachers(roster_id: int, rules: Rules) -> set[PostKey]:
    """Apply the rules again to the posts of withdrawn teachers, and return those at which somebody was identified.

    This is needed because withdrawing a teacher deletes the row that identified her.
    """
    amendments = Amendment.objects.filter(round__roster=roster_id)
    post_pks = amendments.filter(teacher__isnull=False).values("teacher__post")
    # The oldest correction of a post comes last, so its record of the earlier balance is the one that is kept.
    corrections = amendments.filter(post__in=post_pks).order_by("-number")
    balance_at_opening = {correction.post_id: correction.content["balance_before"] for correction in corrections}

    posts = []
    values_by_post = {}
    for stored in Post.objects.filter(pk__in=post_pks).select_related("school"):
        post = model.Post(stored.school.code, stored.subject, balance_at_opening.get(stored.pk, stored.balance))
        posts.append(post)
        values_by_post[post.key] = stored.facts

    teacher_rows = Teacher.objects.filter(post__in=post_pks).values_list(
        "employee_id", "post__school__code", "post__subject", "points", "facts"
    )
    teachers_with_values = [
        (model.Teacher(employee_id, school_code, subject, qualified=(), points=Decimal(points)), rule_values)
        for employee_id, school_code, subject, points, rule_values in teacher_rows
    ]
    applied_rules = apply_rules(rules, values_by_post, teachers_with_values)
    teachers = [teacher for teacher, _rule_values in teachers_with_values]
    return set(with_identified_teachers(applied_rules, posts, teachers, ANY_SEED).redeployment.posts_with_identified)
