"""Functions from when a draft kept its files and read them again, which only programs for an earlier release call."""

from hashlib import sha256
from typing import NamedTuple

from schools.packed_records import pack_records
from schools.reading.report import Report
from schools.reading.source import Source
from schools.records import BUILT_IN_RULE_COLUMNS, Records
from schools.remembered_answers import with_earlier_answers
from schools.storage import load_records
from transfers.models import Round
from transfers.preparing.kept_columns import has_all_columns, pack_files_of, store_columns
from transfers.preparing.rules import roster as ruled_roster
from transfers.preparing.unconfirmed_uploads import unimported_upload
from transfers.preparing.upload_job import read_files_of, roster_under_rules_of
from transfers.rules.model import Rules


class Read(NamedTuple):
    """The roster that a draft would have if its upload were confirmed, with the errors and warnings about it."""

    records: Records
    report: Report
    digest: str  # the digest of a new roster; empty if only the rules and the columns that they use would change


def read_files(round: Round) -> Read:
    """Return the roster as it would be if the draft's newest upload were confirmed. Nothing is stored."""
    upload = unimported_upload(round)
    if upload is None:
        return Read(load_records(round.stored_roster), Report(), digest="")
    if upload.is_of_rules:
        return Read(*roster_under_rules_of(upload), digest="")
    records, report = read_files_of(upload)
    return Read(records, report, sha256(pack_records(records)).hexdigest())


def keep_files(round: Round, records: Records, *sources: Source) -> None:
    """Keep all the columns of the files from which `records` were imported, unless the import has done so itself."""
    if has_all_columns(round):
        return
    by_role = {source.role: with_earlier_answers(source) for source in sources}
    records.kept_columns = pack_files_of(records, by_role["schools"], by_role["teachers"])
    store_columns(round.stored_roster, records)


def change_rules(records: Records, stored: Rules | None, source: Source, report: Report) -> None:
    """Replace the rules of a roster that has already been read with those in the file `source`, in place.

    The roster holds only the built-in columns and those that the `stored` rules used, so a new rule that needs any
    other is an error. Values that the new rules do not use are dropped.
    """
    rules = ruled_roster.read_rules_file(source, report)
    for role, records_of_role in (("schools", records.posts), ("teachers", records.teachers)):
        used_keys = rules.columns[role] if rules else {}
        for record in records_of_role.values():
            record.facts = {key: value for key, value in record.facts.items() if key in used_keys}
        if rules:
            available_keys = {*BUILT_IN_RULE_COLUMNS[role], *(stored.columns[role] if stored else ())}
            dropped_keys = [key for key in used_keys if key not in available_keys]
            ruled_roster.report_dropped_columns(role, dropped_keys, rules, source.name, report)
    records.rules = ""  # The roster is left with no rules if the new file is empty or has errors.
    if rules and not report.error_count:
        ruled_roster.attach_rules(rules, records, {"rules": source.name}, report)
        ruled_roster.warn_of_effects(rules, records, {"rules": source.name}, report)
