"""Applies the rules to a whole roster, which gives the `AppliedRules` that the mechanism works under.

Only the rules and the roster's rule values go in, and never a tick. Who is identified as surplus also depends on the
seed, so the mechanism's `with_identified_teachers` adds that afterwards.

The rules' *assessor* works out what they make of one teacher or one post, and this file gathers that for all of them.

The [[closed]] rules reach the mechanism as *bits* and *texts*. Each clause has a bit. A teacher has it if she meets the
clause's conditions about her and her present school, and a post has it if it meets those about the new post. A
condition that compares the two, such as her home block with the post's block, gives each of them a text instead. A
clause holds for a teacher and a post if both have its bit, and any such texts are the same.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

from transfers.mechanism.model import (
    AppliedRules,
    ClosedPosts,
    MoveLimits,
    PostKey,
    Redeployment,
    Teacher,
    Tenure,
    Urgency,
)
from transfers.mechanism.priority import STEPS_IN_A_KM

from .conditions import RuleValues
from .model import Rules
from .points import assessor_of

Headcounts = Mapping[PostKey, int | None]  # how many teachers are working at each post, where that is known


def reach_of(within_km: Fraction | None) -> int | None:
    """Convert a rule's `within` to whole steps of 100 m, as the mechanism takes it. None stays any distance."""
    return None if within_km is None else int(within_km * STEPS_IN_A_KM)


def apply_rules_to_posts(
    rules: Rules, posts: Mapping[PostKey, RuleValues], working: Headcounts | None = None
) -> AppliedRules:
    """Return what the rules come to for these posts, with everything about teachers left empty.

    That is enough for a plan, and for listing one teacher's candidates.
    """
    assessor = assessor_of(rules)
    closed_rule_bits = assessor.closed_rule_bits
    cadre_of_post = {}
    post_bits = {}
    post_texts = {}
    urgent_rules_at_post = {}
    for key, post_values in posts.items():
        if rules.same:  # These are the columns that a move cannot change, which define the cadres.
            cadre_of_post[key] = assessor.cadre(post_values)
        if bits := assessor.post_bits(post_values):
            post_bits[key] = bits
        if closed_rule_bits.text_comparisons:
            post_texts[key] = assessor.post_texts(post_values)
        # Each [[urgent]] rule that applies comes as its index and the number working at which it stops, if any.
        urgent_rules = assessor.urgent_rules(post_values) if rules.urgent else ()  # This saves a call for every post.
        if urgent_rules:
            urgent_rules_at_post[key] = urgent_rules

    # `redeploy` is the rule that identifies teachers as surplus. Its `within` is how far they can be sent, if limited.
    within_km = rules.redeploy.within if rules.redeploy else None
    return AppliedRules(
        move_limits=MoveLimits(cadre_of_post=cadre_of_post, everyone_may_apply=bool(rules.due)),
        closed_posts=ClosedPosts(
            post_bits=post_bits,
            exemption_bits=closed_rule_bits.exemption_bits,  # for a rule's index, the bits of its `unless` clauses
            # For each pair of texts that is compared, this is the bit of the clause that compares them.
            same_text_bits=[comparison.clause_bit for comparison in closed_rule_bits.text_comparisons],
            post_texts=post_texts,
        ),
        urgency=Urgency(rules_at_post=urgent_rules_at_post, working=working or {}),
        redeployment=Redeployment(is_on=rules.redeploy is not None, reach=reach_of(within_km)),
        tenure=Tenure(is_on=bool(rules.due)),
    )


def apply_rules(
    rules: Rules,
    posts: Mapping[PostKey, RuleValues],
    teachers: Iterable[tuple[Teacher, RuleValues]],
    working: Headcounts | None = None,
    taking_no_part: Collection[PostKey] = (),
) -> AppliedRules:
    """Return what the rules come to for these posts and teachers, each of which is given with its rule values.

    `working` is needed only by [[urgent]] rules that apply until a post has a certain number of teachers.
    `taking_no_part` holds the posts whose balance is unknown, where nobody is due.
    """
    assessor = assessor_of(rules)
    for_posts = apply_rules_to_posts(rules, posts, working)
    priority_keys = {}
    barred = set()
    pick_keys = {}
    reach_of_due = {}
    reach_of_rule = [reach_of(rule.within) for rule in rules.due]
    teacher_bits = {}
    teacher_texts = {}
    for (employee_id, school_code, subject, _qualified, roster_points), teacher_values in teachers:
        post_values = posts[school_code, subject]
        breakdown = assessor.assess(teacher_values, post_values, roster_points)
        priority_keys[employee_id] = breakdown.precedence  # her sort key in the priority list
        can_be_due = rules.due and (school_code, subject) not in taking_no_part
        due_rule_number = assessor.due_rule_number(teacher_values, post_values) if can_be_due else None
        if breakdown.barred:
            barred.add(employee_id)
        elif due_rule_number is not None:  # A due teacher is never identified as surplus.
            reach_of_due[employee_id] = reach_of_rule[due_rule_number]
        elif for_posts.redeployment.is_on:
            # This key sorts the teachers who could be identified as surplus. It is None for one who cannot be.
            pick_key = assessor.pick_key(teacher_values, post_values)
            if pick_key is not None:
                pick_keys[employee_id] = pick_key
        if breakdown.closed:  # These are her bits for the [[closed]] rules.
            teacher_bits[employee_id] = breakdown.closed
        if for_posts.closed_posts.same_text_bits:  # Some condition compares a teacher's text with a post's.
            teacher_texts[employee_id] = assessor.teacher_texts(teacher_values, post_values)

    return AppliedRules(
        priority_keys=priority_keys,
        move_limits=replace(for_posts.move_limits, barred=barred),
        closed_posts=replace(for_posts.closed_posts, teacher_bits=teacher_bits, teacher_texts=teacher_texts),
        urgency=for_posts.urgency,
        redeployment=replace(for_posts.redeployment, pick_keys=pick_keys),
        tenure=replace(for_posts.tenure, reach_of_due=reach_of_due),
    )
