"""Normalises and checks the rule columns of one file, which is either the schools file or the teachers file.

`rule_values.normalise_rule_values` makes a `FileValues` for each file, and calls its public methods in turn. A *cell*
is what the office typed, such as "31/5/90". A *value* is its normalised form, such as "1990-05-31". A record keeps
first the one and then the other in its `facts`, under the column's key.

A *record* is one post or one teacher. A column's *key* is its name without case, spaces or punctuation. A *use* is a
column as one line of the rules reads it, with the *kind* of value that is expected: TEXT, NUMBER, DATE, or
NUMBER_OR_DATE for a column that is only sorted by. `rules.columns` has one use for each column, by role and by key.

A text is *wanted* if a condition compares the column with it. It is *doubtful* if it is probably another text written
differently, such as "cat-iv" for "iv", or is oddly rare. `rules.same` lists the columns that define cadres.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from schools.reading import values
from schools.reading.report import ERROR, WARNING, Layout, Report
from schools.reading.summaries import RuleColumnSummary
from schools.reading.values import BadValue, quoted
from schools.records import PostRecord

from . import date_columns
from .cells import NUMBER_SIGN, NumberAmongWords, number_among_words, plain_number, spelling_of
from .conditions import DATE, NUMBER, NUMBER_OR_DATE, TEXT
from .date_columns import BIRTH, FUTURE_EVENT, DateColumn, Record, ReportCell
from .dates import month_first_error, parse_date, swapped_date_corrections
from .doubtful_values import first_few_quoted
from .meanings import answer_about, read_meanings
from .model import ColumnUse, Rules
from .points import meets_condition
from .text_cells import text_parser
from .value_questions import DoubtfulTexts, ask_about_numbers, meanings_offered, offer_earlier_meanings
from .value_summaries import RulesOnColumn, summarise_values

# The titles under which the report groups its errors and warnings.
FUTURE_DATES_HEADING = "Counting since dates to come"
UNUSED_VALUE_HEADING = "Value that no row has"
_BAD_VALUE_HEADING = "Value that cannot be used"

_MOST_YEARS_AHEAD = 60  # how far ahead a two-digit year may lie, in a column of dates such as retirement
_LEAST_PERCENTAGE_BOUND = 10  # a column whose bounds are all at least this is not expected to hold fractions of 1
_CELLS_SAMPLED = 200  # how many distinct cells decide whether a column holds numbers or dates


class RuleFinding(NamedTuple):
    """An error or warning that a line of the rules file does not suit the values in the office's file."""

    level: str  # ERROR or WARNING
    heading: str  # the title under which the report groups it
    line: int
    cause: str  # the message for the office


