"""Changes a draft's rules one at a time, for the office's forms that build them.

A form never changes the rules in force. Each edit makes a whole new rules file, which waits to be confirmed just as an
uploaded one does. The "latest rules" are those that wait, or else those in force.

A `part` is a section of the rules file, such as "points" or "barred".
"""

from collections.abc import Callable
from hashlib import sha256
from typing import NamedTuple

from schools.reading.source import Source
from schools.storage import load_records
from transfers.common.guards import Refused
from transfers.models import Round, Upload
from transfers.rules import editing
from transfers.rules.model import Rules
from transfers.rules.parsing import LARGEST_FILE, mistakes_in

from . import uploads
from .rules.effect import effect_of
from .rules.preview import affected_by_part
from .waiting_uploads import upload_of_latest_rules

MOST_COUNTED_IN_REQUEST = 15_000  # teachers; for a larger roster, only a worker counts whom each rule affects


class RulesStatus(NamedTuple):
    """Whether a draft's latest rules still wait to be confirmed, and how many teachers each of them affects."""

    upload: Upload | None  # the upload that waits to be confirmed, if there is one
    # For each part, one text for each rule, such as "12 teachers". It is empty while the rules are being checked,
    # if they have errors, and if a large roster's rules were never previewed.
    affected: dict[str, list[str]]


def digest_of_rules(text: str) -> str:
    """Return a short hash of a rules file, which a form sends back to show which rules it was made from."""
    return sha256(text.encode()).hexdigest()[:16]


def edit_rules(round: Round, seen_digest: str, edit: Callable[[str], str]) -> None:
    """Apply `edit` to the text of the latest rules, and store the result as an upload that waits to be confirmed.

    `seen_digest` is the digest of the rules that the page showed. The edit is refused if they have changed since, so a
    second click on a button does nothing.
    """
    old_text = uploads.latest_rules(round)
    if digest_of_rules(old_text) != seen_digest:
        raise Refused(uploads.CHANGED_SINCE)
    new_text = edit(old_text)
    if len(new_text.encode()) > LARGEST_FILE:
        raise Refused(f"The rules would be too long: the limit is {LARGEST_FILE // 1000} KB.")
    if mistakes := mistakes_in(new_text):
        raise Refused("\n".join(map(str, mistakes)))
    if new_text != old_text:
        rules_file = Source(role="rules", name="The rules", data=new_text.encode())
        # `replacing` has the upload refused if someone else has changed the rules since the check above.
        uploads.receive_files(round, rules_file, replacing=old_text)


def new_number_of_rule(old_text: str, new_text: str, part: str, number: int) -> int:
    """Return the number that a rule of the old file has in the new one, counted from 1 within its part.

    `number` is its number in the old file. This lets a form find its rule again after someone else has changed the
    file. A rule that is being added, or that has been removed, gets the number after the last.
    """
    if part == "redeploy":  # This part only ever has one rule.
        return 1
    # These list the part's rules as TOML gives them, so two rules are equal if they say the same.
    old_rules = editing.entries(editing.plain_values(old_text), part)
    new_rules = editing.entries(editing.plain_values(new_text), part)
    if 0 < number <= len(old_rules):
        rule = old_rules[number - 1]
        if rule in new_rules:
            return new_rules.index(rule) + 1
        was_changed_in_place = len(new_rules) == len(old_rules) and new_rules[number - 1] not in old_rules
        if was_changed_in_place:
            return number
    return len(new_rules) + 1


def status_of_rules(round: Round, rules: Rules) -> RulesStatus:
    """Return the status of `rules`, which must be the draft's latest rules."""
    if upload := upload_of_latest_rules(round):
        return RulesStatus(upload, _affected_in_preview(upload, rules))
    last_confirmed = round.uploads.defer("problems").filter(files=None).first()  # Its files went at the import.
    affected = _affected_in_preview(last_confirmed, rules)
    # Rules that came from a command, the emptiest-first checkbox or an earlier round were never previewed.
    if rules.text and not affected and round.stored_roster.teacher_count <= MOST_COUNTED_IN_REQUEST:
        records = load_records(round.stored_roster)
        effect_on_roster = effect_of(rules, records, round.chains, round.everyone)
        affected = affected_by_part(rules, records, effect_on_roster)
    return RulesStatus(upload=None, affected=affected)


def _affected_in_preview(upload: Upload | None, rules: Rules) -> dict[str, list[str]]:
    """Return the counts that the upload's preview already holds, or none if it is not a preview of these rules."""
    if upload is None or not upload.preview:
        return {}
    rules_preview = upload.preview.get("rules") or {}
    if rules_preview.get("text") != rules.text:
        return {}
    return rules_preview["touches"]  # This is the preview's name for `RulesStatus.affected`.
