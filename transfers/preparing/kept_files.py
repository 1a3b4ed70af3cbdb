"""Stores the files of an upload while it waits to be confirmed, and turns them back into what the reader takes.

Each file has a `role`: "schools", "teachers", "rules" or `PUPILS_ROLE`. It is stored with the clerk's `answers` to the
reader's questions. An import deletes the files, and `kept_columns` keeps their columns.
"""

import zlib
from collections.abc import Iterable
from dataclasses import replace

from schools.reading.fields.answers import rule_columns_in_answers
from schools.reading.report import Report
from schools.reading.source import Source
from schools.remembered_answers import with_earlier_answers
from transfers.models import UploadFile

from .rules.roster import read_rules_file

PUPILS_ROLE = "pupils"  # the role under which a second file about the schools is kept
ANSWER_FIELDS = ("sheet", "encoding", "columns", "more_sheets")  # the fields of a Source that hold the clerk's answers
LONGEST_FILE_NAME = 255  # as the database's column allows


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


def roster_sources(files: Iterable[UploadFile], rules_file: Source) -> tuple[Source, Source]:
    """Return the schools file and the teachers file among these files, ready to be read under these rules."""
    sources = sources_of(files)
    schools = _without_unused_answers(sources["schools"], rules_file)
    teachers = _without_unused_answers(sources["teachers"], rules_file)
    return schools, teachers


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
