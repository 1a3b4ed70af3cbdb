"""Finds a column of words that says whether the number beside it is a surplus or a number of vacancies.

    School | Status  | No. of Teachers
    Rampur | Surplus | 2
    Bela   | Deficit | 1

The clerk is always asked. Her answer has two keys. "surplus_or_deficit" names the column of numbers, and a key such as
"means:status" has a line for each word, such as "Deficit:vacancy". `records.balances` applies those to each row.
"""

from contextlib import suppress

from schools.reading.report import Layout, Offer
from schools.reading.values import BadValue, clean_text, comparison_key, quoted
from schools.reading.words.count_headings import NEEDED
from schools.reading.words.headings import BALANCE_FIELDS, NEED_FIELDS
from schools.reading.words.vocabulary import tags_of

from .answers import MEANS, reference_to, resolve
from .columns import NO_FIELD, Column
from .differences import SIGNED
from .layout_builder import LayoutBuilder

STATUS = "status"  # the key of the column of words, in `layout.columns`
SIGN_OF_MEANING = {"surplus": 1, "vacancy": -1, "neither": 0}
MEANING_IN_WORDS = {"surplus": "surplus teachers", "vacancy": "vacancies", "neither": "a fully staffed post"}
MOST_WORDS = 8  # different ones, in a column of statuses

Meanings = dict[str, str]  # a word as it is typed -> its key in SIGN_OF_MEANING


def assign_answered_status(builder: LayoutBuilder) -> None:
    """Assign the column whose words the clerk has explained, if she has also named the column of numbers."""
    layout = builder.layout
    if builder.is_answered(STATUS):  # She has since set the column of words to "Not used".
        return
    if any(key.startswith(SIGNED) for key in layout.sums):
        for index, column in enumerate(builder.columns):
            if meanings_of_words(layout, index):
                builder.assign(STATUS, [column])


def meanings_of_words(layout: Layout, index: int) -> Meanings:
    """Return what the clerk has said that the words in this column mean, by the words in lower case."""
    meanings: Meanings = {}
    for key, answer in layout.answers.items():
        kind, _, column = key.partition(":")
        with suppress(BadValue):  # The answer may be about a rule column, or about another table of the file.
            if kind == MEANS and resolve(column, layout.headings) == [index]:
                lines = [line.casefold().rpartition(":") for line in answer.splitlines()]
                meanings |= {clean_text(word): meaning.strip() for word, _, meaning in lines}
    return {word: meaning for word, meaning in meanings.items() if meaning in SIGN_OF_MEANING}


def answer_about_words(layout: Layout, index: int, meanings: Meanings) -> dict[str, str]:
    """Return the answer that gives these meanings to the words in this column."""
    heading = layout.headings[index]
    is_named_by_heading = comparison_key(heading) and layout.headings.count(heading) == 1 and len(heading) > 2
    column = comparison_key(heading) if is_named_by_heading else reference_to([index])
    return {f"{MEANS}:{column}": "\n".join(f"{word}:{meaning}" for word, meaning in meanings.items())}


def ask_about_status_words(builder: LayoutBuilder) -> None:
    """Ask whether a column of words gives the signs of a column of numbers, in a file that has no other balances."""
    layout = builder.layout
    has = builder.has_column_or_question
    has_balances = (has("working") and has(*NEED_FIELDS)) or (has("surplus") and has("deficit"))
    if has_balances or layout.subjects or layout.answers.keys() & BALANCE_FIELDS:
        return
    stated = [column for field in BALANCE_FIELDS for column in builder.columns_of(field)]
    counts = stated or builder.unknown_counts() or builder.columns_of("working")
    for count in counts:
        if count.counts_nothing or any(number < 0 for number in filter(None, count.numbers)):
            continue
        for status in builder.unused_columns():
            words = _words_beside_numbers(status, count)
            known = {word: meaning for word in words if (meaning := _known_meaning(word))}
            is_known = len(set(known.values())) == 2 and len(words) <= MOST_WORDS
            is_neighbour = abs(status.index - count.index) == 1 and status.meaning.field == NO_FIELD
            if is_known:
                _ask(builder, status, count, [known], may_stop=True)
                return
            is_only_count = len(counts) == 1 and (SIGNED in layout.sums or not stated)
            if is_neighbour and is_only_count and len(words) == 2 and len(status.filled) > 2:
                both_ways = [dict(zip(pair, ("surplus", "vacancy"), strict=True)) for pair in (words, words[::-1])]
                # A signed column may have its first minus below the sample, and then needs no words.
                _ask(builder, status, count, both_ways, may_stop=not stated)
                return


def _words_beside_numbers(status: Column, count: Column) -> list[str]:
    """Return the different texts in the rows whose count is not zero, each in the first way that it is typed."""
    if status.is_numeric:
        return []
    words: dict[str, str] = {}
    for cell, number in zip(status.cells, count.numbers, strict=True):
        word = clean_text(cell)
        if number and word:
            words.setdefault(word.casefold(), word)
    return list(words.values())


def _known_meaning(word: str) -> str:
    """Return "surplus" or "vacancy" if the vocabulary of headings knows the word as one of those, or else ""."""
    tags = tags_of(word) & {"surplus", "deficit", NEEDED}
    if "surplus" in tags:
        return "surplus" if len(tags) == 1 else ""
    return "vacancy" if tags else ""


def _ask(builder: LayoutBuilder, status: Column, count: Column, readings: list[Meanings], may_stop: bool) -> None:
    """Offer these readings of the words. Unless `may_stop`, they are only added to the remark about the sign."""
    layout = builder.layout
    offers = []
    for meanings in readings:
        label = ", and ".join(f"{quoted(word)} means {MEANING_IN_WORDS[meaning]}" for word, meaning in meanings.items())
        answers = {SIGNED: reference_to([count.index])} | answer_about_words(layout, status.index, meanings)
        offers.append(Offer(f"{label}.", answers))
    text = (
        f"{builder.label([status])} may say whether the number in {layout.label(count.index)} is of surplus teachers "
        "or of vacancies."
    )
    if SIGNED in layout.questions:
        builder.report.ask(layout, SIGNED, text, adds=True)
        layout.offers[SIGNED] = offers + layout.offers.get(SIGNED, [])
    elif may_stop:
        unrelated = Offer("It does not say that.", {SIGNED: reference_to(layout.sums.get(SIGNED, []))})
        builder.ask(SIGNED, f"{text} Does it?", [*offers, unrelated])
    else:
        as_it_stands = builder.offer(SIGNED, builder.columns_of(SIGNED))
        builder.point_out(SIGNED, text, [as_it_stands, *offers])
