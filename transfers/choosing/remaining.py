"""A surplus teacher's answer to "Would you rather remain at your school?".

The answer is not stored apart. It is the rank of her own school, which her receipt covers and the mechanism reads.
"""

from collections.abc import Mapping
from enum import StrEnum

from schools.models import Teacher
from transfers.models import Submission

from .ordering import ranks_among


class RemainAnswer(StrEnum):
    YES = "yes"  # remaining comes before every school that she ticks
    NO = "no"  # remaining comes after every school that she ticks
    RANKED = "ranked"  # she has given remaining some other place in her list


def remain_answer(teacher: Teacher, submission: Submission | None) -> RemainAnswer | None:
    """Return the answer that a submission amounts to, or None if she has saved nothing."""
    if submission is None:
        return None
    rank = (submission.ranks or {}).get(teacher.post.school.code)
    if rank is None:
        return RemainAnswer.NO
    return RemainAnswer.YES if rank == 1 else RemainAnswer.RANKED


def ranks_with_answer(ranks: Mapping[str, int], own_school: str, would_remain: bool) -> dict[str, int]:
    """Put her own school first, or take its rank away. The other schools keep their order."""
    if would_remain and ranks.get(own_school) == 1:
        return dict(ranks)
    others = ranks_among(ranks, set(ranks) - {own_school})
    if not would_remain:
        return others
    return {own_school: 1} | {code: rank + 1 for code, rank in others.items()}
