"""The reader's questions and remarks, each with the boxes in which the clerk answers it.

A question stops the import until it is answered, so its boxes start empty. A remark does not stop it, so its boxes
start with the present reading. The key of either says what kind of answer it takes:

    "except:#5"     which values of a column have their rows left out
    "means:gender"  what some values of a rule column stand for
    "hidden"        one of the fixed answers in ROW_ANSWERS
    "working"       the columns that give a field, or a rule column such as "fact:gender"

The reader may also make offers, which are ready-made answers. Those are shown first.
"""

from collections.abc import Sequence
from itertools import starmap

from django import forms

from schools.reading.fields.answers import (
    EXCEPT,
    KEEP,
    MEANS,
    ONLY,
    PER_SUBJECT,
    ROW_ANSWERS,
    RULE_COLUMN,
    reference_to,
)
from schools.reading.report import Layout, Offer, ValueCount
from schools.reading.source import Answers
from schools.reading.values import BadValue
from schools.reading.words.headings import FIELDS, NUMERIC_FIELDS
from schools.reading_in_words import rows_in_words
from transfers.rules.value_questions import can_stand_as_it_is

from .boxes import BoxesForm, FileAnswers, box_name, describe_column, filled_columns, store_answers
from .column_uses import (
    ADDS,
    GIVES,
    HELPS,
    TAKES_AWAY,
    can_have_several_columns,
    field_label,
    reference_for,
    uses_by_column,
)
from .rule_values import store_meaning
from .tables import may_hold_numbers

NO_COLUMN = "none"
# The titles of the questions that are about how to read rows, and not about which column is which.
ROW_LABELS = {
    "fill_down": "Empty cells",
    "totals": "Totals rows",
    "hidden": "Hidden rows",
    "subtotals": "Rows that add others up",
    "above_8": "Schools with classes above 8",
    "swapped": "Day and month",
    "repeats": "A teacher in two rows",
    "table": "A further table",
    "wrapped": "Rows with only a name",
}


class Question:
    """One question or remark. A subclass adds the boxes for its own kind of answer."""

    def __init__(self, form: BoxesForm, layout: Layout, key: str) -> None:
        self.form = form
        self.layout = layout
        self.key = key
        self.is_required = key in layout.questions
        self.text = layout.causes.get(key, "") if self.is_required else layout.remarks.get(key, "")
        self.title = ROW_LABELS.get(key) or field_label(layout, key)
        self.boxes: list[forms.BoundField] = []
        self.folded_boxes: list[forms.BoundField] = []  # for rarer answers, which the page shows on request

        self.offers: list[Offer] = []
        for offer in starmap(Offer, layout.offers.get(key, ())):
            if all(offer.answers != other.answers for other in self.offers):  # An earlier answer may repeat an offer.
                self.offers.append(offer)
        self.offers_box = None
        self.add_boxes()
        if self.offers:
            choices = [(str(number), offer.label) for number, offer in enumerate(self.offers)]
            initial = "" if self.is_required else "0"  # A remark's first offer is the present reading.
            self.offers_box = form.add_radio_buttons(self.name("offer"), "Your answer", choices, initial)
            self.folded_boxes = [*self.boxes, *self.folded_boxes]
            self.boxes = [self.offers_box]

    def name(self, *parts: object) -> str:
        return box_name(self.layout, self.key, *parts)

    def add_boxes(self) -> None:
        """Add the boxes for an answer that is not among the offers."""

    def own_answers(self) -> Answers:
        """Return the answers that were given in those boxes, if any. Raise BadValue if they cannot be used."""
        return {}

    def write_answers(self, file_answers: FileAnswers) -> None:
        """Add what the clerk has answered to the file's answers, or else an error to the form."""
        picked_offer = None
        if self.offers_box and self.form.is_changed(self.offers_box):
            picked_offer = self.offers[int(self.form.value_of(self.offers_box))]
        try:
            answers = picked_offer.answers if picked_offer else self.own_answers()
        except BadValue as error:
            self.form.add_error(None, f"{self.layout.file}: {error}")
        else:
            store_answers(file_answers, self.layout, answers)


