"""Which rows take part: by the values of a column, by being hidden, or by having classes above 8."""

import re
from collections import Counter, defaultdict
from itertools import zip_longest

from schools.reading.fields.answers import ABOVE_8, EMPTY_CELL, EXCEPT, FILTERS, HIDDEN, KEEP, ONLY
from schools.reading.fields.secondary import TOTAL, shows_secondary
from schools.reading.report import WARNING, Layout, Report, ValueCount
from schools.reading.values import cell_at, clean_text, is_blank, number_or_none, quoted
from schools.reading.words.classes import BANDS

from .row import Row

FEW, BATCH = 15, 500
SIGNS = {
    "schools": re.compile(
        r"(?i)\b(private|pvt|(un\W?)?aided|self\W*financ|un\W?recogni|closed|merged|defunct|(non|not)\W*(functional|"
        r"operational)|inactive|shut|de\W?notified)|निजी|खाजगी|अशासकीय|अनुदानित|बंद|बन्द|मर्ज|विलय"
    ),
    "teachers": re.compile(
        r"(?i)\b(retired|retd|superannuated|vrs|deceased|expired|died|dead|death|resigned|terminated|dismissed|"
        r"suspended|inactive|left|transferred out)\b|सेवानिवृत्त|मृत|निलंबित|त्यागपत्र"
    ),
}
# A private building and a spouse who has died say nothing of the school or of her.
ABOUT_ELSE = re.compile(
    r"(?i)build|bldg|toilet|water|electric|wall|kitchen|meal|lab\b|librar|comput|internet|pump|land\b|spouse|father|"
    r"mother|husband|marital|previous|name|address|village|नाम|भवन"
)
IN_PROSE = re.compile(r"(?i)remark|status|note|comment|टिप्पणी|स्थिति|अभ्युक्ति|शेरा")


def is_a_sign(role: str, heading: str, value: str) -> bool:
    if role not in SIGNS or ABOUT_ELSE.search(heading):
        return False
    if value in ("4", "5", "8", "97", "98"):  # DISE's codes for aided, private and unrecognised schools
        return role == "schools" and re.search("(?i)mgm?t|management", heading) is not None
    if value.casefold() in ("yes", "y", "true", "no", "n", "false"):
        is_in_use = re.fullmatch(r"(?i)(is\W?_?)?(school )?(active|functional|operational|in service)\W*", heading)
        return bool(SIGNS[role].search(heading.replace("_", " ")) if value[0] in "yYtT" else is_in_use)
    return SIGNS[role].search(value) is not None


