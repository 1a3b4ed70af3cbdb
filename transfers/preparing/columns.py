"""The columns of a draft's own files, and what each really holds, for the forms that build its rules."""

import re
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from schools.reading.fields.answers import mapped_by_hand
from schools.reading.report import Layout, Report
from schools.reading.rows.table import Table, read_table
from schools.reading.source import Source
from schools.reading.values import BadValue, cell_at, clean_text, comparison_key, is_dash
from schools.records import BUILT_IN_RULE_COLUMNS
from schools.storage import load_records
from transfers.models import Round, UploadFile
from transfers.rules.cells import comparable, plain_number, short_forms
from transfers.rules.dates import parse_date
from transfers.rules.model import DATE, NUMBER, TEXT

from .kept import BESIDE, sources_of

MOST_VALUES = 200
NO_FACTS = ("employee_id", "name", "email", "mobile", "latitude", "longitude")
GENDER = re.compile("gender|sex|लिंग")


class Held(NamedTuple):
    name: str  # as the rules are to spell it
    kind: str  # by most of its cells
    values: list[tuple[str, int]]  # the commonest, each with its rows
    distinct: int
    empty: int
    span: str  # of numbers or dates


Columns = dict[str, dict[str, Held]]  # by file and key


def columns_of(round: Round) -> Columns:
    files = UploadFile.objects.filter(upload__round=round).exclude(role="rules")
    known = dict(files.exclude(role=BESIDE).values_list("role", "columns"))
    if not known:
        return _of_the_roster(round)
    if None in known.values():
        fetched = {file.role: file for file in files}
        for role, source in sources_of(fetched.values()).items():
            known[role] = list(_of_a_file(source).items())
            files.filter(pk=fetched[role].pk).update(columns=known[role])
    return {role: {key: Held(*held) for key, held in known[role] or ()} for role in BUILT_IN_RULE_COLUMNS}


def _of_a_file(source: Source) -> dict[str, Held]:
    cells = defaultdict[str, Counter[str]](Counter)

    def count(table: Table) -> None:
        layout, names = None, list[tuple[int, str]]()
        for _ in table.data_rows():
            if table.layout is not layout:
                layout, names = table.layout, _names(table.layout)
            for index, name in names:
                cells[name][cell_at(table.cells, index)] += 1

    read_table(replace(source, rule_columns=tuple(mapped_by_hand(source).values())), Report(), count)
    return {comparison_key(name): _held(name, counts) for name, counts in cells.items()}


def _names(layout: Layout) -> list[tuple[int, str]]:
    """A district or a subject goes by that name, under whatever heading it was found."""
    names = {n: clean_text(heading.replace(".", " ")).lstrip("-") for n, heading in enumerate(layout.headings)}
    for field, index in layout.columns.items():
        if field in NO_FACTS or comparison_key(field) in BUILT_IN_RULE_COLUMNS[layout.role]:
            names[index] = "" if field in NO_FACTS else field
    by_key = {key: (index, key) for key, index in layout.facts.items()}
    return list(
        (
            {comparison_key(name): (index, name) for index, name in names.items() if comparison_key(name)} | by_key
        ).values()
    )


def _of_the_roster(round: Round) -> Columns:
    records, found = load_records(round.stored_roster), {}
    for role, listed in (("schools", records.posts), ("teachers", records.teachers)):
        names = {key: key.replace("school", "school_") for key in BUILT_IN_RULE_COLUMNS[role]}
        names |= {key: use.column.name for key, use in round.rules.columns[role].items()} if round.rules else {}
        rows = [record.facts | record.built_in_rule_values() for record in listed.values()]
        held = {key: _held(name, Counter(row.get(key, "") for row in rows)) for key, name in names.items()}
        found[role] = {key: one for key, one in held.items() if one.distinct}
    return found


def _held(name: str, cells: Counter[str]) -> Held:
    forms = short_forms({"female"}) if GENDER.search(name.casefold()) else {}
    counts, spelling = Counter[str](), dict[str, str]()
    for cell, count in cells.most_common():
        if not is_dash(cell) and (value := forms.get(same := comparable(cell), same)):
            counts[spelling.setdefault(value, clean_text(cell) if clean_text(cell).casefold() == value else value)] += (
                count
            )
    kind, span = (TEXT, "") if comparison_key(name) in BUILT_IN_RULE_COLUMNS["schools"] else _kind(counts)
    return Held(name, kind, sorted(counts.most_common(MOST_VALUES)), len(counts), cells.total() - counts.total(), span)


def _kind(counts: Counter[str]) -> tuple[str, str]:
    numbers, days = [], []
    for value in counts:
        try:
            numbers += [(float(number), number)] if (number := plain_number(value)) else []
        except BadValue:
            with suppress(BadValue):
                days.append(parse_date(value, 2060))
    if 2 * len(days) > len(counts):
        return DATE, f"{min(days):%d/%m/%Y} to {max(days):%d/%m/%Y}"
    if numbers and 2 * len(numbers) >= len(counts):
        return NUMBER, f"{min(numbers)[1]} to {max(numbers)[1]}"
    return TEXT, ""