class RowsQuestion(Question):
    """A question with fixed answers, such as whether hidden rows take part."""

    def add_boxes(self) -> None:
        self.answer_box = None
        if not self.offers:
            choices = list(ROW_ANSWERS[self.key].items())
            initial = "" if self.is_required else self.layout.answers.get(self.key, "")
            label = self.title if self.layout.number == 1 else f"{self.title} (table {self.layout.number})"
            label = "Your answer" if self.text else label
            self.answer_box = self.form.add_radio_buttons(self.name(), label, choices, initial)
            self.boxes = [self.answer_box]

    def own_answers(self) -> Answers:
        if self.answer_box and self.form.is_changed(self.answer_box):
            return {self.key: self.form.value_of(self.answer_box)}
        return {}


class ValuesQuestion(Question):
    """A column with few values, such as Management, by which rows can be left out."""

    def add_boxes(self) -> None:
        layout = self.layout
        self.column = int(self.key.partition("#")[2]) - 1
        self.title = f"Column {layout.label(self.column)}"
        all_tallies = (ValueCount(*stored_tally) for stored_tally in layout.tallies)
        self.tallies = [tally for tally in all_tallies if tally.column == self.column]
        choices = [(tally.value, f"{tally.value} ({rows_in_words(tally.rows)})") for tally in self.tallies]
        ticked = [tally.value for tally in self.tallies if not tally.takes_part]
        if self.is_required and not self.offers:  # Rows with a value such as Private probably do not belong.
            ticked += [tally.value for tally in self.tallies if tally.suggests_leaving_out]
        label = "Tick the values whose rows should be left out" if self.text else self.title
        self.values_box = self.form.add_checkboxes(self.name(), label, choices, ticked)
        self.boxes = [self.values_box]

    def own_answers(self) -> Answers:
        # Where the likely answer was ticked for her, sending it unchanged is an answer too.
        is_answered_as_shown = self.is_required and not self.offers
        if not is_answered_as_shown and not self.form.is_changed(self.values_box):
            return {}
        left_out = self.form.value_of(self.values_box)
        kept = [tally.value for tally in self.tallies if tally.value not in left_out and tally.suggests_leaving_out]
        reference = reference_to([self.column])
        return {
            f"{ONLY}:{reference}": "",  # This clears any earlier list of the only values to read.
            f"{EXCEPT}:{reference}": "\n".join(left_out),
            f"{KEEP}:{reference}": "\n".join(kept),
        }


class MeaningsQuestion(Question):
    """The values of a rule column that meet no condition, but look as if they should."""

    def add_boxes(self) -> None:
        self.rule_column = self.key.partition(":")[2]
        self.title = field_label(self.layout, f"{RULE_COLUMN}:{self.rule_column}")
        self.box_by_value = {}
        for number, (value, meanings) in enumerate(self.layout.strays.get(self.rule_column, {}).items()):
            choices = [("", "Choose…"), *((meaning, meaning) for meaning in meanings)]
            if can_stand_as_it_is(meanings):
                choices.append((value, "Just what it says"))
            self.box_by_value[value] = self.form.add_drop_down(self.name(number), f"“{value}” means", choices)
        self.boxes = list(self.box_by_value.values())

    def write_answers(self, file_answers: FileAnswers) -> None:
        super().write_answers(file_answers)
        for value, box in self.box_by_value.items():
            if self.form.is_changed(box):
                store_meaning(file_answers, self.rule_column, value, self.form.value_of(box))