class FileValues:
    """The rule columns of one file's records. All its mappings are by the column's key."""

    def __init__(self, rules: Rules, records: Sequence[Record], report_cell: ReportCell) -> None:
        self.rules = rules
        self.records = records
        self._rule_values = [record.facts for record in records]
        self.report_cell = report_cell  # It takes ERROR or WARNING, a title, the record, the use and the message.
        # The day to which ages and service are counted. Rules that only sort by dates need not give one.
        self.as_of = rules.as_of or date.today()
        self.meanings: dict[str, dict[str, str]] = {}  # a cell's spelling -> what the clerk has said that it means
        self._dates_put_back: dict[str, dict[str, str]] = {}  # a cell -> its date with day and month exchanged
        self._has_clerk = False  # whether the values come from a file, so that someone can be asked about them
        self._numbers_to_ask_about: dict[str, dict[str, NumberAmongWords]] = {}  # by cell, such as "OH 45%"
        self._cells_by_row: dict[str, list[str]] = {}  # "" for an empty cell
        self._cell_counts: dict[str, Counter[str]] = {}
        self.value_of_cell: dict[str, dict[str, str]] = {}  # "" for a cell that is blank or cannot be read

        # `normalise` fills these in. A column that it could not read at all is in none of them.
        self.distinct_values: dict[str, set[str]] = {}
        self.counts: dict[str, Counter[str]] = {}  # how many rows have each value
        self.date_uses: list[ColumnUse] = []  # the columns that were read as dates
        self.keys_with_errors: set[str] = set()  # the columns in which some cell could not be read

    def take_answers(self, layouts: list[Layout], report: Report) -> None:
        """Note what the clerk has said that doubtful cells mean, and ask if dates have day and month swapped.

        `layouts` has one for each different header in this file. There must be a first, which takes the question.
        """
        self._has_clerk = True
        uses = self.rules.columns[layouts[0].role]
        for key in uses:
            answers = [answer_about(key, layout, layout.answers) for layout in layouts]
            self.meanings[key] = read_meanings("\n".join(answers))

        possible_dates = {
            use.column.name: self._cells(key) for key, use in uses.items() if use.kind in (DATE, NUMBER_OR_DATE)
        }
        # Corrections come only once the clerk has confirmed the swap. Each maps a cell to the date that was meant.
        for name, corrections in swapped_date_corrections(possible_dates, layouts[0], report).items():
            self._dates_put_back[values.comparison_key(name)] = corrections

    def _cells(self, key: str) -> Counter[str]:
        """Return how many rows have each cell of a column, as it stood before it was normalised."""
        if key not in self._cell_counts:
            self._cells_by_row[key] = [rule_values.get(key, "") for rule_values in self._rule_values]
            cells = Counter(self._cells_by_row[key])
            del cells[""]
            self._cell_counts[key] = cells
        return self._cell_counts[key]

    def _corrected_cells(self, key: str) -> dict[str, str]:
        """Return the cells of a column to which the clerk has given a meaning, each with that meaning."""
        meanings = self.meanings.get(key, {})
        spellings = {cell: spelling_of(cell) for cell in self._cells(key)} if meanings else {}
        return {cell: meanings[spelling] for cell, spelling in spellings.items() if spelling in meanings}

    def normalise(self, use: ColumnUse) -> None:
        """Replace one column's cells with their values. Remove blank cells, and report and remove unreadable ones."""
        key = use.column.key
        cells = self._cells(key)
        kind = _number_or_date(key, cells) if use.kind == NUMBER_OR_DATE else use.kind
        corrected = self._corrected_cells(key)
        month_first = month_first_error([cell for cell in cells if cell not in corrected]) if kind == DATE else None
        if month_first:  # Some dates have the month first, so none of the column's dates can be trusted.
            example = next(record for record in self.records if record.facts.get(key) == month_first.cell)
            self.report_cell(ERROR, "Order of day and month", example, use, month_first.cause)
            self.value_of_cell[key] = dict.fromkeys(cells, "")
            return

        value_of_cell = self.value_of_cell[key] = self._read_cells(use, kind)
        values_by_row = map(value_of_cell.get, self._cells_by_row[key])
        for rule_values, value in zip(self._rule_values, values_by_row, strict=True):
            if value:
                rule_values[key] = value
            elif key in rule_values:
                del rule_values[key]

        counts = Counter[str]()
        for cell, count in cells.items():
            counts[value_of_cell[cell]] += count
        del counts[""]
        self.counts[key] = counts
        self.distinct_values[key] = set(counts)
        if kind == DATE:
            self.date_uses.append(use)
        if use.kind == NUMBER:
            self._refuse_lost_percent_signs(use)

    def _read_cells(self, use: ColumnUse, kind: str) -> dict[str, str]:
        """Return the value of each distinct cell in a column. An unreadable cell gets "", and an error for each row.

        A number among words gets no error if there is a clerk, whom `check_values` then asks about it.
        """
        key = use.column.key
        meant_by_cell = self._dates_put_back.get(key, {}) | self._corrected_cells(key)
        read = self._cell_parser(use, kind)
        value_of_cell = {}
        error_of_cell = {}
        for cell in self._cells(key):
            try:
                value_of_cell[cell] = read(meant_by_cell.get(cell, cell))
            except BadValue as error:
                value_of_cell[cell] = ""
                self.keys_with_errors.add(key)
                can_be_asked_about = kind == NUMBER and self._has_clerk and cell not in meant_by_cell
                if can_be_asked_about and (found := number_among_words(cell)):
                    self._numbers_to_ask_about.setdefault(key, {})[cell] = found
                else:
                    error_of_cell[cell] = str(error)

        for record in self.records if error_of_cell else ():
            if cause := error_of_cell.get(record.facts.get(key, "")):
                self.report_cell(ERROR, _BAD_VALUE_HEADING, record, use, cause)
        return value_of_cell

    def _cell_parser(self, use: ColumnUse, kind: str) -> Callable[[str], str]:
        """Return the function that turns a cell of this column into its value, gives "" for a blank, or raises."""
        if kind == NUMBER:
            return partial(_read_number, self.meanings.get(use.column.key, {}))
        if kind == DATE:
            return self._date_parser(use)
        # A column that is compared with another must keep its codes, since the other may have them too.
        is_compared = any(
            use.column.key in (condition.column.key, condition.other.key)
            for condition in self.rules.all_conditions()
            if condition.other
        )
        return text_parser(
            self.rules.wanted_texts(use.column), cells=() if is_compared else self._cells(use.column.key)
        )

    def _date_parser(self, use: ColumnUse) -> Callable[[str], str]:
        """Return a parser of dates, which takes a two-digit year as the last such year that the column could hold."""
        if self._expects_future(use):
            latest_year = self.as_of.year + _MOST_YEARS_AHEAD
        elif BIRTH.search(use.column.key):
            latest_year = self.as_of.year
        else:
            # A date just after `as_of` is then reported as still to come, and not taken for a century ago.
            latest_year = self.as_of.year + 1
        return lambda cell: "" if values.is_blank(cell) else parse_date(cell, latest_year).isoformat()

    def _refuse_lost_percent_signs(self, use: ColumnUse) -> None:
        """Report numbers between 0 and 1 in a column of percentages, since a spreadsheet that shows 40% holds 0.4.

        The column is taken to hold percentages if the bounds in its conditions, apart from any of 0, are all large.
        """
        key = use.column.key
        bounds = []
        for condition in self.rules.conditions_on(use.column):
            bounds += [bound for bound in (condition.at_least, condition.below) if bound]
        fractions_of_one = {value for value in self.distinct_values[key] if 0 < Fraction(value) < 1}
        if not fractions_of_one or not bounds or min(bounds) < _LEAST_PERCENTAGE_BOUND:
            return
        for record in self.records:
            if record.facts.get(key) in fractions_of_one:
                cause = f"{record.facts[key]} looks like a cell formatted as a percentage. Write 40, not 0.4."
                self.report_cell(ERROR, _BAD_VALUE_HEADING, record, use, cause)

    def _expects_future(self, use: ColumnUse) -> bool:
        """Return whether the column's name, or a condition on it, shows that its dates are still to come."""
        if FUTURE_EVENT.search(use.column.key):
            return True
        return any(condition.counts_years_left for condition in self.rules.conditions_on(use.column))

    def unsuited_rules(self, role: str) -> Iterator[RuleFinding]:
        """Yield the findings about rules that do not suit this file, whose `role` is "schools" or "teachers"."""
        yield from self._conditions_never_met(role)
        yield from self._time_counted_since_the_future(role)

    def _conditions_never_met(self, role: str) -> Iterator[RuleFinding]:
        """Yield a warning for each text or range in a condition that no row has."""
        for condition in self.rules.all_conditions():
            column = condition.column
            if column.role != role or column.key not in self.distinct_values:
                continue
            if column.key in self._numbers_to_ask_about:  # Its numbers are not all known yet.
                continue
            column_values = self.distinct_values[column.key]
            shown = first_few_quoted(sorted(column_values)) or "nothing"
            for text in condition.texts:
                if text not in column_values:
                    cause = f"No row has {quoted(text)} under {column.name}. The column holds {shown}."
                    yield RuleFinding(WARNING, UNUSED_VALUE_HEADING, condition.line, cause)
            is_a_range = condition.kind != TEXT
            if is_a_range and not any(meets_condition(condition, value, self.as_of) for value in column_values):
                cause = f"No row's {column.name} is in this range."
                yield RuleFinding(WARNING, UNUSED_VALUE_HEADING, condition.line, cause)

    def _time_counted_since_the_future(self, role: str) -> Iterator[RuleFinding]:
        """Yield an error for each rule that counts the time since a column whose dates are mostly still to come."""
        for use in self.rules.column_uses():
            if use.kind != DATE or use.column.role != role or use.counts_years_left:
                continue
            days = self.counts.get(use.column.key, Counter())
            to_come = sum(count for day, count in days.items() if day > self.as_of.isoformat())
            are_mostly_to_come = 2 * to_come > days.total()
            # A single such date may be a typing error, unless the column's name also points to the future.
            if are_mostly_to_come and (to_come > 1 or FUTURE_EVENT.search(use.column.key)):
                cause = (
                    f"This counts the time since {use.column.name}, but {to_come:,} of its {days.total():,} dates "
                    f"are after {self.as_of}, and would all count as no time."
                )
                yield RuleFinding(ERROR, FUTURE_DATES_HEADING, use.line, cause)

    def check_values(self, use: ColumnUse, layouts: list[Layout], report: Report, file: str) -> None:
        """Warn of a column's empty cells, and ask the clerk what each of its doubtful texts means.

        `layouts` holds only the file's first layout, which takes the questions, and `file` is the file's name. Values
        from the database have no layout and no clerk to ask, so each row with a doubtful text gets a warning instead.
        """
        key = use.column.key
        name = use.column.name
        counts = self.counts.get(key)
        if counts is None:
            return
        row_count = len(self.records)
        empty_count = row_count - counts.total()
        if empty_count and key not in self.keys_with_errors:
            cause = f"{name} is empty in {empty_count:,} of {row_count:,} rows, which meet no condition on it."
            report.add(WARNING, "Empty cells", file, cause)

        if numbers := self._numbers_to_ask_about.get(key):
            ask_about_numbers(report, layouts[0], use.column, numbers, self._cells(key))
        doubts = DoubtfulTexts(self.rules, use, counts, self.meanings.get(key, {})) if use.kind == TEXT else None
        for layout in layouts:
            if doubts:
                doubts.ask(layout, report, self.records, self.value_of_cell[key])
            offer_earlier_meanings(layout, use.column, self.value_of_cell[key], self.meanings.get(key, {}))
        reasons = doubts.reasons() if doubts and not layouts else {}
        for record in self.records if reasons else ():
            value = record.facts.get(key, "")
            if value in reasons:
                cause = f"{quoted(value)} {reasons[value]}."
                self.report_cell(WARNING, "Value that meets no condition", record, use, cause)

    def summary(self, use: ColumnUse) -> RuleColumnSummary:
        """Return a normalised column's different cells, and what the rules make of each."""
        key = use.column.key
        cells = self._cells(key)
        corrected = self._corrected_cells(key)
        empty_rows = len(self.records) - cells.total()
        listed = summarise_values(self.rules, use, cells, self.value_of_cell[key], empty_rows, singled_out=corrected)
        can_be_corrected = any(each.can_be_corrected for each in listed)
        offered = meanings_offered(self.rules, use, self.counts.get(key, Counter())) if can_be_corrected else []
        is_tested = bool(RulesOnColumn(self.rules, use.column).named_conditions)
        return RuleColumnSummary(use.column.role, key, use.column.name, listed, offered, is_tested)

    def check_ages(self) -> None:
        """Report the teachers whose dates give an unlikely age, are still to come, or are missing."""
        date_columns.check_ages(self._date_columns(), self.records, self.as_of, self.report_cell)

    def check_service(self) -> None:
        """Report the teachers whose dates give too long a service, or a joining before the first appointment."""
        date_columns.check_service(self._date_columns(), self.records, self.as_of, self.report_cell)

    def _date_columns(self) -> list[DateColumn]:
        """Describe the columns that were read as dates, for the checks in `date_columns.py`."""
        return [
            DateColumn(
                use,
                days=self.distinct_values[use.column.key],
                had_errors=use.column.key in self.keys_with_errors,
                expects_future=self._expects_future(use),
            )
            for use in self.date_uses
        ]

    def check_schools(self) -> None:
        """Report the posts that lack a value which defines their cadre, or which their school's other posts have."""
        cadre_keys = {use.column.key for use in self.rules.same}
        posts = [record for record in self.records if isinstance(record, PostRecord)]
        for key, use in self.rules.columns["schools"].items():
            if key not in self.distinct_values:  # The column could not be read, and has its error already.
                continue
            schools_with_a_value = {post.school.code for post in posts if key in post.facts}
            for post in posts:
                if key in post.facts:
                    continue
                if key in cadre_keys:
                    cause = "This is empty, but the rules keep each move within one value of it."
                    self.report_cell(ERROR, "Value missing", post, use, cause)
                elif post.school.code in schools_with_a_value:
                    cause = "This is empty here, but not in the school's other rows. It meets no condition."
                    self.report_cell(WARNING, "Value missing", post, use, cause)


def _read_number(meanings: Mapping[str, str], cell: str) -> str:
    """Return a cell's number. A cell such as "OH 45%" has one only if the clerk has answered for its pattern."""
    try:
        return plain_number(cell)
    except BadValue:
        found = number_among_words(cell)
        if not found or found.pattern not in meanings:
            raise
        return plain_number(meanings[found.pattern].replace(NUMBER_SIGN, found.number))


def _number_or_date(key: str, cells: Mapping[str, object]) -> str:
    """Return NUMBER or DATE for a column that only breaks ties, going by most of its cells.

    A column whose key speaks of birth is always a DATE, even if its cells look like numbers.
    """
    sample = [cell for cell in list(cells)[:_CELLS_SAMPLED] if not values.is_blank(cell)]
    number_count = 0
    for cell in sample:
        with suppress(BadValue):
            if plain_number(cell) and cell.count(".") < 2:  # With two dots, it is a date such as 1.5.1990.
                number_count += 1
    are_mostly_numbers = 2 * number_count > len(sample)
    return NUMBER if are_mostly_numbers and not BIRTH.search(key) else DATE
