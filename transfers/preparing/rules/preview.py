"""Builds the preview of a rules file: each rule as a sentence, with how many teachers it would affect.

The office sees it before confirming an upload. It is stored as JSON with the upload, and the template
`office/rules_effect.html` reads its keys. The example rules files that the office can start from are here too.

A `part` is the name of a section of the rules file. These are the less obvious ones:

    same      the columns whose values a move cannot change, which define the cadres
    ties      the tie-breaks, which sort teachers with equal points by a column or by a condition
    pick      the tie-breaks that choose which of a post's teachers are identified as surplus
    closed    the rules that close some posts to some teachers
    due       the tenure rules, which say who is due for a transfer

An `Effect` holds the counts of what the rules do to the roster. In the preview's keys, "touches" says how many a rule
affects, and a "stranded" teacher is one whom the rules leave with no option.
"""

from importlib.resources import files
from typing import Any

from django.utils import translation

from schools.records import Records
from transfers.preparing.offline import inputs_from
from transfers.rules.editing import TABLES
from transfers.rules.model import Rules, TieBreak, rules_in_part
from transfers.rules.parsing import parse_rules
from transfers.rules.points import assessor_of

from .assessments import assessment_in_words
from .effect import AssessedTeacher, Effect, effect_of
from .out_of_reach import reach_warning
from .sentences import Part, Sentence, rules_in_words

TEACHERS_LISTED = 50  # the most teachers that a preview lists as barred, as due, or as left with no option
# The title of each example rules file, by its name.
EXAMPLES = {
    "haryana": "After Haryana, 2025",
    "andhra-pradesh": "After Andhra Pradesh, 2025",
    "rationalisation": "A rationalisation, which redeploys the surplus",
    "whole-year": "A whole transfer year: requests, surplus and tenure in one round",
}


def example_rules(name: str) -> str:
    """Return the text of one of the `EXAMPLES`."""
    return (files("transfers.rules") / "examples" / f"{name}.toml").read_text(encoding="utf-8")


@translation.override("en")
def rules_preview(records: Records, chains: bool, everyone: bool = False) -> dict[str, Any]:
    """Return the preview of the roster's rules. It is in English, as the office's pages are.

    `chains` and `everyone` are the round options as the office chose them.
    """
    rules = parse_rules(records.rules)
    effect = effect_of(rules, records, chains, everyone)
    stranded = [records.teachers[employee_id] for employee_id in effect.left_with_no_option[:TEACHERS_LISTED]]
    preview: dict[str, Any] = {
        "as_of": rules.as_of and f"{rules.as_of.day} {rules.as_of:%B %Y}",  # the day to which service is counted
        "parts": [_part_preview(part, rules, effect) for part in rules_in_words(rules, chains)],
        "text": rules.text,
        "touches": affected_by_part(rules, records, effect),
        "may_leave": effect.may_leave,  # how many teachers are not barred, and are at a post that may release someone
        "barred_count": len(effect.barred),
        "barred": [_barred_row(assessed) for assessed in effect.barred[:TEACHERS_LISTED]],
        "stranded_count": len(effect.left_with_no_option),
        "stranded": [[teacher.employee_id, teacher.name, f"at {teacher.school_code}"] for teacher in stranded],
    }
    if rules.due:
        preview["due_count"] = len(effect.due)
        first_due = effect.due[:TEACHERS_LISTED]
        preview["due"] = [[teacher.employee_id, teacher.name, rule.name] for teacher, rule in first_due]
    if rules.redeploy or rules.due:
        # This warns of teachers with no school in reach, and of too many options. Choices play no part in either.
        preview["reach_warning"] = reach_warning(inputs_from(records, preferences={}, seed="", chains=chains))
    if effect.example:  # This is a teacher who earns points under the most rules.
        preview["example"] = _worked_example(effect.example)
    return preview


def _part_preview(part: Part, rules: Rules, effect: Effect) -> dict[str, Any]:
    """Return one part's heading and its sentences, each with how many it affects."""
    sentences = [
        {
            "name": sentence.name,
            "words": sentence.words,
            "touches": _affected_by_sentence(sentence, part, rules, effect),
        }
        for sentence in part.sentences
    ]
    return {"heading": part.heading, "sentences": sentences}


