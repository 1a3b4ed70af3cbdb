"""Teachers a school should have, by the Schedule of the Right to Education Act, 2009."""

from typing import NamedTuple

SMALL_PRIMARY_SCHOOLS = ((0, 0), (60, 2), (90, 3), (120, 4), (200, 5))  # up to so many pupils: teachers


class Norm(NamedTuple):
    primary: int
    upper: int
    head: int

    @property
    def total(self) -> int:
        return self.primary + self.upper + self.head


def rte_norm(primary_pupils: int, upper_pupils: int, head_teacher: bool = True) -> Norm:
    """The Act gives no rounding rule. Rounding up keeps its pupil-teacher ratios as ceilings."""
    primary = next((n for most, n in SMALL_PRIMARY_SCHOOLS if primary_pupils <= most), -(-primary_pupils // 40))
    upper = max(3, -(-upper_pupils // 35)) if upper_pupils else 0
    return Norm(primary, upper, int(head_teacher and (primary_pupils > 150 or upper_pupils > 100)))


def all_pupils(primary: int | None, upper: int | None) -> int | None:
    return None if primary is None and upper is None else (primary or 0) + (upper or 0)
