"""What a register says beside its entries, and would otherwise be passed over: another school, or a stay."""

import re
from collections.abc import Collection
from functools import cached_property

from schools.reading import values
from schools.reading.records.school_names import code_in, name_key
from schools.reading.rows.table import Table
from schools.reading.words.vocabulary import tags_of
from transfers.models import Round

from .ledger import ISSUED, LAPSED, STAYED, UNDO

WHERE_TO = re.compile(r"(?i)(?<![a-z])(to|new|join\w*|posted|allotted|destination)(?![a-z])|नवीन|नया|नए|आवंटित")
HOLDS_UP = re.compile(
    r"(?i)\b(stay|court|writ|status quo|abeyance|on hold|cancel|lapse|revok|withdr[ae]w|refus|declin|not join)|"
    r"स्थग|स्टे\b|न्यायालय|निरस्त|रद्द"
)


def warn_of_remarks(table: Table, states: Collection[str]) -> None:
    if {STAYED, LAPSED, ISSUED, UNDO}.isdisjoint(states) and (
        found := next(filter(HOLDS_UP.search, _prose(table)), "")
    ):
        cause = f"{values.quoted(values.clean_text(found))} may mean that her order is stayed or has lapsed, but no such entry "
        table.warn("Remark not recorded", cause + "is made. To make one, write stayed or lapsed under State.")


def _prose(table: Table) -> list[str]:
    about = zip(table.layout.headings, table.cells, strict=False)
    return [
        cell
        for heading, cell in about
        if cell and re.search(r"(?i)remark|reason|note|comment|टिप्पणी|कारण|अभ्युक्ति", heading)
    ]


class Destinations:
    def __init__(self, table: Table, round: Round) -> None:
        self.table, self.round = table, round
        self._columns: dict[int, list[int]] = {}  # those about a school, for each header

    @cached_property
    def _ends(self) -> dict[str, list[str]]:
        fields = ("teacher__employee_id", "to_code", "to_name", "from_code", "from_name")
        return {who: ends for who, *ends in self.round.moves.values_list(*fields)}

    @cached_property
    def _schools(self) -> set[str]:
        rows = self.round.stored_roster.schools.values_list("code", "name")
        return {one for code, name in rows for one in (code, name_key(name))} - {""}

    def check(self, who: str) -> None:
        """A name that no school has may only be spelt otherwise, and is warned of."""
        table, layout = self.table, self.table.layout
        if layout.number not in self._columns:
            about = [n for n, heading in enumerate(layout.headings) if _names_a_school(heading)]
            self._columns[layout.number] = [n for n in about if n not in layout.used_columns()]
        for n in self._columns[layout.number]:
            cell, is_where_to = values.clean_text(values.cell_at(table.cells, n)), WHERE_TO.search(layout.headings[n])
            hers = self._ends[who][: 2 if is_where_to else 4]
            if values.is_blank(cell) or cell in hers or (code := code_in(cell)) in hers:
                continue
            if (name := name_key(cell)) in map(name_key, hers):
                continue
            cause = f"{layout.label(n)} says {values.quoted(cell)}, but the order sends {who} to {hers[1]} ({hers[0]})."
            if self._schools & {code, name} or re.fullmatch(r"\d{11}", code):
                table.error("Another school", cause)
            elif is_where_to:
                table.warn("School not known", cause)


def _names_a_school(heading: str) -> bool:
    tags = tags_of(heading)
    is_plain = re.fullmatch(r"(?i)to_(code|name)|(posted|transferred|joined)\W(to|at)", heading)
    return bool(is_plain or tags & {"school", "udise"}) and not re.search(
        r"(?i)date|spouse|type|categ|district|block", heading
    )
