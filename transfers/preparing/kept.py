"""A draft's files, kept until it opens so that its rules can come to use any of their columns."""

import zlib
from collections.abc import Iterable
from dataclasses import replace
from hashlib import sha256
from typing import NamedTuple

from schools.reading.fields.answers import mapped_by_hand
from schools.reading.report import ERROR, Report
from schools.reading.source import Source
from schools.records import Records
from schools.remembered_answers import with_earlier_answers
from schools.storage import load_records
from transfers.models import Job, Round, UploadFile
from transfers.rules.parsing import parse_rules

from .importing import check_roster
from .rules.roster import change_rules, rules_in

BESIDE = "pupils"  # the role under which a second file about the schools is kept
ANSWERS = ("sheet", "encoding", "columns", "more_sheets")


class Read(NamedTuple):
    records: Records
    report: Report
    digest: str  # of a new roster. Empty where only the rules and their columns change.


def as_stored(sources: Iterable[Source]) -> dict[str, UploadFile]:
    by_role = {source.role: source for source in sources}
    if "schools" in by_role and (beside := by_role["schools"].second_file):
        by_role[BESIDE] = beside
    return {
        role: UploadFile(
            role=role,
            name=source.name[-255:],
            data=zlib.compress(source.data, 1),
            answers={name: getattr(source, name) for name in ANSWERS if getattr(source, name)},
        )
        for role, source in by_role.items()
    }


def sources_of(files: Iterable[UploadFile]) -> dict[str, Source]:
    sources = {f.role: Source(f.role, f.name, zlib.decompress(f.data), **f.answers) for f in files}
    if beside := sources.pop(BESIDE, None):
        sources["schools"].second_file = replace(beside, role="schools")
    return {role: with_earlier_answers(source) for role, source in sources.items()}


def keep_files(round: Round, records: Records, *sources: Source) -> None:
    """For a roster that was imported with no upload."""
    upload, digest = round.uploads.create(size=0, state=Job.State.DONE), _digest(records)
    for file in as_stored(sources).values():
        file.upload, file.imported_as = upload, digest
        file.save()


def has_files(round: Round) -> bool:
    return UploadFile.objects.filter(upload__round=round, role="schools").exists()


def read_files(round: Round) -> Read:
    """The roster as it would be, if what has been uploaded were confirmed."""
    files = {file.role: file for file in UploadFile.objects.filter(upload__round=round)}
    sources = sources_of(files.values())
    rules = sources.get("rules") or Source("rules", "The rules", round.roster.rules.encode() if round.roster else b"")
    if "schools" not in sources:
        change_rules(records := load_records(round.stored_roster), round.rules, rules, report := Report())
        return Read(records, report, "")
    schools, teachers = (_without_idle_answers(sources[role], rules) for role in ("schools", "teachers"))
    fresh, report = check_roster(schools, teachers, round.head_teacher, round.roster_id, rules)
    if not files["schools"].imported_as:
        return Read(fresh, report, _digest(fresh))
    if report.error_count:
        return Read(fresh, report, "")
    if (digest := _digest(fresh)) != files["schools"].imported_as:  # as after another answer about the columns
        return Read(fresh, report, digest)
    records, again = _with_facts_from(fresh, round, files), Report()
    change_rules(records, parse_rules(fresh.rules), rules, again)
    for problem in (problem for problem in again.problems if problem.level == ERROR):
        report.add(ERROR, problem.kind, problem.file, problem.cause)
    return Read(records, report, "")


def _without_idle_answers(source: Source, rules: Source) -> Source:
    used = parsed.columns[source.role] if (parsed := rules_in(rules, Report())) else {}
    idle = [answer for answer, key in mapped_by_hand(source).items() if key not in used]
    return replace(source, columns={answer: given for answer, given in source.columns.items() if answer not in idle})


def _with_facts_from(fresh: Records, round: Round, files: dict[str, UploadFile]) -> Records:
    """The stored roster, so that whatever an accepted objection has corrected stands."""
    records = load_records(round.stored_roster)
    for who, teacher in records.teachers.items():
        teacher.facts = fresh.teachers[who].facts | files["teachers"].corrections.get(who, {})
    for at, post in records.posts.items():
        post.facts = fresh.posts[at].facts | files["schools"].corrections.get(at[0], {})
    return records


def _digest(records: Records) -> str:
    """Of all but the facts, and the norms that a setting changes."""
    posts = [
        (p.school, p.subject, p.working, p.primary_pupils, p.upper_pupils, p.by_norm or (p.sanctioned, p.balance))
        for p in records.posts.values()
    ]
    teachers = (
        f"{t.employee_id} {t.name} {t.school_code} {t.subject} {t.qualified} {t.email} {t.mobile} {t.points!s}"
        for t in records.teachers.values()
    )
    return sha256("\n".join([repr(posts), *teachers]).encode()).hexdigest()
