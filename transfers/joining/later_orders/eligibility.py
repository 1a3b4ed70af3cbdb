"""Says why a teacher's subjects or the round's rules would keep her from a post, in sentences for the office.

The test of a closed post is the mechanism's own, so a later order is judged just as her choices were.
"""

from collections.abc import Sequence
from decimal import Decimal

from schools.models import Post, Teacher
from transfers.mechanism import model
from transfers.mechanism.options import Options
from transfers.models import Round
from transfers.preparing.rules.assessments import breakdown_of
from transfers.preparing.rules.sentences import bare_column_name
from transfers.rules.applied_rules import apply_rules_to_posts
from transfers.rules.points import assessor_of

from ..current_balances import name_of_post


def subjects_of(teacher: Teacher, present_post: Post) -> list[str]:
    """Return the subjects for which the teacher is qualified, beginning with the one that she teaches now."""
    return list(dict.fromkeys([present_post.subject, *teacher.subjects]))


def reasons_against(round: Round, teacher: Teacher, present_post: Post, new_post: Post) -> list[str]:
    """Return every reason why the teacher may not go from her present post to the new one, whatever its vacancies."""
    reasons = []
    if new_post.subject not in subjects_of(teacher, present_post):
        reasons.append(f"{teacher.label} is not qualified for the post at {name_of_post(new_post)}.")
    if round.rules and teacher.entry.barred:
        names = ", ".join(f"“{rule.name}”" for rule in breakdown_of(teacher, round.rules).barred)
        reasons.append(f"The rules bar {teacher.label} from a transfer: {names}.")
    (closing_rules,) = rules_that_close(round, teacher, present_post, [new_post])
    reasons += [f"The rules close {name_of_post(new_post)} to {teacher.label}: {rule}." for rule in closing_rules]
    return reasons


def rules_that_close(round: Round, teacher: Teacher, present_post: Post, posts: Sequence[Post]) -> list[list[str]]:
    """Return, for each of these posts, the words for each rule that closes it to the teacher."""
    rules = round.rules
    if not rules:
        return [[] for _post in posts]
    assessor = assessor_of(rules)
    own_cadre = assessor.cadre(present_post.facts)
    closing_rules: list[list[str]] = []
    for post in posts:
        cadres = zip(rules.same, own_cadre, assessor.cadre(post.facts), strict=True)
        columns = [bare_column_name(rule.column) for rule, own, other in cadres if own != other]
        closing_rules.append([f"a transfer must keep the same {column}" for column in columns])

    rule_values = {(post.school.code, post.subject): post.facts for post in posts}
    plain_posts = [model.Post(code, subject, balance=0) for code, subject in rule_values]
    options = Options(plain_posts, chains=True, applied_rules=apply_rules_to_posts(rules, rule_values))
    clauses_met = assessor.assess(teacher.facts, present_post.facts, from_roster=Decimal(teacher.points)).closed
    compared_values = assessor.teacher_texts(teacher.facts, present_post.facts)
    # Her own post and her subjects play no part in whether a rule closes a post.
    group_of_one = options.one_chooser(home=0, subjects=(), closed=clauses_met, texts=compared_values)
    for number, rule in enumerate(rules.closed):
        is_closed = options.is_closed_by(number, group_of_one, who=0, post=slice(None))
        for index in is_closed.nonzero()[0]:
            closing_rules[index].append(f"“{rule.name}”")
    return closing_rules
