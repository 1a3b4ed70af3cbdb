"""Shows the clerk her answers about earlier files: those that were applied, and those that she may want again.

`gathered_answers.py` applies the answers about a file with the same columns, and leaves the others in
`layout.earlier_answers`. Those are offered only after the rows are read, when the questions are known. What the cells
of a rule column mean is offered by the rules' own step, since only that knows the cells.
"""

from collections.abc import Mapping

from schools.reading.report import Layout, Offer
from schools.reading.source import Answers
from schools.reading.values import quoted
from schools.reading.words.headings import FIELDS

from .answers import EXCEPT, FILTERS, KEEP, MEANS, ONLY, ROW_ANSWERS, RULE_COLUMN, reference_to, signed_columns

LAST_TIME = "Last time"  # begins each remark and offer about an answer that was not applied
NOT_APPLIED = "The columns have changed since then, so that was not done again."
MOST_VALUES_NAMED = 8


def in_words(layout: Layout, key: str, answer: str) -> str:
    """Return what the clerk did by one answer, in words that begin with "you"."""
    kind, _, column = key.partition(":")
    if key in ROW_ANSWERS:
        return f"you answered {quoted(ROW_ANSWERS[key].get(answer, answer))}"
    if kind == MEANS:
        return f"you said what some values of {quoted(column)} mean"
    if kind in FILTERS:
        values = answer.splitlines()
        named = " or ".join(map(quoted, values[:MOST_VALUES_NAMED]))
        if len(values) > MOST_VALUES_NAMED:
            named += f" or {len(values) - MOST_VALUES_NAMED:,} other values"
        action = {ONLY: "kept only", EXCEPT: "left out", KEEP: "kept"}[kind]
        return f"you {action} the rows with {named} under {layout.label(int(column[1:]) - 1)}"
    return f"you used {_columns_in_words(layout, answer)} for {_purpose(layout, key)}"


def _columns_in_words(layout: Layout, reference: str) -> str:
    """Return a reference such as "#3-#4" as "C (Posts) minus D (Vacant)"."""
    if not reference:
        return "no column"
    signs = signed_columns(reference.removeprefix("-"), layout.headings)
    words = layout.label(*(index for index, sign in signs.items() if sign > 0))
    words += "".join(f" minus {layout.label(index)}" for index, sign in signs.items() if sign < 0)
    return f"{words}, with the opposite sign," if reference.startswith("-") else words


def _purpose(layout: Layout, key: str) -> str:
    """Return the name of the field or the rule column that a key is about."""
    kind, _, rule_column = key.partition(":")
    if kind == RULE_COLUMN:
        return f"the rules' column {quoted(rule_column)}"
    field, _, subject = key.partition(".")
    name = quoted(FIELDS[layout.role].get(field, field))
    return f"{name} in {subject}" if subject else name


def offer_earlier_answers(layout: Layout) -> None:
    """Offer each earlier answer that would settle a question, or that differs from how the table was read."""
    filters_by_column: dict[str, Answers] = {}
    for key, answer in layout.earlier_answers.items():
        kind, _, column = key.partition(":")
        if kind in FILTERS:
            filters_by_column.setdefault(column, {})[key] = answer
        elif kind != MEANS and key not in ROW_ANSWERS:
            _offer_columns(layout, key, answer)
    for column, filters in filters_by_column.items():
        _offer_filters(layout, column, filters)


def _offer_columns(layout: Layout, key: str, reference: str) -> None:
    """Offer the columns that gave a field or a rule column last time."""
    kind, _, rule_column = key.partition(":")
    if kind == RULE_COLUMN and rule_column not in (*layout.facts, *layout.facts_lacking):
        return  # The rules no longer use it.
    present = _present_reference(layout, key)
    # The question about a rule column that was not found is added later, by the step that knows the rules.
    is_asked = key in layout.questions or rule_column in layout.facts_lacking
    if is_asked or (reference and _columns_of(layout, reference) != _columns_of(layout, present)):
        as_it_is = Offer(f"Use {_columns_in_words(layout, present).rstrip(',')}, as now.", {key: present})
        offer_again(layout, key, in_words(layout, key, reference), {key: reference}, None if is_asked else as_it_is)


def _present_reference(layout: Layout, key: str) -> str:
    """Return the reference to the columns that now give a key, or "" if none does."""
    kind, _, rule_column = key.partition(":")
    first = layout.facts.get(rule_column) if kind == RULE_COLUMN else layout.columns.get(key)
    if first is None:
        return ""
    indexes = layout.sums.get(key) or layout.joined.get(key) or [first]
    taken_away = layout.subtracted.get(key, [])
    reference = reference_to([index for index in indexes if index not in taken_away], taken_away)
    return f"-{reference}" if key in layout.negated else reference


def _columns_of(layout: Layout, reference: str) -> Mapping[int, int]:
    """Return the sign with which a reference counts each column, so that "#3+#4" equals "#4+#3"."""
    signs = signed_columns(reference.removeprefix("-"), layout.headings) if reference else {}
    return {index: -sign for index, sign in signs.items()} if reference.startswith("-") else signs


def _offer_filters(layout: Layout, column: str, filters: Answers) -> None:
    """Offer the filters that were on one column last time, unless its values show that they would change nothing."""
    key = f"{EXCEPT}:{column}"
    only, left_out = (set(filters.get(f"{kind}:{column}", "").casefold().splitlines()) for kind in (ONLY, EXCEPT))
    tallies = [tally for tally in layout.tallies if tally.column == int(column[1:]) - 1]
    present_values = {tally.value.casefold() for tally in tallies}
    # Of a column with many values, only the doubtful ones are counted.
    are_all_counted = any(not tally.suggests_leaving_out for tally in tallies)
    would_leave_out = (present_values - only if only else set()) | (present_values & left_out)
    may_differ = would_leave_out or (not are_all_counted and (only or left_out))
    words = " and ".join(in_words(layout, each, values) for each, values in filters.items() if values)
    is_asked = key in layout.questions
    if not words or not (is_asked or may_differ):
        return
    doubtful = [tally.value for tally in tallies if tally.suggests_leaving_out]
    all_take_part = Offer("All the rows take part.", {f"{KEEP}:{column}": "\n".join(doubtful)} if doubtful else {})
    if is_asked and key not in layout.offers:
        layout.offers[key] = [all_take_part]
    offer_again(layout, key, words, filters, None if is_asked else all_take_part)


def offer_again(layout: Layout, key: str, words: str, answers: Answers, as_it_is: Offer | None) -> None:
    """Offer earlier answers, of which `words` say what they did.

    They get a remark, whose first offer `as_it_is` keeps the present reading. Pass None if the key has a question.
    """
    if as_it_is:
        layout.remarks[key] = f"{layout.remarks.get(key, '')} {LAST_TIME} {words}. {NOT_APPLIED}".lstrip()
        layout.offers.setdefault(key, [as_it_is])
    layout.offers.setdefault(key, []).append(Offer(f"{LAST_TIME} {words}. Do so again.", answers))


def shows_earlier_answers(layout: Layout) -> bool:
    """Return whether the clerk was offered any answer about an earlier file."""
    return any(label.startswith(LAST_TIME) for offers in layout.offers.values() for label, _ in offers)
