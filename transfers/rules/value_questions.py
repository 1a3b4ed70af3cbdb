"""Asks the clerk what the doubtful cells of one rule column mean, and says which answers she can choose from.

A column has one question, under the key "means:KEY". The layout's `strays` give the meanings that she can choose for
each cell, by the cell's spelling in lower case. She can also say that a text is right as it stands.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from schools.reading.fields.answers import EMPTY_CELL, MEANS
from schools.reading.fields.earlier_answers import MOST_VALUES_NAMED, offer_again
from schools.reading.report import Layout, Offer, Report
from schools.reading.values import clean_text, number_or_none, quoted
from schools.records import BUILT_IN_RULE_COLUMNS

from .cells import NUMBER_SIGN, NumberAmongWords, comparable, number_among_words, spelling_of
from .conditions import TEXT, Column
from .date_columns import Record
from .doubtful_values import closed_set_of, doubtful_among, first_few_quoted, in_another_script
from .meanings import answer_about, read_meanings, with_meaning
from .model import ColumnUse, Rules

MOST_ASKED = 50  # values of one column; any others are asked about once these are answered
_MOST_ASKED_FOR_SCRIPT = 12  # more values than this in another script are names, which get a remark and no question
# How many meanings are offered from the rules, and from the column itself.
_MOST_WANTED_OFFERED = 30
_MOST_COMMON_OFFERED = 12


def meanings_offered(rules: Rules, use: ColumnUse, counts: Counter[str], doubtful: Collection[str] = ()) -> list[str]:
    """Return what the clerk can say that a cell means, besides itself. With EMPTY_CELL it meets no condition.

    `counts` says how many rows have each of the column's values.
    """
    offered = []
    if use.kind == TEXT:
        wanted = sorted(rules.wanted_texts(use.column))
        common = [text for text, _ in counts.most_common(_MOST_COMMON_OFFERED) if text not in doubtful]
        offered = [*wanted[:_MOST_WANTED_OFFERED], *sorted(closed_set_of(wanted)), *common]
    defines_cadres = use.column.role == "schools" and any(use.column.key == same.column.key for same in rules.same)
    if not defines_cadres:  # Every post must have a cadre.
        offered.append(EMPTY_CELL)
    return list(dict.fromkeys(offered))


class DoubtfulTexts:
    """The values of one column of texts that may not mean what they say."""

    def __init__(self, rules: Rules, use: ColumnUse, counts: Counter[str], meanings: Mapping[str, str]) -> None:
        self.rules = rules
        self.use = use
        self.counts = counts  # how many rows have each value
        self.wanted = sorted(rules.wanted_texts(use.column))
        self.question = f"{MEANS}:{use.column.key}"
        # The clerk confirms a text by answering that it means itself.
        self.confirmed = {meaning for spelling, meaning in meanings.items() if meaning == comparable(spelling)}
        # A built-in column is one that every roster has, such as the district, in which a rare value is no mistake.
        self.is_built_in = use.column.key in BUILT_IN_RULE_COLUMNS[use.column.role]

    def reasons(self) -> dict[str, str]:
        """Return the values that look misspelt, each with the rest of a sentence that says why."""
        # A rare value matters only if the rules compare the column with texts, or if it defines cadres.
        doubts_rare_values = not self.is_built_in and bool(self.wanted or self.use in self.rules.same)
        guesses = doubtful_among(self.counts, self.wanted, may_be_rare=doubts_rare_values)
        without_a_guess = "is rare in this column"
        if closed_set_of(self.wanted):
            without_a_guess = f"is not one of the usual answers, and the rules look for {first_few_quoted(self.wanted)}"
        return {
            value: f"may mean {quoted(guess)}" if guess else without_a_guess
            for value, guess in guesses.items()
            if value not in self.confirmed
        }

    def ask(self, layout: Layout, report: Report, records: Sequence[Record], value_of_cell: Mapping[str, str]) -> None:
        """Ask about each value that looks misspelt or is in another script, at the first row that has it."""
        column = self.use.column
        reasons = self._reasons_of_script(layout) | self.reasons()
        if not reasons:
            return
        first_rows: dict[str, int] = {}
        for record in records:
            if (value := record.facts.get(column.key, "")) in reasons and len(first_rows) < MOST_ASKED:
                first_rows.setdefault(value, record.row)

        offered = meanings_offered(self.rules, self.use, self.counts, doubtful=reasons)
        spellings = [spelling_of(cell) for cell, value in value_of_cell.items() if value in first_rows]
        layout.strays[column.key] = dict.fromkeys(spellings, offered)
        for value, row in first_rows.items():
            rows = f"{self.counts[value]:,} of {len(records):,} rows"
            cause = f"Under {column.name}, {quoted(value)} ({rows}) {reasons[value]}. Say what it means."
            # A column has one question, so `adds` joins this text to any that the question has already.
            report.ask(layout, self.question, cause, row, adds=True)
        if len(reasons) > MOST_ASKED:
            cause = f"{len(reasons) - MOST_ASKED:,} more values under {column.name} are doubtful too."
            report.ask(layout, self.question, f"{cause} Check that it is the column which the rules mean.", adds=True)

    def _reasons_of_script(self, layout: Layout) -> dict[str, str]:
        """Return the values in another script than the wanted texts, with that reason. Only point out many names."""
        found = [value for value in in_another_script(self.counts, self.wanted) if value not in self.confirmed]
        reason = f"in another script than {first_few_quoted(self.wanted)}, which the rules look for"
        if len(found) <= _MOST_ASKED_FOR_SCRIPT and not self.is_built_in:
            return dict.fromkeys(found, f"is {reason}")
        if found:
            remark = f"Under {self.use.column.name}, some values are {reason}: {first_few_quoted(found)}."
            layout.point_out(self.question, f"{remark} They meet no condition.")
        return {}


def ask_about_numbers(
    report: Report, layout: Layout, column: Column, numbers: Mapping[str, NumberAmongWords], rows_by_cell: Counter[str]
) -> None:
    """Ask whether cells such as "OH 45%" mean the number in them. "Below 40%" shows why that cannot be assumed."""
    example_by_pattern: dict[str, str] = {}
    for cell, found in numbers.items():
        if len(example_by_pattern) < MOST_ASKED:
            example_by_pattern.setdefault(found.pattern, cell)
    examples = list(example_by_pattern.values())
    cells = [cell for cell, found in numbers.items() if found.pattern in example_by_pattern]
    for cell in cells[:MOST_ASKED]:
        layout.strays.setdefault(column.key, {})[spelling_of(cell)] = [numbers[cell].number, EMPTY_CELL]

    question = f"{MEANS}:{column.key}"
    rows = sum(rows_by_cell[cell] for cell in cells)
    shown = ", ".join(quoted(clean_text(cell)) for cell in examples)
    cause = (
        f"The rules need a number under {column.name}, but in {rows:,} of its rows there is more than a number, "
        f"as in {shown}. Say what those cells mean."
    )
    report.ask(layout, question, cause, adds=True)

    example = quoted(clean_text(examples[0]))
    label_by_meaning = {
        NUMBER_SIGN: f"Each means the number in it, so {example} is {numbers[examples[0]].number}.",
        EMPTY_CELL: "Each counts as an empty cell, which meets no condition.",
    }
    for meaning, label in label_by_meaning.items():
        answer = layout.answers.get(question, "")
        for pattern in example_by_pattern:
            answer = with_meaning(answer, pattern, meaning)
        layout.offers.setdefault(question, []).append(Offer(label, {question: answer}))


def can_stand_as_it_is(meanings: Sequence[str]) -> bool:
    """Return whether a cell for which these meanings are offered may also be right as it is typed.

    A cell such as "OH 45%" in a column of numbers may not. It is offered only its number, and an empty cell.
    """
    return not (list(meanings[1:]) == [EMPTY_CELL] and number_or_none(meanings[0]) is not None)


def offer_earlier_meanings(
    layout: Layout, column: Column, value_of_cell: Mapping[str, str], meanings: Mapping[str, str]
) -> None:
    """Offer what the clerk said of an earlier file's cells, if it settles or changes one that has no meaning yet."""
    earlier_answer = answer_about(column.key, layout, layout.earlier_answers)
    earlier_meanings = read_meanings(earlier_answer)
    asked_about = layout.strays.get(column.key, {})
    phrases = []
    for cell, value in value_of_cell.items() if earlier_meanings else ():
        spelling = spelling_of(cell)
        found = number_among_words(cell) if spelling in asked_about else None
        if spelling in earlier_meanings and spelling not in meanings:
            meaning = earlier_meanings[spelling]
        elif found and found.pattern in earlier_meanings:
            meaning = earlier_meanings[found.pattern].replace(NUMBER_SIGN, found.number)
        else:
            continue
        if spelling in asked_about or meaning not in (value, comparable(cell)):
            phrases.append(f"{quoted(cell)} means {quoted(meaning)}" if meaning else f"{quoted(cell)} counts as empty")
    if not phrases:
        return

    question = f"{MEANS}:{column.key}"
    words = f"you said that under {column.name} " + ", and ".join(phrases[:MOST_VALUES_NAMED])
    if len(phrases) > MOST_VALUES_NAMED:
        words += f", and what {len(phrases) - MOST_VALUES_NAMED:,} more values mean"
    # What she has said of this file comes last, so that it still holds.
    answer = f"{earlier_answer}\n{answer_about(column.key, layout, layout.answers)}".strip()
    as_it_is = None if question in layout.questions else Offer("Read those values as they stand.", {})
    offer_again(layout, question, words, {question: answer}, as_it_is)
