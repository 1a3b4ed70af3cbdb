"""Says whether one teacher is due for a transfer now, for her own pages and messages.

Who is due is frozen at opening, in `DueTeacher` rows. But a teacher whom the office withdraws is no longer due.
"""

from config.prepared import Prepared
from schools.models import Teacher
from transfers.models import DueTeacher, Round
from transfers.preparing.due_teachers import WhyDue, explain_rule
from transfers.preparing.rules.assessments import rules_of

# The busiest page runs this query, so `Prepared` writes its SQL only once.
_due_row = Prepared(lambda round_id, user_id: DueTeacher.objects.filter(round=round_id, user=user_id))


def why_still_due(round: Round, teacher: Teacher) -> WhyDue | None:
    """Return the tenure rule and the dates that make the teacher due. Return None if she is not due, or is withdrawn.

    A round without tenure rules costs no query.
    """
    rules = rules_of(teacher.roster)
    if not rules or not rules.due:
        return None
    row = _due_row.first(round.pk, teacher.user_id)
    if row is None:
        return None
    if round.opened_at and teacher.entry.withdrawn_by_office:  # A draft has no entries.
        return None
    return explain_rule(rules, row.rule_number, teacher.facts, teacher.post.facts)
