"""Stores a draft's uploaded files, and reads them again.

A stored roster holds only the columns that its rules use. The files are therefore kept until the round opens, so that
a later rule can use any other column without a new upload.

Each file has a `role`: "schools", "teachers", "rules" or `PUPILS_ROLE`. It is stored with the clerk's `answers` to the
reader's questions. Once it has been imported, its `imported_as` holds the digest of the roster that it gave.
Its `corrections` are the rule values that accepted objections have changed since, by employee id or by school code.

A draft's "latest rules" are those in a file that waits to be confirmed, or else those in force.
"""

import zlib
from collections.abc import Iterable
from dataclasses import replace
from hashlib import sha256
from typing import NamedTuple

from schools.reading.fields.answers import rule_columns_in_answers
from schools.reading.report import ERROR, Report
from schools.reading.source import Source
from schools.records import Records
from schools.remembered_answers import with_earlier_answers
from schools.storage import load_records
from transfers.models import Job, Round, UploadFile
from transfers.rules.parsing import parse_rules

from .roster_import import check_roster
from .rules.roster import change_rules, read_rules_file

PUPILS_ROLE = "pupils"  # the role under which a second file about the schools is kept
ANSWER_FIELDS = ("sheet", "encoding", "columns", "more_sheets")  # the fields of a Source that hold the clerk's answers
LONGEST_FILE_NAME = 255  # as the database's column allows


class RosterReading(NamedTuple):
    """The roster that a draft's kept files give, with the errors and warnings from reading them."""

    records: Records
    report: Report
    digest: str  # the digest of a new roster; empty if only the rules and the columns that they use would change


def as_upload_files(sources: Iterable[Source]) -> dict[str, UploadFile]:
    """Return an unsaved row for each file, by its role. A second schools file gets a row of its own."""
    source_by_role = {source.role: source for source in sources}
    schools = source_by_role.get("schools")
    if schools and schools.second_file:
        source_by_role[PUPILS_ROLE] = schools.second_file
    return {
        role: UploadFile(
            role=role,
            name=source.name[-LONGEST_FILE_NAME:],
            data=zlib.compress(source.data, level=1),
            answers={name: getattr(source, name) for name in ANSWER_FIELDS if getattr(source, name)},
        )
        for role, source in source_by_role.items()
    }


def sources_of(files: Iterable[UploadFile]) -> dict[str, Source]:
    """Turn stored files back into what the reader takes, by role. This undoes `as_upload_files`.

    Each also gets the answers that the office gave about earlier files with the same headings.
    """
    sources = {file.role: Source(file.role, file.name, zlib.decompress(file.data), **file.answers) for file in files}
    if second_schools_file := sources.pop(PUPILS_ROLE, None):
        sources["schools"].second_file = replace(second_schools_file, role="schools")
    return {role: with_earlier_answers(source) for role, source in sources.items()}


def keep_files(round: Round, records: Records, *sources: Source) -> None:
    """Store the files from which a command has just imported `records`, as if they had been uploaded and confirmed."""
    # An upload is also a job. This one has no work to do, so it starts as done and needs no size.
    upload = round.uploads.create(size=0, state=Job.State.DONE)
    digest = _roster_digest(records)
    for file in as_upload_files(sources).values():
        file.upload = upload
        file.imported_as = digest
        file.save()


def has_files(round: Round) -> bool:
    """Return whether the draft has roster files, imported or not. Only then can a rule use a new column."""
    return UploadFile.objects.filter(upload__round=round, role="schools").exists()


