"""Solving from files, with no database."""

from collections.abc import Mapping

from schools.reading.preferences import Preferences
from schools.reading.report import WARNING, Report
from schools.records import Records
from transfers.mechanism.model import Post, Teacher, may_receive, may_release
from transfers.proof.inputs import Inputs


def inputs_from(records: Records, preferences: Preferences, seed: str, chains: bool) -> Inputs:
    posts = [Post(*key, p.balance, p.school.latitude, p.school.longitude) for key, p in records.posts.items()]
    teachers = [
        Teacher(t.employee_id, t.school_code, t.subject, t.qualified, t.points) for t in records.teachers.values()
    ]
    return Inputs(posts, teachers, preferences, seed, chains)


def useless_ticks(inputs: Inputs) -> dict[str, set[str]]:
    """For each teacher, the schools she ticked that give her no option."""
    balance = {post[:2]: post.balance for post in inputs.posts}
    receivers: dict[str, set[str]] = {}
    for post in inputs.posts:
        if may_receive(post.balance, inputs.chains):
            receivers.setdefault(post.subject, set()).add(post.school_code)
    useless = {}
    for teacher in inputs.teachers:
        ticks = inputs.ticks.get(teacher.employee_id, ())
        left = set(ticks)
        if may_release(balance[teacher.school_code, teacher.subject], inputs.chains):
            for subject in (teacher.subject, *teacher.qualified):
                left = left - receivers.get(subject, set())
            if teacher.school_code in ticks:
                left.add(teacher.school_code)
        if left:
            useless[teacher.employee_id] = left
    return useless


def warn_of_ignored(report: Report, file: str, preferences: Preferences, ignored: Mapping[str, set[str]]) -> None:
    for row, who, code in sorted(
        (preferences[who][code], who, code) for who, codes in ignored.items() for code in codes
    ):
        report.add(
            WARNING, "Tick ignored", file, f"School {code} gives teacher {who} no option, so the tick is ignored.", row
        )
