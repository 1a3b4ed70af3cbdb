"""The answer that a teacher identified as surplus gives to "Would you rather remain at your school?".

The answer is not stored apart. It is the rank of her own school, which her receipt covers and the mechanism reads.
"""

from collections.abc import Mapping
from enum import StrEnum

from schools.models import Teacher
from transfers.models import Submission

from .ranked_choices import ranks_among


class RemainAnswer(StrEnum):
    """Where a teacher has put remaining among her choices. The values are those of the page's radio buttons."""

    YES = "yes"  # Remaining comes before every school that she ticks.
    NO = "no"  # Remaining comes after every school that she ticks.
    RANKED = "ranked"  # She has given remaining some other rank in her list.


def remain_answer(teacher: Teacher, submission: Submission | None) -> RemainAnswer | None:
    """Return the answer that a submission amounts to, or None if the teacher has saved nothing."""
    if submission is None:
        return None
    rank = (submission.ranks or {}).get(teacher.post.school.code)
    if rank is None:  # Without a rank, her own school follows all that she has ticked.
        return RemainAnswer.NO
    return RemainAnswer.YES if rank == 1 else RemainAnswer.RANKED


def ranks_with_answer(ranks: Mapping[str, int], own_school: str, would_remain: bool) -> dict[str, int]:
    """Return the ranks with the teacher's own school first if she would remain, and otherwise unranked.

    This applies her yes or no when her choices are saved. `ranks` maps school codes to ranks, and `own_school` is a
    code. The other schools keep their sequence, and any that share a rank still do.
    """
    # Rank 1 already says yes, even if it is shared, since her own school comes before any other of the same rank.
    if would_remain and ranks.get(own_school) == 1:
        return dict(ranks)
    other_ranks = ranks_among(ranks, set(ranks) - {own_school})  # renumbered from 1, without gaps
    if not would_remain:
        return other_ranks
    return {own_school: 1} | {code: rank + 1 for code, rank in other_ranks.items()}
