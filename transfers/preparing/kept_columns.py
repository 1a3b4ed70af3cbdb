"""Keeps every column of a draft's files in the database until it opens, so that the files are read only once.

A stored roster holds only the rule values that its rules use. Its `KeptColumns` hold the cells from which any other
rules can be worked out, in the form of `packed_columns`. The reader leaves them in the `kept_columns` of its records,
and an import stores them.

A roster that came without files, as from the last round, keeps its rule values as its columns. A roster that an
earlier release stored has no packed columns, until `columns_of_roster` makes them from its kept files.
"""

from dataclasses import replace

from django.db import transaction

from schools.models import Roster
from schools.reading.report import Layout, Report
from schools.reading.source import Source
from schools.records import BUILT_IN_RULE_COLUMNS, Records
from schools.storage import load_records
from transfers.common.guards import lock_round
from transfers.models import Correction, KeptColumns, Round, UploadFile
from transfers.rules.parsing import parse_rules

from .corrections.over_rule_changes import remove_corrections_from
from .kept_files import roster_sources
from .packed_columns import ColumnPacker, PackedColumns, with_records_without_rows
from .rule_answers import answers_in_force
from .rule_changes import apply_rules_to
from .rules.roster import read_roster_with_rules

FIELDS_OF_BUILT_IN_COLUMNS = {"schoolcode": "school_code", "schoolname": "school_name"}  # where the two differ


def read_keeping_columns(
    schools: Source, teachers: Source, rules_file: Source | None, report: Report, head_teacher: bool
) -> Records:
    """Read a roster's files under its rules, and leave all their columns in the records' `kept_columns`."""
    packer = ColumnPacker()
    schools = replace(schools, keep_row=packer.keep_row)
    teachers = replace(teachers, keep_row=packer.keep_row)
    records = read_roster_with_rules(schools, teachers, rules_file, report, head_teacher)
    records.kept_columns = packer.finish(records, report)
    return records


def pack_files_of(records: Records, schools: Source, teachers: Source) -> bytes:
    """Read the files from which these records came earlier, and return their columns. Tell each record its row.

    Return nothing if the files lack any of the posts or teachers.
    """
    packer = ColumnPacker()
    report = Report()
    schools = replace(schools, keep_row=packer.keep_row)
    teachers = replace(teachers, keep_row=packer.keep_row)
    from_files = read_roster_with_rules(schools, teachers, _rules_file_of(records), report)
    if records.posts.keys() - from_files.posts.keys() or records.teachers.keys() - from_files.teachers.keys():
        return b""
    for key, post in records.posts.items():
        post.row = from_files.posts[key].row
    for employee_id, teacher in records.teachers.items():
        teacher.row = from_files.teachers[employee_id].row
    return packer.finish(records, report)


def _rules_file_of(records: Records) -> Source:
    return Source("rules", "The rules", records.rules.encode())


def store_columns(roster: Roster, records: Records) -> None:
    """Store the columns of the records from which this roster was made, in place of any that it has."""
    fields = {"data": records.kept_columns or _pack_rule_values(records), "is_from_files": bool(records.kept_columns)}
    KeptColumns.objects.update_or_create(roster=roster, defaults=fields)


def with_cells_of_kept_records(from_files: Records, imported: Records, previous_roster: Roster | None) -> Records:
    """Return `from_files`, with the earlier cells of the teachers and posts that corrections keep among its columns."""
    kept_ids = imported.teachers.keys() - from_files.teachers.keys()
    kept_posts = imported.posts.keys() - from_files.posts.keys()
    if not (kept_ids or kept_posts) or not from_files.kept_columns:
        return from_files
    earlier = KeptColumns.objects.filter(roster=previous_roster).first()
    if earlier is None or not earlier.data:
        return from_files
    cells = PackedColumns(earlier.data).cells_by_heading(kept_ids, kept_posts)
    return replace(from_files, kept_columns=with_records_without_rows(from_files.kept_columns, cells))


def _pack_rule_values(records: Records) -> bytes:
    """Pack a roster that has no files as if it had two, which held its built-in columns and its rule values."""
    # The copies get row numbers, which records from the database lack.
    numbered = Records(
        posts={key: replace(post, row=row) for row, (key, post) in enumerate(records.posts.items(), 1)},
        teachers={key: replace(teacher, row=row) for row, (key, teacher) in enumerate(records.teachers.items(), 1)},
    )
    rules = parse_rules(records.rules)
    packer = ColumnPacker()
    for role, records_of_role in (("schools", numbered.posts), ("teachers", numbered.teachers)):
        built_in = BUILT_IN_RULE_COLUMNS[role]
        name_by_key = {key: use.column.name for key, use in rules.columns[role].items() if key not in built_in}
        fields = [FIELDS_OF_BUILT_IN_COLUMNS.get(key, key) for key in built_in]
        columns = {field: index for index, field in enumerate(fields)}
        layout = Layout(role, file=role, headings=[*fields, *name_by_key.values()], columns=columns)
        for record in records_of_role.values():
            rule_values = [record.facts.get(key, "") for key in name_by_key]
            packer.keep_row(layout, record.row, [*record.built_in_rule_values().values(), *rule_values])
    return packer.finish(numbered, Report())


def has_all_columns(round: Round) -> bool:
    """Return whether a rule can use any column of the draft's files, and not only those that earlier rules used."""
    if round.roster_id is None:
        return UploadFile.objects.filter(upload__round=round, role="schools").exists()
    return KeptColumns.objects.filter(roster=round.roster_id, is_from_files=True).exists()


def ready_columns_of(round: Round) -> KeptColumns | None:
    """Return the columns of the draft's roster, or of its upload if it has no roster. Return None if not yet packed."""
    owner = {"roster": round.roster_id} if round.roster_id else {"upload__round": round}
    kept = KeptColumns.objects.filter(**owner).first()
    return kept if kept and kept.data else None


def columns_of_roster(round: Round) -> KeptColumns:
    """Return the columns of the draft's roster. If an earlier release stored it, pack them first, which is slow."""
    return ready_columns_of(round) or _pack_columns_of_earlier_release(round)


@transaction.atomic
def _pack_columns_of_earlier_release(round: Round) -> KeptColumns:
    """Read the files that an earlier release kept for the last time, store their columns, and delete them.

    If there are none, or if they no longer give this roster, its own rule values become its columns.
    """
    round = lock_round(round, Round.State.DRAFT)
    if kept := ready_columns_of(round):  # Another process has just done this.
        return kept
    roster = round.stored_roster
    records = load_records(roster)
    kept_files = UploadFile.objects.filter(upload__round=round).exclude(imported_as="")
    if kept_files.filter(role__in=["schools", "teachers"]).count() == 2:
        records.kept_columns = pack_files_of(records, *roster_sources(kept_files, _rules_file_of(records)))
    remove_corrections_from(records, roster.pk)  # The columns hold what the office gave.
    store_columns(roster, records)
    kept_files.delete()
    kept = KeptColumns.objects.get(roster=roster)
    if round.corrections.filter(old_value=Correction.NOT_RECORDED).exists():
        # That release stored only the corrected values. Reading the columns again finds the old ones.
        apply_rules_to(records, kept, _rules_file_of(records), answers_in_force(kept), is_confirmed=True)
    return kept


def drop_columns(round: Round) -> None:
    """Delete every column that the rules do not use, together with the uploads, whose previews show some of them."""
    KeptColumns.objects.filter(roster=round.stored_roster).delete()
    round.uploads.all().delete()
