"""How many teachers a school should have, by the Schedule of the Right to Education (RTE) Act, 2009.

The reader uses this norm as the number sanctioned where a file gives only a school's pupils. "Primary" means classes
1-5, and "upper" means classes 6-8.
"""

from typing import NamedTuple

# Each pair is the most pupils that a primary school can have, and the teachers that it then gets.
SMALL_PRIMARY_SCHOOLS = ((0, 0), (60, 2), (90, 3), (120, 4), (200, 5))
PRIMARY_PUPILS_PER_TEACHER = 40  # in a school that is larger than those
UPPER_PUPILS_PER_TEACHER = 35
FEWEST_UPPER_TEACHERS = 3
# A school gets a head teacher when it has more pupils than either of these.
PRIMARY_PUPILS_WITHOUT_HEAD = 150
UPPER_PUPILS_WITHOUT_HEAD = 100


class Norm(NamedTuple):
    """The numbers of teachers that one school should have."""

    primary: int  # for classes 1-5
    upper: int  # for classes 6-8
    head: int  # 1 if it should have a head teacher as well, or else 0

    @property
    def total(self) -> int:
        """Return the number of teachers in all."""
        return self.primary + self.upper + self.head


def rte_norm(primary_pupils: int, upper_pupils: int, head_teacher: bool = True) -> Norm:
    """Return the norm for a school with so many pupils.

    `head_teacher` is the office's choice of whether a large school's norm counts the head teacher that the Act adds.
    """
    is_large = primary_pupils > PRIMARY_PUPILS_WITHOUT_HEAD or upper_pupils > UPPER_PUPILS_WITHOUT_HEAD
    return Norm(_primary_teachers(primary_pupils), _upper_teachers(upper_pupils), int(head_teacher and is_large))


def _primary_teachers(pupils: int) -> int:
    """Return the norm for classes 1-5."""
    for most_pupils, teachers in SMALL_PRIMARY_SCHOOLS:
        if pupils <= most_pupils:
            return teachers
    return _divide_rounding_up(pupils, PRIMARY_PUPILS_PER_TEACHER)


def _upper_teachers(pupils: int) -> int:
    """Return the norm for classes 6-8."""
    if not pupils:
        return 0
    return max(FEWEST_UPPER_TEACHERS, _divide_rounding_up(pupils, UPPER_PUPILS_PER_TEACHER))


def _divide_rounding_up(pupils: int, pupils_per_teacher: int) -> int:
    """Return the fewest teachers that keep a school within a ratio.

    The Act gives no rounding rule. Rounding up keeps its pupil-teacher ratios as ceilings.
    """
    return -(-pupils // pupils_per_teacher)


def all_pupils(primary: int | None, upper: int | None) -> int | None:
    """Return the enrolment, from the pupils of classes 1-5 and 6-8. Return None if neither number is known."""
    if primary is None and upper is None:
        return None
    return (primary or 0) + (upper or 0)