class ColumnsQuestion(Question):
    """Which columns give a field or a rule column."""

    def add_boxes(self) -> None:
        layout = self.layout
        self.ticking_boxes: dict[str, list[forms.BoundField]] = {ADDS: [], TAKES_AWAY: []}
        present_ways = self._present_ways()
        filled = filled_columns(layout)
        is_numeric = self.key.partition(".")[0] in NUMERIC_FIELDS
        # The columns that the question names are the likely answers, so the others are folded away.
        named = {index for index in filled if layout.label(index) in self.text}
        possible = {index for index in filled if not is_numeric or may_hold_numbers(layout, index)}
        likely = sorted((named or possible) | present_ways.keys())
        others = [index for index in filled if index not in likely]

        takes_several = can_have_several_columns(layout.role, self.key)
        label = "Tick each column that gives this" if takes_several else "Tick the column that gives this"
        if is_numeric:
            label += ". If you tick several, they are added up"
        initial_ways = {} if self.is_required else present_ways
        self.boxes.append(self._add_ticking_box("likely", label, likely, ADDS, initial_ways, offers_none=True))
        if others:
            self.folded_boxes.append(self._add_ticking_box("others", "Other columns", others, ADDS, initial_ways))
        if is_numeric:
            numeric = sorted(possible.union(likely))
            label = "Columns to take away from those that you ticked"
            self.folded_boxes.append(self._add_ticking_box("less", label, numeric, TAKES_AWAY, initial_ways))

    def _present_ways(self) -> dict[int, str]:
        """Return the columns that give the key now, and whether each is added or taken away."""
        ways = {}
        for index, uses in uses_by_column(self.layout).items():
            for use in uses:
                if use.key == self.key and use.way != HELPS:
                    ways[index] = TAKES_AWAY if use.way == TAKES_AWAY else ADDS
        return ways

    def _add_ticking_box(
        self,
        name: str,
        label: str,
        indexes: Sequence[int],
        way: str,
        initial_ways: dict[int, str],
        offers_none: bool = False,
    ) -> forms.BoundField:
        """Add a checkbox for each of these columns. Ticking one makes it serve the key in this way."""
        choices = [(str(index), describe_column(self.layout, index)) for index in indexes]
        if offers_none and not self.key.startswith(f"{RULE_COLUMN}:"):
            choices.append((NO_COLUMN, "No column gives this"))
        ticked = [str(index) for index in indexes if initial_ways.get(index) == way]
        box = self.form.add_checkboxes(self.name(name), label, choices, ticked)
        self.ticking_boxes[way].append(box)
        return box

    def own_answers(self) -> Answers:
        all_boxes = [*self.ticking_boxes[ADDS], *self.ticking_boxes[TAKES_AWAY]]
        if not any(map(self.form.is_changed, all_boxes)):
            return {}
        ticked = [(value, way) for way, boxes in self.ticking_boxes.items() for value in self._ticked_in(boxes)]
        ways = {int(value): GIVES if way == ADDS else way for value, way in ticked if value != NO_COLUMN}
        if len(ways) < len(ticked) and ways:
            raise BadValue(f"Your ticks for “{self.title}” contradict each other. Untick what you did not mean.")
        return {self.key: reference_for(self.layout, self.key, dict(sorted(ways.items())))}

    def _ticked_in(self, boxes: list[forms.BoundField]) -> list[str]:
        return [value for box in boxes for value in self.form.value_of(box)]


def question_about(form: BoxesForm, layout: Layout, key: str) -> Question:
    """Add the boxes for the question or remark with this key to the form, and return it."""
    kind, _, _ = key.partition(":")
    field = key.partition(".")[0]
    if key in ROW_ANSWERS:
        return RowsQuestion(form, layout, key)
    if kind == EXCEPT:
        return ValuesQuestion(form, layout, key)
    if kind == MEANS:
        return MeaningsQuestion(form, layout, key)
    if kind == RULE_COLUMN or key in FIELDS[layout.role] or field in PER_SUBJECT:
        return ColumnsQuestion(form, layout, key)
    return Question(form, layout, key)
