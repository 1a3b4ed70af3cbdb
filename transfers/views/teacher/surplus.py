"""What a teacher's pages say of redeployment."""

from typing import Any

from schools.models import Teacher
from transfers.preparing.identified_teachers import identifications_at_post_of


def about_naming(teacher: Teacher) -> dict[str, Any]:
    namings = identifications_at_post_of(teacher)
    hers = next((naming for naming in namings if naming.user_id == teacher.user_id), None)
    return {"naming": hers, "colleague_is_named": bool(namings) and not hers}
