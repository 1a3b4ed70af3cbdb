"""What a teacher's pages need to know about who is identified as surplus at her post."""

from typing import Any

from schools.models import Teacher
from transfers.preparing.identified_teachers import identifications_at_post_of


def surplus_context(teacher: Teacher) -> dict[str, Any]:
    """Return the template context that says whether this teacher, or a colleague, is identified as surplus.

    `naming` is the record that identifies the teacher, or None. `colleague_is_named` is true if she is not identified,
    but someone else at her post is. Her page then says that by choosing to go she may spare that colleague.
    """
    records_at_post = identifications_at_post_of(teacher)
    own_record = next((record for record in records_at_post if record.user_id == teacher.user_id), None)
    return {"naming": own_record, "colleague_is_named": bool(records_at_post) and not own_record}
