"""What a teacher's pages say of redeployment."""

from typing import Any

from schools.models import Teacher
from transfers.preparing.naming import namings_at_her_post


def about_naming(teacher: Teacher) -> dict[str, Any]:
    namings = namings_at_her_post(teacher)
    hers = next((naming for naming in namings if naming.user_id == teacher.user_id), None)
    return {"naming": hers, "colleague_is_named": bool(namings) and not hers}