def read_kept_files(round: Round) -> RosterReading:
    """Return the roster as it would be if the draft's upload were confirmed. Nothing is stored.

    If the files still give the roster that was imported from them, the result is the stored roster under the latest
    rules, so that corrections from accepted objections stand.
    """
    files = {file.role: file for file in UploadFile.objects.filter(upload__round=round)}
    sources = sources_of(files.values())
    rules_file = sources.get("rules") or _rules_in_force(round)
    if "schools" not in sources:  # With no roster files, only the stored roster can be put under the latest rules.
        records = load_records(round.stored_roster)
        report = Report()
        change_rules(records, old_rules=round.rules, source=rules_file, report=report)
        return RosterReading(records, report, digest="")

    schools = _without_unused_answers(sources["schools"], rules_file)
    teachers = _without_unused_answers(sources["teachers"], rules_file)
    # `head_teacher` says whether the norm counts a head teacher's post. `replacing` names the draft's present roster,
    # so that an account which only that roster lists can give up its email or mobile number without a warning.
    from_files, report = check_roster(
        schools, teachers, round.head_teacher, replacing=round.roster_id, rules=rules_file
    )
    imported_digest = files["schools"].imported_as
    if not imported_digest:  # The files are new.
        return RosterReading(from_files, report, _roster_digest(from_files))
    if report.error_count:  # A reading with errors may be incomplete, so it cannot show whether the roster has changed.
        return RosterReading(from_files, report, digest="")
    digest = _roster_digest(from_files)
    if digest != imported_digest:  # The same files can give a new roster after a new answer about their columns.
        return RosterReading(from_files, report, digest)

    records = _stored_roster_with_values_from(from_files, round, files)
    # The corrected values must be checked against the latest rules too. `old_rules` only says which columns the records
    # hold, and by now those are the latest rules' columns. Only errors are passed on, as `report` has the warnings.
    second_report = Report()
    change_rules(records, old_rules=parse_rules(from_files.rules), source=rules_file, report=second_report)
    for problem in second_report.problems:
        if problem.level == ERROR:
            report.add(ERROR, problem.kind, problem.file, problem.cause)
    return RosterReading(records, report, digest="")


def _rules_in_force(round: Round) -> Source:
    """Return the rules of the draft's roster as a file, which is empty if there is no roster."""
    return Source(role="rules", name="The rules", data=round.roster.rules.encode() if round.roster else b"")


def _without_unused_answers(source: Source, rules_file: Source) -> Source:
    """Return the file without the clerk's answers about rule columns that the rules no longer use.

    The reader would report such an answer as an error.
    """
    rules = read_rules_file(rules_file, Report())
    used_keys = rules.columns[source.role] if rules else {}
    # `source.columns` holds the clerk's answers by question. `rule_columns_in_answers` gives those of the questions
    # that ask where a rule column is, each with that column's key.
    unused_questions = [question for question, key in rule_columns_in_answers(source).items() if key not in used_keys]
    answers = {question: answer for question, answer in source.columns.items() if question not in unused_questions}
    return replace(source, columns=answers)


def _stored_roster_with_values_from(from_files: Records, round: Round, files: dict[str, UploadFile]) -> Records:
    """Return the stored roster with the rule values that the files give, except where an objection corrected one."""
    records = load_records(round.stored_roster)
    for employee_id, teacher in records.teachers.items():
        teacher.facts = from_files.teachers[employee_id].facts | files["teachers"].corrections.get(employee_id, {})
    for (school_code, subject), post in records.posts.items():
        post.facts = from_files.posts[school_code, subject].facts | files["schools"].corrections.get(school_code, {})
    return records


def _roster_digest(records: Records) -> str:
    """Hash a roster's posts and teachers, leaving out what a change of rules or settings would alter.

    That leaves out the rule values, and any number sanctioned that comes from the norm.
    """
    posts = []
    for post in records.posts.values():
        # Where the norm decides, True stands in for the counts that come from it.
        sanctioned = True if post.by_norm else (post.sanctioned, post.balance)
        posts.append((post.school, post.subject, post.working, post.primary_pupils, post.upper_pupils, sanctioned))
    teachers = (
        f"{teacher.employee_id} {teacher.name} {teacher.school_code} {teacher.subject} {teacher.qualified} "
        f"{teacher.email} {teacher.mobile} {teacher.points!s}"
        for teacher in records.teachers.values()
    )
    return sha256("\n".join([repr(posts), *teachers]).encode()).hexdigest()