class Sieve:
    """For the rows under one header. Its questions wait for the last row, so that they all come together."""

    def __init__(self, layout: Layout, report: Report) -> None:
        self.layout, self.report = layout, report
        self.filters: dict[int, dict[str, set[str]]] = defaultdict(dict)
        for key, values in layout.answers.items():
            if (parts := key.partition(":#"))[0] in FILTERS and values:
                self.filters[int(parts[2]) - 1][parts[0]] = set(values.casefold().split("\n"))
        unused = {n for n, heading in enumerate(layout.headings) if heading} - layout.used_columns()
        counted = sorted({*self.filters, *(unused if layout.role in SIGNS else ())})
        self.counts = {n: (Counter[str](), Counter[str]()) for n in counted}  # in the rows left out, and in those kept
        self.batches: tuple[list[list[str]], list[list[str]]] = ([], [])
        self.met: dict[str, list[int]] = defaultdict(list)  # the rows that are hidden, or have higher classes
        self.showing: set[int] = set()  # the columns that show those classes

    def keeps(self, row: Row, is_hidden: bool) -> bool:
        cells = row.cells
        is_kept = not self.filters or all(self._passes(n, cell_at(cells, n)) for n in self.filters)
        if is_kept and is_hidden:
            is_kept = self._meet(HIDDEN, row)
        if is_kept and self.layout.above_8 and self._has_higher_classes(row):
            is_kept = self._meet(ABOVE_8, row)
        if self.counts:
            self.batches[is_kept].append(cells)
            if len(self.batches[is_kept]) == BATCH:
                self._count()
        return is_kept

    def _meet(self, key: str, row: Row) -> bool:
        self.met[key].append(row.row)
        return self.layout.answers.get(key) != "skip"

    def _passes(self, column: int, cell: str) -> bool:
        said, value = self.filters.get(column, {}), (clean_text(cell) or EMPTY_CELL).casefold()
        return value in said.get(ONLY, {value}) and value not in said.get(EXCEPT, ())

    def _has_higher_classes(self, row: Row) -> bool:
        primary, upper = (row.quietly(band) or 0 for band in BANDS)
        has_pupils = primary or upper or not BANDS.keys().isdisjoint(self.layout.questions)
        if not has_pupils or not all(map(is_blank, row.cells_of("sanctioned"))):
            return False
        showing = {
            n
            for n, how in self.layout.above_8
            if n < len(row.cells) and (cell := row.cells[n])
            if (upper and (number_or_none(cell) or 0) > primary + upper if how == TOTAL else shows_secondary(how, cell))
        }
        self.showing |= showing
        return bool(showing)

    def _count(self) -> None:
        for is_kept, batch in enumerate(self.batches):
            columns = list(zip_longest(*batch, fillvalue=""))
            for n, counts in self.counts.items():
                counts[is_kept].update(columns[n] if n < len(columns) else [""] * len(batch))
            batch.clear()
        for n, counts in list(self.counts.items()):
            if len(counts[True]) > 3 * FEW and n not in self.filters and not IN_PROSE.search(self.layout.headings[n]):
                del self.counts[n]

    def finish(self) -> None:
        self._count()
        for column, (left_out, kept) in self.counts.items():
            self._tally(column, left_out + kept, {clean_text(cell).casefold() for cell in kept})
        if rows := self.met[HIDDEN]:
            self._raise(HIDDEN, f"Rows hidden in the workbook: {self.report.row_names(rows)}.", "Do they take part?")
        if rows := self.met[ABOVE_8]:
            by, these = self.layout.label(*sorted(self.showing)), self.report.row_names(rows)
            cause = f"Schools with classes above 8, by {by}: {these}. The norm is for classes 1-8, so the teachers of "
            cause += "higher classes would count as spare."
            question = 'Say which columns give "Teachers working" for classes 1-8 alone, or leave those schools out.'
            self._raise(ABOVE_8, cause, question, only_warns=self.layout.is_clean)

    def _tally(self, column: int, cells: Counter[str], kept: set[str]) -> None:
        layout, said, rows = self.layout, self.filters.get(column, {}), Counter[str]()
        spellings: dict[str, str] = {}
        for cell, count in cells.items():
            value = clean_text(cell) or EMPTY_CELL
            rows[spellings.setdefault(value.casefold(), value)] += count
        signs = [value for value in rows if len(rows) > 1 and is_a_sign(layout.role, layout.headings[column], value)]
        are_few = 1 < len(rows) <= FEW and len(rows) < rows.total()
        shown = [
            value for value, _ in rows.most_common() if are_few or value in signs or not self._passes(column, value)
        ]
        layout.tallies += [ValueCount(column, v, rows[v], self._passes(column, v), v in signs) for v in shown[:200]]

        def listed(values: list[str]) -> str:
            these = ", ".join(f"{quoted(value)} ({rows[value]:,})" for value in values[:FEW])
            return f"{layout.label(column)}: {these}{', …' * (len(values) > FEW)}."

        if left_out := [value for value in rows if not self._passes(column, value)]:
            self._warn("Rows left out", f"As was asked, rows were left out by column {listed(left_out)}")
        for value in (said.get(ONLY, set()) | said.get(EXCEPT, set())) - spellings.keys():
            self._warn("Value that no row has", f"No row has {quoted(value)} in column {layout.label(column)}.")
        if doubtful := [v for v in signs if v.casefold() in kept - said.get(KEEP, set()) and ONLY not in said]:
            cause = f"Some rows may not belong in a round, by column {listed(doubtful)}"
            self._raise(f"{EXCEPT}:#{column + 1}", cause, "Say whether they take part.", only_warns=layout.is_clean)

    def _raise(self, key: str, cause: str, question: str, only_warns: bool = False) -> None:
        answer = self.layout.answers.get(key) if key in self.met else None
        if answer == "skip":
            self._warn("Rows left out", f"{cause} They are left out.")
        elif not answer and only_warns:
            self._warn("Rows that may not belong", f"{cause} They take part.")
        elif not answer:
            self.report.ask(self.layout, key, f"{cause} {question}")

    def _warn(self, kind: str, cause: str) -> None:
        self.report.add(WARNING, kind, self.layout.file, cause)
