"""Turns a roster and choices that were read from files into the mechanism's inputs, with no database.

The `solve` and `tiers` commands use this, and so does the preview of what a draft's rules would do.
"""

from collections.abc import Mapping

from schools.reading.records.preferences import Preferences
from schools.reading.report import WARNING, Report
from schools.records import Records
from transfers.mechanism.identified_teachers import with_identified_teachers
from transfers.mechanism.model import NO_RULES, AppliedRules, Post, Ranks, Teacher
from transfers.mechanism.options import Options
from transfers.proof.inputs import AnyInputs, Inputs, RuledInputs
from transfers.rules.applied_rules import apply_rules
from transfers.rules.parsing import parse_rules


def inputs_from(
    records: Records, preferences: Preferences, seed: str, chains: bool, ranks: Ranks | None = None
) -> AnyInputs:
    """Return the mechanism's inputs for this roster and these choices, with the roster's rules applied.

    `preferences` gives, by employee id, the code of each ticked school with the number of the file's row that ticks it.
    `ranks` is None for a round in which teachers do not rank their choices. With neither rules nor ranks this returns
    a plain `Inputs`, and otherwise a `RuledInputs`, which has the applied rules and the ranks as two more fields.
    """
    posts = [
        Post(school_code, subject, post.balance, post.school.latitude, post.school.longitude)
        for (school_code, subject), post in records.posts.items()
    ]
    teachers = [
        Teacher(teacher.employee_id, teacher.school_code, teacher.subject, teacher.qualified, teacher.points)
        for teacher in records.teachers.values()
    ]
    plain_inputs = Inputs(posts, teachers, preferences, seed, chains)
    if not records.rules:
        return plain_inputs if ranks is None else RuledInputs(*plain_inputs, NO_RULES, ranks)
    applied_rules = _apply_rules(records, posts, teachers, seed)
    if applied_rules.redeployment.is_on:  # A round that redeploys teachers always lets them rank.
        ranks = ranks or {}
    return RuledInputs(*plain_inputs, applied_rules, ranks)


def _apply_rules(records: Records, posts: list[Post], teachers: list[Teacher], seed: str) -> AppliedRules:
    """Work out what the roster's rules come to, including who is identified as surplus.

    `posts` and `teachers` are those of `records`, in the same sequence. A record's `facts` are its rule values. `seed`
    gives the lots that break the last ties over who is identified.
    """
    values_by_post = {key: post.facts for key, post in records.posts.items()}
    teachers_with_values = zip(teachers, (record.facts for record in records.teachers.values()), strict=True)
    # A rule can make vacancies urgent until a post has so many teachers, and so needs the number working.
    working_by_post = {key: post.working for key, post in records.posts.items()}
    applied_rules = apply_rules(parse_rules(records.rules), values_by_post, teachers_with_values, working_by_post)
    return with_identified_teachers(applied_rules, posts, teachers, seed)


def useless_ticks(inputs: AnyInputs) -> dict[str, set[str]]:
    """Return, by employee id, the codes of the ticked schools that have no post to which that teacher may move."""
    return Options(inputs.posts, inputs.chains, inputs.applied_rules).useless_ticks(inputs.teachers, inputs.ticks)


def warn_of_ignored(report: Report, file: str, preferences: Preferences, ignored: Mapping[str, set[str]]) -> None:
    """Add a warning to the report for each ignored tick, in the sequence of the file's rows.

    `ignored` is what `useless_ticks` returns, and `file` is the name of the file of choices.
    """
    ticks = []
    for employee_id, school_codes in ignored.items():
        for school_code in school_codes:
            row = preferences[employee_id][school_code]
            ticks.append((row, employee_id, school_code))
    for row, employee_id, school_code in sorted(ticks):
        cause = f"School {school_code} gives teacher {employee_id} no option, so the tick is ignored."
        report.add(WARNING, "Tick ignored", file, cause, row)
