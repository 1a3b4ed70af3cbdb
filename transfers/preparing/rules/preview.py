"""The rules in sentences with their effect, in the form in which an upload's preview is kept."""

from importlib.resources import files
from typing import Any

from django.utils import translation

from schools.records import Records
from transfers.preparing.offline import inputs_from
from transfers.rules.editing import TABLES
from transfers.rules.model import Rules, TieBreak, rules_in_part
from transfers.rules.parsing import parse_rules
from transfers.rules.points import assessor_of

from .effect import Effect, effect_of
from .out_of_reach import reach_warning
from .sentences import Part, Sentence, rules_in_words
from .stored import in_words
from .values import values_of_columns

NAMED = 50
EXAMPLES = {
    "haryana": "After Haryana, 2025",
    "andhra-pradesh": "After Andhra Pradesh, 2025",
    "rationalisation": "A rationalisation, which redeploys the surplus",
}


def example_rules(name: str) -> str:
    return (files("transfers.rules") / "examples" / f"{name}.toml").read_text(encoding="utf-8")


@translation.override("en")
def rules_preview(records: Records, chains: bool) -> dict[str, Any]:
    rules = parse_rules(records.rules)
    effect = effect_of(rules, records, chains)
    parts = [
        {"heading": part.heading, "sentences": [_with_effect(one, part, rules, effect) for one in part.sentences]}
        for part in rules_in_words(rules)
    ]
    stranded = (records.teachers[who] for who in effect.left_with_no_option[:NAMED])
    preview: dict[str, Any] = {
        "as_of": rules.as_of and f"{rules.as_of.day} {rules.as_of:%B %Y}",
        "parts": parts,
        "text": rules.text,
        "touches": touches_of(rules, records, effect),
        "columns": values_of_columns(rules, records),
        "may_leave": effect.may_leave,
        "barred_count": len(effect.barred),
        "barred": [[t.employee_id, t.name, "; ".join(n.name for n in w.barred)] for t, w in effect.barred[:NAMED]],
        "stranded_count": len(effect.left_with_no_option),
        "stranded": [[t.employee_id, t.name, f"at {t.school_code}"] for t in stranded],
    }
    if rules.redeploy:
        preview["reach_warning"] = reach_warning(inputs_from(records, {}, "", chains))
    if effect.example:
        teacher, assessment = effect.example[0], in_words(effect.example[1], [])
        lines = [{"name": line.name, "words": line.words} for line in assessment.lines]
        preview["example"] = assessment._asdict() | {"lines": lines, "who": f"{teacher.name} ({teacher.employee_id})"}
    return preview


def touches_of(rules: Rules, records: Records, effect: Effect) -> dict[str, list[str]]:
    """For each part of the file, how many each of its lines touches."""

    def sorted_by(tie: TieBreak) -> str:
        key = assessor_of(rules).tie_key(tie)
        places = (key(t.facts, records.posts[t.school_code, t.subject].facts) for t in records.teachers.values())
        return _counted(sum(place.is_finite() if tie.column else not place for place in places), "teacher")

    cadres = ({post.facts.get(use.column.key) for post in records.posts.values()} for use in rules.same)
    found = {part: [_touched(line, part, rules, effect) for line in rules_in_part(rules, part)] for part in TABLES}
    found["same"] = [_counted(len(values), "cadre") for values in cadres]
    return found | {part: list(map(sorted_by, rules_in_part(rules, part))) for part in ("ties", "pick")}


def _touched(line: Any, part: str, rules: Rules, effect: Effect) -> str:
    if part == "urgent":
        return f"Vacancies: {effect.touched[line]:,}"
    teachers = _counted(effect.touched[line], "teacher") + " named" * (part == "redeploy")
    if part != "closed":
        return teachers
    number = rules.closed.index(line)
    depends_on_the_pair = number in assessor_of(rules).closed_rule_bits.exemption_bits
    return "At most " * depends_on_the_pair + f"{teachers}, {_counted(effect.schools_closed[number], 'school')}"


def _with_effect(sentence: Sentence, part: Part, rules: Rules, effect: Effect) -> dict[str, str]:
    touches = ""
    if sentence.rule is not None:
        touches = _touched(sentence.rule, part.key, rules, effect)
    elif part.key == "points":
        over = sum(count for group, count in effect.capped.items() if group.casefold() == sentence.name.casefold())
        touches = f"{_counted(over, 'teacher')} held to it"
    return {"name": sentence.name, "words": sentence.words, "touches": touches}


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
