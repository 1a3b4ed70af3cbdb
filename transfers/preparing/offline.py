"""Solving from files, with no database."""

from collections.abc import Mapping

from schools.reading.records.preferences import Preferences
from schools.reading.report import WARNING, Report
from schools.records import Records
from transfers.mechanism.identified_teachers import with_identified_teachers
from transfers.mechanism.model import NO_RULES, Post, Ranks, Teacher
from transfers.mechanism.options import Options
from transfers.proof.inputs import AnyInputs, Inputs, RuledInputs
from transfers.rules.applied_rules import apply_rules
from transfers.rules.parsing import parse_rules


def inputs_from(
    records: Records, preferences: Preferences, seed: str, chains: bool, ranks: Ranks | None = None
) -> AnyInputs:
    """`ranks` is None for a round without favourites."""
    posts = [Post(*key, p.balance, p.school.latitude, p.school.longitude) for key, p in records.posts.items()]
    teachers = [
        Teacher(t.employee_id, t.school_code, t.subject, t.qualified, t.points) for t in records.teachers.values()
    ]
    plain = Inputs(posts, teachers, preferences, seed, chains)
    if not records.rules:
        return plain if ranks is None else RuledInputs(*plain, NO_RULES, ranks)
    of_posts = {key: post.facts for key, post in records.posts.items()}
    of_teachers = zip(teachers, (teacher.facts for teacher in records.teachers.values()), strict=True)
    staff = {key: post.working for key, post in records.posts.items()}
    terms = with_identified_teachers(
        apply_rules(parse_rules(records.rules), of_posts, of_teachers, staff), posts, teachers, seed
    )
    return RuledInputs(*plain, terms, (ranks or {}) if terms.redeployment.is_on else ranks)


def useless_ticks(inputs: AnyInputs) -> dict[str, set[str]]:
    """For each teacher, the schools she ticked that give her no option."""
    return Options(inputs.posts, inputs.chains, inputs.applied_rules).useless_ticks(inputs.teachers, inputs.ticks)


def warn_of_ignored(report: Report, file: str, preferences: Preferences, ignored: Mapping[str, set[str]]) -> None:
    for row, who, code in sorted(
        (preferences[who][code], who, code) for who, codes in ignored.items() for code in codes
    ):
        report.add(
            WARNING, "Tick ignored", file, f"School {code} gives teacher {who} no option, so the tick is ignored.", row
        )
