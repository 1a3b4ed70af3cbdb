"""The rules in sentences with their effect, in the form in which an upload's preview is kept."""

from pathlib import Path
from typing import Any

from django.utils import translation

from schools.records import Records

from .effect import Effect, effect_of
from .model import Rules
from .parsing import parse_rules
from .sentences import Part, Sentence, rules_in_words
from .stored import in_words

NAMED = 50
EXAMPLES = {"haryana": "After Haryana, 2025", "andhra-pradesh": "After Andhra Pradesh, 2025"}


def example_rules(name: str) -> str:
    return (Path(__file__).parent / "examples" / f"{name}.toml").read_text(encoding="utf-8")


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
        "may_leave": effect.may_leave,
        "barred_count": len(effect.barred),
        "barred": [[t.employee_id, t.name, "; ".join(n.name for n in w.barred)] for t, w in effect.barred[:NAMED]],
        "stranded_count": len(effect.left_with_no_option),
        "stranded": [[t.employee_id, t.name, f"at {t.school_code}"] for t in stranded],
    }
    if effect.example:
        teacher, assessment = effect.example[0], in_words(effect.example[1], [])
        lines = [{"name": line.name, "words": line.words} for line in assessment.lines]
        preview["example"] = assessment._asdict() | {"lines": lines, "who": f"{teacher.name} ({teacher.employee_id})"}
    return preview


def _with_effect(sentence: Sentence, part: Part, rules: Rules, effect: Effect) -> dict[str, str]:
    touches = ""
    if sentence.rule is not None:
        touches = _counted(effect.touched[sentence.rule], "teacher")
        if part.key == "closed":
            touches += f", {_counted(effect.schools_closed[rules.closed.index(sentence.rule)], 'school')}"
    elif part.key == "points":
        over = sum(count for group, count in effect.capped.items() if group.casefold() == sentence.name.casefold())
        touches = f"{_counted(over, 'teacher')} held to it"
    return {"name": sentence.name, "words": sentence.words, "touches": touches}


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