def _barred_row(assessed: AssessedTeacher) -> list[str]:
    """Return a barred teacher's id, her name, and the names of the rules that bar her."""
    teacher, breakdown = assessed
    return [teacher.employee_id, teacher.name, "; ".join(rule.name for rule in breakdown.barred)]


def _worked_example(assessed: AssessedTeacher) -> dict[str, Any]:
    """Return one teacher's points breakdown in words, as a dictionary that can be stored as JSON.

    It has the keys of the `Assessment` that a teacher's own page shows, so that one template can show both.
    """
    teacher, breakdown = assessed
    assessment = assessment_in_words(breakdown, rule_values=[])  # the example does not list her rule values
    lines = [{"name": line.name, "words": line.words} for line in assessment.lines]
    return assessment._asdict() | {"lines": lines, "who": f"{teacher.name} ({teacher.employee_id})"}


def affected_by_part(rules: Rules, records: Records, effect: Effect) -> dict[str, list[str]]:
    """Return, for each part, one text for each of its rules that says how many it affects, such as "12 teachers".

    The office's pages for editing a draft's rules show each text beside its rule.
    """
    affected = {}
    for part in TABLES:  # These are the parts whose rules each have a header, such as [[points]].
        affected[part] = [_affected_by_rule(rule, part, rules, effect) for rule in rules_in_part(rules, part)]
    affected["same"] = [_count_cadres(use.column.key, records) for use in rules.same]
    for part in ("ties", "pick"):
        affected[part] = [_affected_by_tie_break(tie, rules, records) for tie in rules_in_part(rules, part)]
    return affected


def _count_cadres(column_key: str, records: Records) -> str:
    """Say into how many cadres the posts fall, if a move must keep the same value in this column."""
    values = {post.facts.get(column_key) for post in records.posts.values()}
    return _count_in_words(len(values), "cadre")


def _affected_by_tie_break(tie: TieBreak, rules: Rules, records: Records) -> str:
    """Say how many teachers have a value in the tie-break's column, or meet its condition if it has no column."""
    sort_key_of = assessor_of(rules).tie_key(tie)
    sort_keys = (
        sort_key_of(teacher.facts, records.posts[teacher.school_code, teacher.subject].facts)
        for teacher in records.teachers.values()
    )
    if tie.column:
        # An empty cell sorts last, as infinity.
        count = sum(sort_key.is_finite() for sort_key in sort_keys)
    else:
        # A teacher who meets the condition sorts first, as False.
        count = sum(not sort_key for sort_key in sort_keys)
    return _count_in_words(count, "teacher")


def _affected_by_rule(rule: Any, part: str, rules: Rules, effect: Effect) -> str:
    """Say how many teachers, vacancies or schools one rule of this part affects."""
    if part == "urgent":
        return f"Vacancies: {effect.affected[rule]:,}"
    teachers = _count_in_words(effect.affected[rule], "teacher")
    if part == "redeploy":
        return teachers + " named"  # the screens' word for identified as surplus
    if part == "due":  # A teacher is counted only under the first rule that applies to her.
        return teachers + " due"
    if part != "closed":
        return teachers
    number = rules.closed.index(rule)
    teachers_and_schools = f"{teachers}, {_count_in_words(effect.schools_closed[number], 'school')}"
    # A rule with exemptions, or one that compares a teacher with a school, may not close each of those schools to each
    # of those teachers. `exemption_bits` has the numbers of just such rules as its keys.
    depends_on_the_pair = number in assessor_of(rules).closed_rule_bits.exemption_bits
    return "At most " + teachers_and_schools if depends_on_the_pair else teachers_and_schools


def _affected_by_sentence(sentence: Sentence, part: Part, rules: Rules, effect: Effect) -> str:
    """Say how many are affected by the rule or the cap that a sentence states. Return "" for any other sentence.

    A cap is the most points that a named group of rules can give together.
    """
    if sentence.rule is not None:
        return _affected_by_rule(sentence.rule, part.key, rules, effect)
    if part.key == "points":  # Here a sentence with no rule states the cap on a group, and has that group's name.
        capped = sum(count for group, count in effect.capped.items() if group.casefold() == sentence.name.casefold())
        return f"{_count_in_words(capped, 'teacher')} held to it"
    return ""


def _count_in_words(count: int, noun: str) -> str:
    """Return words such as "1 teacher" or "1,200 teachers"."""
    plural_ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{plural_ending}"
