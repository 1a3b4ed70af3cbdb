"""The figures by which transfers are compared, such as vacancies left and schools with no teacher.

Results pages, plans and the `verify` command show them. They play no part in choosing a transfer.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from .merit import one_by_one
from .model import Ints, PostKey
from .problem import TransferProblem

BADLY_SHORT = 3  # a post is badly short if it has at least this many vacancies
# Each figure's key, as it is stored, and its name for people.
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
Measures = dict[str, int | None]  # a key of LABELS -> the figure, or None if the roster lacks the data for it


class Staffing(NamedTuple):
    """One post's counts, either before or after a transfer. A count that is not known is None."""

    school_code: str
    balance: int | None
    working: int | None
    pupils: int | None = None  # of the whole school

    def after(self, inflow: int) -> "Staffing":
        """Return the counts once the post has gained `inflow` teachers, or lost some if that is negative."""
        if not inflow:
            return self
        balance = None if self.balance is None else self.balance + inflow
        working = None if self.working is None else self.working + inflow
        return Staffing(self.school_code, balance, working, self.pupils)


def measures_of(posts: Iterable[Staffing]) -> Measures:
    """Return every figure in LABELS for these posts, except "filled", which needs a before and an after.

    The figures about schools count a school only if it takes part, which means that the balance of one of its posts is
    known, and if the number working is known at all its posts.
    """
    deficits = []
    teachers_at = Counter[str]()
    pupils_at: dict[str, int] = {}
    schools_taking_part = set()
    schools_lacking_a_headcount = set()
    for code, balance, working, pupils in posts:
        teachers_at[code] += working or 0
        if balance is not None:
            schools_taking_part.add(code)
            deficits.append(max(-balance, 0))
        if working is None:
            schools_lacking_a_headcount.add(code)
        if pupils is not None:
            # Each post carries the pupils of its whole school, so they must not be added up.
            pupils_at[code] = max(pupils, pupils_at.get(code, 0))

    measures: Measures = {
        "vacancies": sum(deficits),
        "worst": max(deficits, default=0),
        "badly_short": sum(deficit >= BADLY_SHORT for deficit in deficits),
    }
    counted_schools = schools_taking_part - schools_lacking_a_headcount
    for name, headcount in (("no_teacher", 0), ("one_teacher", 1)):
        schools = [code for code in counted_schools if teachers_at[code] == headcount]
        pupil_count = sum(pupils_at.get(code, 0) for code in schools)
        measures[name] = len(schools) if counted_schools else None
        measures[f"{name}_pupils"] = pupil_count if counted_schools and pupils_at else None
    return measures


def compare_with_merit(
    problem: TransferProblem, place: Ints, working: Mapping[PostKey, int | None]
) -> dict[str, list[int | None]]:
    """Return, for each main figure, its value under this transfer and then its value if teachers chose one by one.

    The comparison is published with a round's result, and `verify` works it out again.

    `place` is each teacher's post after the transfer, and `problem.home` is her own post, both as indexes into
    `problem.posts`. `working` is each post's number working before the transfer.
    """
    posts = [Staffing(post.school_code, post.balance, working.get(post.key)) for post in problem.posts]

    def measures_with_teachers_at(posts_of_teachers: Ints) -> Measures:
        inflow = problem.net_inflow(posts_of_teachers).tolist()  # per post: arrivals minus departures
        return measures_of(map(Staffing.after, posts, inflow))

    vacancies_before = measures_with_teachers_at(problem.home)["vacancies"] or 0
    both_results = [measures_with_teachers_at(place), measures_with_teachers_at(one_by_one(problem))]
    comparison: dict[str, list[int | None]] = {
        "filled": [vacancies_before - (measures["vacancies"] or 0) for measures in both_results]
    }
    for name in ("worst", "badly_short", "no_teacher", "one_teacher"):
        comparison[name] = [measures[name] for measures in both_results]
    return comparison
