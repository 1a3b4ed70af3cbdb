"""A draft's rules, built a line at a time. Each change is a new file that waits to be confirmed, like a typed one."""

from collections.abc import Callable
from hashlib import sha256
from typing import NamedTuple

from schools.reading.source import Source
from schools.records import TeacherRecord
from schools.storage import load_records
from transfers.common.guards import Refused
from transfers.common.search.index import WordIndex
from transfers.models import Round, Upload
from transfers.rules import editing
from transfers.rules.model import Rules
from transfers.rules.parsing import LARGEST_FILE, mistakes_in, parse_rules
from transfers.rules.points import assessor_of

from . import uploads
from .kept import read_files
from .rules.effect import effect_of
from .rules.preview import touches_of
from .rules.stored import Assessment, facts_among, in_words

MOST_LOOKED_UP = 5


class Standing(NamedTuple):
    """Of the rules in hand."""

    upload: Upload | None  # if anything waits to be confirmed
    touches: dict[str, list[str]]  # empty while they are being counted, or have errors


def mark_of(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:16]


def edit_rules(round: Round, seen: str, edit: Callable[[str], str]) -> None:
    """`seen` is the mark of the rules that she was looking at, so a second press of a button does nothing."""
    if mark_of(before := uploads.latest_rules(round)) != seen:
        raise Refused(uploads.CHANGED_SINCE)
    if len((text := edit(before)).encode()) > LARGEST_FILE:
        raise Refused(f"The rules would be too long: the limit is {LARGEST_FILE // 1000} KB.")
    if mistakes := mistakes_in(text):
        raise Refused("\n".join(map(str, mistakes)))
    if text != before:
        uploads.receive_files(round, Source("rules", "The rules", text.encode()), replacing=before)


def new_number_of_line(old_text: str, new_text: str, part: str, number: int) -> int:
    """Return the number, counted from 1, that a line of the old rules has in the new ones.

    A line that is being added, or that has been removed, gets the number after the last.
    """
    if part == "redeploy":  # there is only ever one
        return 1
    old_lines = editing.entries(editing.plain_values(old_text), part)
    new_lines = editing.entries(editing.plain_values(new_text), part)
    if 0 < number <= len(old_lines):
        line = old_lines[number - 1]
        if line in new_lines:
            return new_lines.index(line) + 1
        was_changed_in_place = len(new_lines) == len(old_lines) and new_lines[number - 1] not in old_lines
        if was_changed_in_place:
            return number
    return len(new_lines) + 1


def standing_of(round: Round, rules: Rules) -> Standing:
    upload = round.uploads.defer("problems").first()
    counted = (upload.preview or {} if upload else {}).get("rules") or {}
    touches = counted["touches"] if counted.get("text") == rules.text else {}
    if upload and not upload.is_imported:
        return Standing(upload, touches)
    if rules.text and not touches:  # they came from a command, a tick box or an earlier round
        records = load_records(round.stored_roster)
        touches = touches_of(rules, records, effect_of(rules, records, round.chains))
    return Standing(None, touches)


def look_up(round: Round, search: str) -> list[tuple[TeacherRecord, Assessment]]:
    """By id or name, under the rules in hand."""
    records, report, _ = read_files(round)
    if report.error_count:
        raise Refused("Her points cannot be worked out until the errors are mended.")
    rules, listed = parse_rules(records.rules), list(records.teachers.values())
    rows = WordIndex.build(((n, t.employee_id, t.name) for n, t in enumerate(listed)), codes=[0]).find(search)
    her, found = records.teachers.get(search.upper()), []
    for one in [her] if her else [] if rows is None else [listed[n] for n in rows[:MOST_LOOKED_UP]]:
        post = records.posts[one.school_code, one.subject].facts
        working = assessor_of(rules).assess(one.facts, post, one.points)
        found.append((one, in_words(working, facts_among(rules, one.facts, post))))
    return found
