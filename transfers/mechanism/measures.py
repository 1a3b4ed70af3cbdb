"""The figures by which transfers are compared, such as vacancies left and schools with no teacher.

Results pages, plans and the `verify` command show them. They play no part in choosing a transfer.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from .merit import free_to_leave, one_by_one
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
# The same for the further figures that a comparison with the rule "free to leave" has.
FREE_TO_LEAVE_LABELS = {
    "moved": "Teachers who move",
    "due_moved": "Due teachers who move",
    "worse_off": "Schools worse off",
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


def count_worse_off(posts: Iterable[Staffing], inflows: Iterable[int]) -> int:
    """Count the schools at which some post ends with more vacancies than it had.

    `posts` are as they stood before the transfer, and `inflows` has each one's arrivals minus its departures.
    """
    schools = set()
    for post, inflow in zip(posts, inflows, strict=True):
        if post.balance is not None and inflow < 0 and post.balance + inflow < 0:
            schools.add(post.school_code)
    return len(schools)


def compare_with_merit(
    problem: TransferProblem, place: Ints, working: Mapping[PostKey, int | None], is_free_to_leave: bool = False
) -> dict[str, list[int | None]]:
    """Return, for each main figure, its value under this transfer and then its value if teachers chose one by one.

    The comparison is published with a round's result, and `verify` works it out again.

    `place` is each teacher's post after the transfer, and `problem.home` is her own post, both as indexes into
    `problem.posts`. `working` is each post's number working before the transfer. `is_free_to_leave` picks between
    the two rules that `merit.py` describes.
    """
    posts = [Staffing(post.school_code, post.balance, working.get(post.key)) for post in problem.posts]
    vacancies_before = measures_of(posts)["vacancies"] or 0

    def figures_with_teachers_at(posts_of_teachers: Ints) -> Measures:
        inflows = problem.net_inflow(posts_of_teachers).tolist()  # per post: arrivals minus departures
        measures = measures_of(map(Staffing.after, posts, inflows))
        has_moved = posts_of_teachers != problem.home
        return measures | {
            "filled": vacancies_before - (measures["vacancies"] or 0),
            "moved": int(has_moved.sum()),
            "due_moved": int(has_moved[problem.is_due].sum()),
            "worse_off": count_worse_off(posts, inflows),
        }

    names = ["filled", "worst", "badly_short", "no_teacher", "one_teacher"]
    if is_free_to_leave:
        about_teachers = ["moved", "due_moved"] if problem.is_due.any() else ["moved"]
        names = [*about_teachers, "worse_off", *names]
    other_place = free_to_leave(problem, place) if is_free_to_leave else one_by_one(problem)
    both_results = [figures_with_teachers_at(place), figures_with_teachers_at(other_place)]
    return {name: [figures[name] for figures in both_results] for name in names}


def is_with_free_to_leave(comparison: Mapping[str, object]) -> bool:
    """Return whether what `compare_with_merit` returned is a comparison with the rule "free to leave"."""
    return "worse_off" in comparison  # The other rule cannot make a school worse off, and so lacks this figure.
