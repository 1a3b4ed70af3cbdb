"""Puts the columns that the rules use into one form, and reports what cannot be right."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from fractions import Fraction
from functools import partial

from schools.reading import values
from schools.reading.fields.answers import MEANS
from schools.reading.report import ERROR, WARNING, Layout, Report
from schools.reading.values import BadValue, quoted
from schools.records import BUILT_IN_RULE_COLUMNS, PostRecord, Records, TeacherRecord

from .cells import comparable, plain_number, short_forms
from .dates import completed, corrections_for, fault_of_order, parse_date
from .model import DATE, NUMBER, ORDERED, TEXT, Rules, Test, Use
from .parsing import at_line
from .strays import never_the_same, strays_among
from .working import passes

Record = PostRecord | TeacherRecord
BIRTH = re.compile("birth|born|^dob$|जन्म|janm")
JOINING = re.compile("appoint|join|^do[aj]$|नियुक्ति|कार्यग्रहण|पदस्थापन")
TO_COME = re.compile("retire|^dor$|superannuat|सेवानिवृत्ति|until|expir")
FIRST = re.compile("(first|initial|प्रथम).*(appoint|join|नियुक्ति)|join.*service|^(dateof)?appointment(date)?$|^doa$")
AT_HER_SCHOOL = re.compile("join|^doj|posting|since|कार्यग्रहण|पदस्थापन")
AHEAD = "Counting since dates to come"
YOUNGEST, OLDEST, LONGEST_SERVICE = 15, 80, 45


def add_own_facts(rules: Rules, records: Records) -> list[Use]:
    """A district or subject comes from the record, wherever the reader found it. Returns those that no row has."""
    lacking = []
    for role, listed in (("schools", records.posts), ("teachers", records.teachers)):
        for key in rules.columns[role].keys() & BUILT_IN_RULE_COLUMNS[role]:
            for record in listed.values():
                record.facts[key] = record.built_in_rule_values()[key]
            if listed and not any(record.facts[key] for record in listed.values()):
                lacking.append(rules.columns[role][key])
    return lacking


def fault_of_up_to(rules: Rules, unknown: Sequence[str]) -> str:
    """`unknown` are the codes of the short posts that are known only by their deficits."""
    if not unknown or not any(line.up_to for line in rules.urgent):
        return ""
    these = ", ".join(unknown[:5]) + f" and {len(unknown) - 5:,} more" * (len(unknown) > 5)
    return f"To staff the emptiest schools first (up_to), the schools file must give the teachers working at {these}."


def fault_of_chains(rules: Rules | None, chains: bool) -> str:
    is_at_fault = chains and rules and rules.redeploy
    return "A round with [redeploy] cannot have chains. Turn chains off, or take that table out." * bool(is_at_fault)


def settle_facts(
    rules: Rules, records: Records, names: Mapping[str, str], report: Report, is_carried: bool = False
) -> None:
    """`names` are those of the schools, teachers and rules files. Settled facts can be settled again.

    Facts that are carried from an earlier round cannot be mended, so they are not asked to be likely.
    """
    held: dict[str, dict[str, Counter[str]]] = {}
    for role, listed in (("schools", records.posts), ("teachers", records.teachers)):
        file = FactsOfFile(rules, list(listed.values()), partial(_add, report, names.get(role, role)))
        layouts = [layout for layout in report.layouts if layout.role == role]
        if not listed:
            continue
        if layouts:
            file.take_answers(layouts, report)
        for use in rules.columns[role].values():
            file.settle(use)
        for use in rules.columns[role].values():
            file.check_values(use, layouts[:1], report, names.get(role, role))
        for level, kind, line, cause in file.unmet_tests(role):
            report.add(WARNING if is_carried else level, kind, at_line(names["rules"], line), cause)
        held[role] = file.counts
        if role == "teachers":
            file.check_ages()
            if not is_carried:
                file.check_service()
        else:
            file.check_schools()
    for line, cause in never_the_same(rules, held):
        report.add(WARNING, "Value that no row has", at_line(names["rules"], line), cause)


def _add(report: Report, file: str, level: str, kind: str, record: Record, use: Use, cause: str) -> None:
    whose = record.employee_id if isinstance(record, TeacherRecord) else f"School {record.school.code}"
    report.add(level, kind, file, f"{whose}: {cause}", record.row or None, use.column.name)


class FactsOfFile:
    def __init__(self, rules: Rules, records: Sequence[Record], add: Callable[..., None]) -> None:
        self.rules, self.records, self.add = rules, records, add
        self.as_of = rules.as_of or date.today()
        self.held: dict[str, set[str]] = {}  # each column's values
        self.counts: dict[str, Counter[str]] = {}  # the same, with how many rows have each
        self.dates: list[Use] = []
        self.meant: dict[str, dict[str, str]] = {}  # by column, what a person has said that a cell means
        self.faulty: set[str] = set()  # the columns that have had an error
        self._counted: dict[str, Counter[str]] = {}

    def take_answers(self, layouts: list[Layout], report: Report) -> None:
        uses = self.rules.columns[layouts[0].role]
        for key, layout in ((key, layout) for key in uses for layout in layouts):
            heading = layout.headings[layout.facts[key]] if key in layout.facts else ""
            for name in (values.comparison_key(heading), key):
                pairs = (line.rpartition(":") for line in layout.answers.get(f"{MEANS}:{name}", "").splitlines())
                self.meant.setdefault(key, {}).update({comparable(cell): comparable(to) for cell, _, to in pairs})
        dated = {use.column.name: self._cells(key) for key, use in uses.items() if use.kind in (DATE, ORDERED)}
        for name, back in corrections_for(dated, layouts[0], report).items():
            self.meant[values.comparison_key(name)] = back

    def _cells(self, key: str) -> Counter[str]:
        if key not in self._counted:
            self._counted[key] = Counter([record.facts[key] for record in self.records if key in record.facts])
        return self._counted[key]

    def settle(self, use: Use) -> None:
        key = use.column.key
        filled, cells = [record.facts for record in self.records if key in record.facts], self._cells(key)
        meant = self.meant.get(key, {})
        kind = use.kind if use.kind != ORDERED else _number_or_date(key, cells)
        if kind == DATE and (fault := fault_of_order(cells)):
            first = next(record for record in self.records if record.facts.get(key) == fault[0])
            return self.add(ERROR, "Order of day and month", first, use, fault[1])
        read, settled, faults = self._reader(use, kind), {}, {}
        for cell in cells:
            try:
                settled[cell] = read(meant.get(comparable(cell), cell) if meant else cell)
            except BadValue as bad:
                settled[cell], faults[cell] = "", str(bad)
        for record in self.records if faults else ():
            if cause := faults.get(record.facts.get(key, "")):
                self.add(ERROR, "Value that cannot be used", record, use, cause)
        for facts in filled:
            if value := settled[facts[key]]:
                facts[key] = value
            else:
                del facts[key]
        counts = self.counts[key] = Counter()
        for cell, count in cells.items():
            counts[settled[cell]] += count
        del counts[""]
        self.held[key] = set(counts)
        self.faulty |= {key} if faults else set()
        self.dates += [use] * (kind == DATE)
        if use.kind == NUMBER:
            self._refuse_shares(use)

    def _refuse_shares(self, use: Use) -> None:
        """A spreadsheet shows 40% and holds 0.4."""
        key, held = use.column.key, self.held[use.column.key]
        bounds = [bound for test in self._tests_of(use) for bound in (test.at_least, test.below) if bound]
        shares = {value for value in held if 0 < Fraction(value) < 1}
        for record in self.records if shares and bounds and min(bounds) >= 10 else ():
            if record.facts.get(key) in shares:
                cause = f"{record.facts[key]} looks like a cell formatted as a percentage. Write 40, not 0.4."
                self.add(ERROR, "Value that cannot be used", record, use, cause)

    def _reader(self, use: Use, kind: str) -> Callable[[str], str]:
        if kind == NUMBER:
            return plain_number
        if kind == DATE:
            ahead = 60 if self._is_ahead(use) else 0 if BIRTH.search(use.column.key) else 1
            return lambda cell: "" if values.is_blank(cell) else parse_date(cell, self.as_of.year + ahead).isoformat()
        spellings = short_forms(wanted := self._wanted(use))

        def read(cell: str) -> str:
            values.refuse_failed_formula(cell)
            if len(value := "" if values.is_dash(cell) else comparable(cell)) > 200:
                raise BadValue(f"{quoted(value)} is longer than 200 characters.")
            if wanted <= {"yes", "no"} and (found := re.fullmatch(r"(yes|no)\s*\(.*\)", value)) and wanted:
                return found[1]
            return spellings.get(value, value)

        return read

    def _tests_of(self, use: Use) -> Iterator[Test]:
        wanted = use.column.role, use.column.key
        return (test for test in self.rules.tests() if (test.column.role, test.column.key) == wanted)

    def _is_ahead(self, use: Use) -> bool:
        return bool(TO_COME.search(use.column.key)) or any(test.is_ahead for test in self._tests_of(use))

    def _wanted(self, use: Use) -> set[str]:
        return {text for test in self._tests_of(use) for text in test.texts}

    def unmet_tests(self, role: str) -> Iterator[tuple[str, str, int, str]]:
        for test in self.rules.tests():
            if test.column.role != role or (held := self.held.get(test.column.key)) is None:
                continue
            shown = ", ".join(map(quoted, sorted(held)[:8])) + ", …" * (len(held) > 8) or "nothing"
            for missing in (text for text in test.texts if text not in held):
                cause = f"No row has {quoted(missing)} under {test.column.name}. The column holds {shown}."
                yield WARNING, "Value that no row has", test.line, cause
            if test.kind != TEXT and not any(passes(test, value, self.as_of) for value in held):
                yield WARNING, "Value that no row has", test.line, f"No row's {test.column.name} is in this range."
        for use in (
            use for use in self.rules.uses() if use.kind == DATE and use.column.role == role and not use.is_ahead
        ):
            days = self.counts.get(use.column.key, Counter())
            to_come = sum(count for day, count in days.items() if day > self.as_of.isoformat())
            if 2 * to_come > days.total() and (to_come > 1 or TO_COME.search(use.column.key)):
                cause = f"This counts the time since {use.column.name}, but {to_come:,} of its {days.total():,} dates "
                yield ERROR, AHEAD, use.line, f"{cause}are after {self.as_of}, and would all count as no time."

    def check_values(self, use: Use, layouts: list[Layout], report: Report, file: str) -> None:
        """Without a file's layout nobody can answer, so a doubtful value is only warned of."""
        key, name = use.column.key, use.column.name
        if (counts := self.counts.get(key)) is None:
            return
        if (empty := len(self.records) - counts.total()) and key not in self.faulty:
            cause = f"{name} is empty in {empty:,} of {len(self.records):,} rows, which meet no condition on it."
            report.add(WARNING, "Empty cells", file, cause)
        wanted, meant = sorted(self._wanted(use)), self.meant.get(key, {})
        may_be_rare = key not in BUILT_IN_RULE_COLUMNS[use.column.role] and bool(wanted or use in self.rules.same)
        strays = strays_among(counts, wanted, may_be_rare) if use.kind == TEXT else {}
        strays = {value: near for value, near in strays.items() if meant.get(value) != value}
        for record in self.records if strays else ():
            if (value := record.facts.get(key, "")) not in strays:
                continue
            doubt = f"may mean {quoted(strays[value])}" if strays[value] else "is rare, or not one of the usual answers"
            for layout in layouts:
                common = [text for text, _ in counts.most_common(12) if text not in strays]
                layout.strays.setdefault(key, {})[value] = list(dict.fromkeys([*wanted[:30], *common]))
                cause = f"Under {name}, {quoted(value)} ({counts[value]:,} of {len(self.records):,} rows) {doubt}."
                report.ask(layout, f"{MEANS}:{key}", f"{cause} Say what it means.", record.row, adds=True)
                del strays[value]
            if not layouts:
                self.add(WARNING, "Value that meets no condition", record, use, f"{quoted(value)} {doubt}.")

    def check_ages(self) -> None:
        birth = next((use for use in self.dates if BIRTH.search(use.column.key)), None)
        as_of = self.as_of.isoformat()
        earliest, latest = (f"{self.as_of.year - age:04}{as_of[4:]}" for age in (OLDEST, YOUNGEST))
        of_age = (
            {born: f"{int(born[:4]) + YOUNGEST}{born[4:]}" for born in self.held[birth.column.key]} if birth else {}
        )
        for use in self.dates:
            key, empty, is_ahead = use.column.key, [], self._is_ahead(use)
            born_key = birth.column.key if birth and use is not birth and JOINING.search(key) else ""
            for record in self.records:
                day, born = record.facts.get(key), record.facts.get(born_key)
                if day is None:
                    empty.append(record)
                elif use is birth and not earliest < day <= latest:
                    when = "is in the future" if day > as_of else f"makes her {_years(day, as_of)} years old"
                    self.add(ERROR, "Date that cannot be right", record, use, f"A birth on {day} {when}.")
                elif born and born <= latest and day < of_age[born]:
                    when = "before she was born" if day < born else f"when she was {_years(born, day)} years old"
                    self.add(ERROR, "Date that cannot be right", record, use, f"{day} is {when}.")
                elif day > as_of and not is_ahead:
                    cause = f"{day} is after {as_of}, the day that the rules count to, so it counts as no time."
                    self.add(WARNING, "Date still to come", record, use, cause)
            for record in empty if key not in self.faulty and (use is birth or JOINING.search(key)) else ():
                self.add(WARNING, "Date missing", record, use, "This is empty, so it earns nothing and bars nobody.")

    def check_service(self) -> None:
        earliest = f"{self.as_of.year - LONGEST_SERVICE:04}{self.as_of.isoformat()[4:]}"
        first = next((use.column.key for use in self.dates if FIRST.search(use.column.key)), "")
        for use in (use for use in self.dates if not BIRTH.search(use.column.key)):
            key = use.column.key
            before = first if AT_HER_SCHOOL.search(key) and not FIRST.search(key) else ""
            for record in self.records if before or min(self.held[key], default=earliest) < earliest else ():
                if (day := record.facts.get(key)) and day < earliest:
                    cause = f"{day} is over {LONGEST_SERVICE} years before {self.as_of}. Did a portal fill it in?"
                    self.add(ERROR, "Date that cannot be right", record, use, cause)
                elif day and day < (appointed := record.facts.get(before, "")):
                    cause = f"{day} is before her first appointment, on {appointed}."
                    self.add(ERROR, "Date that cannot be right", record, use, cause)

    def check_schools(self) -> None:
        same = {use.column.key for use in self.rules.same}
        posts = [record for record in self.records if isinstance(record, PostRecord)]
        for key, use in self.rules.columns["schools"].items():
            filled = {post.school.code for post in posts if key in post.facts}
            for post in (post for post in posts if key not in post.facts and key in self.held):
                if key in same:
                    cause = "This is empty, but the rules keep each move within one value of it."
                    self.add(ERROR, "Value missing", post, use, cause)
                elif post.school.code in filled:
                    cause = "This is empty here, but not in the school's other rows. It meets no condition."
                    self.add(WARNING, "Value missing", post, use, cause)


def _years(since: str, until: str) -> int:
    return completed("year", date.fromisoformat(since), date.fromisoformat(until))


def _number_or_date(key: str, cells: Mapping[str, object]) -> str:
    """For a column that only breaks ties: by most of its cells."""
    numbers, filled = 0, [cell for cell in list(cells)[:200] if not values.is_blank(cell)]
    for cell in filled:
        with suppress(BadValue):
            numbers += bool(plain_number(cell)) and cell.count(".") < 2
    return NUMBER if 2 * numbers > len(filled) and not BIRTH.search(key) else DATE
