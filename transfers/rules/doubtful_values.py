"""Finds texts in a rule column that are probably another text written differently, such as "Cat-IV" for "IV".

Such a cell would silently meet no condition, and so earn nothing. An import asks the clerk about each one that is found
here. Nothing is ever corrected without an answer.

The values are in lower case already. A *wanted* text is one that a condition compares the column with. A value's *core*
is what is left without its decoration, so that "cat-iv" and "04" both have the core "4". `comparison_key` keeps only a
text's letters and digits, and ROMAN maps the numerals "i" to "xii" to their numbers. `is_blank` is true of an empty
cell, a dash, or a word such as "N/A".
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from difflib import SequenceMatcher
from typing import NamedTuple

from schools.reading.values import comparison_key, is_blank, quoted
from schools.reading.words.vocabulary import ROMAN

from .cells import YES_NO
from .model import Rules

# Sets of values that are complete. Where the rules name some of a set, its other members are no mistake, however few
# rows have them, and anything outside the set is doubtful.
CLOSED_SETS = [{"yes", "no"}, {"female", "male", "transgender", "other", "third gender"}]
# Ordinary words for kinds of school, which are not doubted merely for being rare.
USUAL_WORDS = {"boys", "girls", "coed", "coeducation", "coeducational", "mixed", "rural", "urban"}
# A first word that adds nothing to a value, as in "Category IV".
LABEL_PREFIX = re.compile(r"^(cat|category|class|grade|group|type|zone|श्रेणी)(?![a-z])")
# A prefix that turns a word into its opposite, as in "unmarried" and "female".
OPPOSITE_PREFIX = re.compile(r"(un|non|not|semi|fe|गैर|अ)")

_ROWS_PER_RARE_VALUE = 200  # a value is rare if it is in only one row, or in at most one row in this many
# A rare value stands out only in a column that has enough rows, and few common values which fill most of them.
_FEWEST_ROWS = 20
_MOST_COMMON_VALUES = 12
_LEAST_COMMON_PERCENT = 80
_MOST_VALUES_COMPARED = 50  # how many of a column's values are tried as another spelling of each value
_LEAST_SIMILARITY = 0.8  # for one text to count as a misspelling of another, on difflib's scale from 0 to 1
_MOST_VALUES_SHOWN = 8  # in one message


class RuleWarning(NamedTuple):
    """A warning about one line of the rules file."""

    line: int
    cause: str  # the message for the office


def doubtful_among(counts: Counter[str], wanted: Collection[str], may_be_rare: bool = True) -> dict[str, str]:
    """Return a column's doubtful values, each with the value that it probably means, or with "" if there is no guess.

    `counts` says how many rows have each value, and `wanted` holds the texts that the rules compare the column with.
    `may_be_rare` says whether a value may be doubted for being rare, or for resembling another. Pass False for a column
    such as the district, in which both are to be expected. A value with the core of a wanted text is doubted anyway.
    """
    unwanted = [value for value in counts if value not in wanted and not is_blank(value)]
    if members := closed_set_of(wanted):
        return {value: _resembled_text(value, wanted) for value in unwanted if value not in members}

    row_count = counts.total()
    most_rows_if_rare = max(1, row_count // _ROWS_PER_RARE_VALUE)
    common_values = [value for value, count in counts.items() if count > most_rows_if_rare]
    common_rows = sum(counts[value] for value in common_values)
    rare_values_stand_out = (
        row_count >= _FEWEST_ROWS
        and len(common_values) <= _MOST_COMMON_VALUES
        and 100 * common_rows >= _LEAST_COMMON_PERCENT * row_count
    )

    wanted_by_core = {_core(text): text for text in wanted}
    doubtful = {}
    for value in unwanted:
        if same_at_core := wanted_by_core.get(_core(value)):
            doubtful[value] = same_at_core
            continue
        if not may_be_rare:
            continue
        if resembled := _resembled_text(value, wanted):
            doubtful[value] = resembled
            continue
        twin = _first_with_same_core(value, unwanted[:_MOST_VALUES_COMPARED])
        if twin != value:
            # The column spells one thing in two ways, and the less frequent way is the doubtful one.
            if counts[twin] <= counts[value]:
                doubtful[twin] = value
            else:
                doubtful[value] = twin
            continue
        stands_out = rare_values_stand_out and counts[value] <= most_rows_if_rare
        if stands_out and comparison_key(value) not in USUAL_WORDS and not _is_in_series(value, common_values):
            doubtful[value] = ""
    return doubtful


def closed_set_of(wanted: Collection[str]) -> set[str]:
    """Return the one of CLOSED_SETS that has all the wanted texts, or else an empty set."""
    return next((members for members in CLOSED_SETS if wanted and members.issuperset(wanted)), set())


def in_another_script(values: Iterable[str], wanted: Collection[str]) -> list[str]:
    """Return the values that have letters of a script in which no wanted text is written, as "विधवा" has for "widow".

    No comparison of spellings can tell whether such a value means a wanted text.
    """
    wanted_scripts = _scripts_of("".join(wanted))
    if not wanted_scripts:
        return []
    # Yes and no are read in every script, and so are the words for an empty cell.
    unknown = [value for value in values if value not in YES_NO and not is_blank(value)]
    return [value for value in unknown if not _scripts_of(value) <= wanted_scripts]


def _scripts_of(text: str) -> set[str]:
    """Return the scripts of a text's letters. Unicode begins each letter's name with one: "LATIN SMALL LETTER A"."""
    return {unicodedata.name(letter, "").partition(" ")[0] for letter in set(text) if letter.isalpha()}


def same_as_warnings(rules: Rules, counts: Mapping[str, Mapping[str, Counter[str]]]) -> Iterator[RuleWarning]:
    """Yield a warning for each `same_as` condition in which one column has values that the other never has.

    Such a condition asks that its `column` and its `other` column hold the same text, which those values never can.
    If just one of the two is in the teachers file, as a home block is, its values are looked for in the other.
    Otherwise those of `column` are. `counts` says how many rows have each value, by file's role and then by column key.
    """
    for condition in rules.all_conditions():
        if not condition.other:
            continue
        column, other = sorted((condition.column, condition.other), key=lambda column: column.role != "teachers")
        column_counts = counts.get(column.role, {}).get(column.key)
        other_counts = counts.get(other.role, {}).get(other.key)
        if not column_counts or other_counts is None:  # A column is empty, or was not read.
            continue
        unmatched = [value for value, _ in column_counts.most_common() if value not in other_counts]
        if unmatched:
            rows = sum(column_counts[value] for value in unmatched)
            shown = first_few_quoted(unmatched)
            cause = f"In {rows:,} rows, {column.name} is a text that no row has under {other.name}: {shown}."
            yield RuleWarning(condition.line, cause)


def first_few_quoted(values: list[str]) -> str:
    """Return the first few values in quotes for a message, with an ellipsis if there are more."""
    shown = ", ".join(map(quoted, values[:_MOST_VALUES_SHOWN]))
    return shown + ", …" if len(values) > _MOST_VALUES_SHOWN else shown


def _core(value: str) -> str:
    """Return a value without its LABEL_PREFIX, punctuation, leading zeros or plural "s". Roman numerals become digits.

    So "cat-iv", "lv" (with a letter L) and "04" all have the core "4".
    """
    # A value that is nothing but the prefix, such as "zone", keeps it.
    core = comparison_key(LABEL_PREFIX.sub("", value)) or comparison_key(value)
    # Clerks type l or 1 for the Roman I.
    as_numeral = core if core.isdecimal() else core.replace("l", "i").replace("1", "i")
    return str(ROMAN.get(as_numeral, core.lstrip("0").rstrip("s")))


def _first_with_same_core(value: str, others: list[str]) -> str:
    """Return the first of `others` that has the same core as the value, or the value itself if none has."""
    core = _core(value)
    return next((other for other in others if _core(other) == core), value)


def _resembled_text(value: str, wanted: Collection[str]) -> str:
    """Return the first wanted text that the value resembles, or "" if there is none."""
    return next((text for text in wanted if _resembles(value, text)), "")


def _resembles(value: str, wanted: str) -> bool:
    """Return whether a value looks like the wanted text, either misspelt or with something added."""
    shorter, longer = sorted((comparison_key(value), comparison_key(wanted)), key=len)
    are_opposites = longer.endswith(shorter) and OPPOSITE_PREFIX.fullmatch(longer.removesuffix(shorter))
    last_words = [text.split()[-1] for text in (value, wanted)]
    one_is_numbered = any(len(word) < 2 or _core(word).isdecimal() for word in last_words)  # "Zone A" or "Block 2"
    if are_opposites or one_is_numbered:
        # Here a small difference changes the meaning. Only the wanted text with a note after it counts: "IV (remote)".
        return bool(re.match(rf"{re.escape(wanted)}\s*[-(:]", value))
    if value.startswith(wanted):
        return True
    # In a text of three letters or fewer, one letter's difference is more likely another word than a misspelling.
    return len(shorter) > 3 and SequenceMatcher(None, shorter, longer).ratio() >= _LEAST_SIMILARITY


def _is_in_series(value: str, common_values: Collection[str]) -> bool:
    """Return whether the value and the common ones are all Roman numerals, all numbers, or all single letters.

    A rare II among I and III, or a rare C among A and B, is no mistake.
    """
    series_tests = (ROMAN.__contains__, str.isdecimal, lambda text: len(text) == 1 and text.isalpha())
    return any(is_member(value) and all(map(is_member, common_values)) for is_member in series_tests)
