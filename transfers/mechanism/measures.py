"""The figures by which one transfer is set beside another."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from .merit import one_by_one
from .model import Ints, PostKey
from .problem import Problem

BADLY_SHORT = 3
LABELS = {
    "filled": "Vacancies filled",
    "vacancies": "Vacancies left",
    "worst": "Worst shortage",
    "badly_short": "Posts short by 3 or more",
    "no_teacher": "Schools with no teacher",
    "no_teacher_pupils": "Pupils with no teacher",
    "one_teacher": "Schools with one teacher",
    "one_teacher_pupils": "Pupils with one teacher",
}
Measures = dict[str, int | None]


class Staffing(NamedTuple):
    """A post, at one moment."""

    school_code: str
    balance: int | None
    working: int | None
    pupils: int | None = None  # of the whole school

    def after(self, inflow: int) -> "Staffing":
        balance, working = (None if count is None else count + inflow for count in (self.balance, self.working))
        return Staffing(self.school_code, balance, working, self.pupils) if inflow else self


def measures_of(posts: Iterable[Staffing]) -> Measures:
    """A figure is None where no school gives what it rests on."""
    shorts, staff, pupils, taking_part, unknown = [], Counter[str](), dict[str, int](), set(), set()
    for code, balance, working, its_pupils in posts:
        staff[code] += working or 0
        if balance is not None:
            taking_part.add(code)
            shorts.append(max(-balance, 0))
        if working is None:
            unknown.add(code)
        if its_pupils is not None:
            pupils[code] = max(its_pupils, pupils.get(code, 0))
    found: Measures = {
        "vacancies": sum(shorts),
        "worst": max(shorts, default=0),
        "badly_short": sum(short >= BADLY_SHORT for short in shorts),
    }
    known = taking_part - unknown
    for size, name in enumerate(("no_teacher", "one_teacher")):
        schools = [code for code in known if staff[code] == size]
        found[name] = len(schools) if known else None
        found[f"{name}_pupils"] = sum(pupils.get(code, 0) for code in schools) if known and pupils else None
    return found


def beside_merit(problem: Problem, place: Ints, working: Mapping[PostKey, int | None]) -> dict[str, list[int | None]]:
    """Each figure for this transfer, and then for choosing one by one."""
    posts = [Staffing(post.school_code, post.balance, working.get(post[:2])) for post in problem.posts]
    inflows = (problem.net_inflow(where).tolist() for where in (problem.home, place, one_by_one(problem)))
    before, *both = (measures_of(map(Staffing.after, posts, inflow)) for inflow in inflows)
    filled: list[int | None] = [(before["vacancies"] or 0) - (one["vacancies"] or 0) for one in both]
    names = ("worst", "badly_short", "no_teacher", "one_teacher")
    return {"filled": filled} | {name: [one[name] for one in both] for name in names}
