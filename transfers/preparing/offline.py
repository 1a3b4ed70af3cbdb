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
from transfers.mechanism.problem import TransferProblem
from transfers.proof.inputs import AnyInputs, Inputs, RuledInputs
from transfers.round_options import CHAINS, EVERYONE, RANKED_CHOICES, options_in_force
from transfers.rules.applied_rules import apply_rules
from transfers.rules.parsing import parse_rules


def inputs_from(
    records: Records,
    preferences: Preferences,
    seed: str,
    chains: bool,
    ranks: Ranks | None = None,
    everyone: bool = False,
) -> AnyInputs:
    """Return the mechanism's inputs for this roster and these choices, with the roster's rules applied.

    `preferences` gives, by employee id, the code of each ticked school with the number of the file's row that ticks it.
    `ranks` is None for a round in which teachers do not rank their choices. `everyone` lets every teacher apply. Rules
    can turn on ranking, chains and `everyone` by themselves.

    With no rules, no ranks and not `everyone`, this returns a plain `Inputs`. Otherwise it returns a `RuledInputs`,
    which has the applied rules and the ranks as two more fields.
    """
    posts = [
        Post(school_code, subject, post.balance, post.school.latitude, post.school.longitude)
        for (school_code, subject), post in records.posts.items()
    ]
    teachers = [
        Teacher(teacher.employee_id, teacher.school_code, teacher.subject, teacher.qualified, teacher.points)
        for teacher in records.teachers.values()
    ]
    if not records.rules and ranks is None and not everyone:
        return Inputs(posts, teachers, preferences, seed, chains)

    chosen = {CHAINS.name: chains, EVERYONE.name: everyone, RANKED_CHOICES.name: ranks is not None}
    in_force = options_in_force(chosen, parse_rules(records.rules).required_options)
    applied_rules = _apply_rules(records, posts, teachers, seed) if records.rules else NO_RULES
    if in_force[EVERYONE.name]:
        applied_rules = applied_rules.open_to_everyone()
    if in_force[RANKED_CHOICES.name]:
        ranks = ranks or {}
    return RuledInputs(posts, teachers, preferences, seed, in_force[CHAINS.name], applied_rules, ranks)


def _apply_rules(records: Records, posts: list[Post], teachers: list[Teacher], seed: str) -> AppliedRules:
    """Work out what the roster's rules come to, including who is due and who is identified as surplus.

    `posts` and `teachers` are those of `records`, in the same sequence. A record's `facts` are its rule values. `seed`
    gives the lots that break the last ties over who is identified.
    """
    values_by_post = {key: post.facts for key, post in records.posts.items()}
    teachers_with_values = zip(teachers, (record.facts for record in records.teachers.values()), strict=True)
    # A rule can make vacancies urgent until a post has so many teachers, and so needs the number working.
    working_by_post = {key: post.working for key, post in records.posts.items()}
    taking_no_part = {post.key for post in posts if post.balance is None}
    rules = parse_rules(records.rules)
    applied_rules = apply_rules(rules, values_by_post, teachers_with_values, working_by_post, taking_no_part)
    return with_identified_teachers(applied_rules, posts, teachers, seed)


def useless_ticks(inputs: AnyInputs, problem: TransferProblem | None = None) -> dict[str, set[str]]:
    """Return, by employee id, the codes of the ticked schools that have no post to which that teacher may move.

    The `problem` of these inputs, if it has been built, says who has any such tick, which saves looking at the others.
    """
    teachers = problem.teachers_with_useless_ticks if problem else inputs.teachers
    if not teachers:
        return {}
    return Options(inputs.posts, inputs.chains, inputs.applied_rules).useless_ticks(teachers, inputs.ticks)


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
