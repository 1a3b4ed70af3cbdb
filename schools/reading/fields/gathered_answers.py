"""Gathers the answers that apply to one header: those that the clerk gives now, and those that are remembered.

A remembered answer follows its columns' headings. It is applied only to a file with the same columns, in any sequence.
Beside other columns it may be wrong, as when a new column belongs in a sum, so it is then only offered.
"""

from collections.abc import Sequence
from itertools import starmap
from typing import NamedTuple

from schools.reading.report import Layout, Unreadable
from schools.reading.source import Answers, EarlierFile, Source
from schools.reading.values import BadValue

from .answers import EXCEPT, FILTERS, MEANS, answers_for, resolve
from .earlier_answers import in_words
from .matching_headings import MatchingHeadings


class Remembered(NamedTuple):
    """The answers about earlier files, rewritten for the columns of this one."""

    to_apply: Answers
    to_offer: Answers


def gather_answers(layout: Layout, source: Source) -> None:
    """Set `layout.answers` to those given now, on top of those remembered from a file with the same columns.

    A new filter on a column replaces every remembered filter on it. New meanings of values add to the remembered ones.
    """
    answers_about_this_header = answers_for(source, layout.number, layout.headings)
    given = _with_filters_by_position(answers_about_this_header, layout.headings)
    answered = set(map(_question_of, given))
    remembered = remembered_for(layout, source)
    applied = {key: answer for key, answer in remembered.to_apply.items() if _question_of(key) not in answered}

    layout.answers = applied | given
    for key in given.keys() & remembered.to_apply.keys():
        if key.startswith(MEANS):
            new_lines = given[key].splitlines()
            other_lines = [line for line in remembered.to_apply[key].splitlines() if line not in new_lines]
            layout.answers[key] = "\n".join([*other_lines, *new_lines])
    layout.earlier_answers = {
        key: answer
        for key, answer in remembered.to_offer.items()
        if key.startswith(MEANS) or _question_of(key) not in answered
    }
    # An empty filter only cancels an earlier one, so it is not worth a mention.
    said = [in_words(layout, key, answer) for key, answer in applied.items() if answer or not key.startswith(FILTERS)]
    if said:
        layout.notes.append(f"The answers given for an earlier file with these columns were used: {'; '.join(said)}.")


def _question_of(key: str) -> str:
    """Return the key of the question that an answer settles. All the filters on one column settle the same one."""
    kind, _, column = key.partition(":")
    return f"{EXCEPT}:{column}" if kind in FILTERS else key


def remembered_for(layout: Layout, source: Source) -> Remembered:
    """Return the answers about the newest earlier file with the same columns, or else those that can be offered."""
    files = [(file, MatchingHeadings(file.headings, layout.headings)) for file in source.earlier_files]
    if layout.signature in source.remembered:  # These answers were stored without headings, for this very sequence.
        file = EarlierFile(layout.headings, source.remembered[layout.signature])
        files.append((file, MatchingHeadings(layout.headings, layout.headings)))

    for file, matching in files:
        if matching.has_same_columns:
            return _from_same_columns(file, matching)
    return Remembered(to_apply={}, to_offer=_from_other_columns(files))


def _from_same_columns(file: EarlierFile, matching: MatchingHeadings) -> Remembered:
    """Return a file's answers to apply. If columns have moved, one that no heading identifies is only offered."""
    remembered = Remembered(to_apply={}, to_offer={})
    for carried in filter(None, starmap(matching.carry, file.answers.items())):
        is_sure = matching.unsure.isdisjoint(carried.columns)
        answers = remembered.to_apply if is_sure else remembered.to_offer
        answers[carried.key] = carried.answer
    return remembered


def _from_other_columns(files: Sequence[tuple[EarlierFile, MatchingHeadings]]) -> Answers:
    """Return the latest answer to each question, of those whose columns this file has. The files are newest first."""
    to_offer: Answers = {}
    columns_by_newer_file: list[set[int]] = []
    for file, matching in files:
        answered_since = set(map(_question_of, to_offer))
        for carried in filter(None, starmap(matching.carry, file.answers.items())):
            # If a newer file had these columns and was imported without the answer, she no longer wants it.
            was_dropped = carried.columns and any(each.issuperset(carried.columns) for each in columns_by_newer_file)
            if not was_dropped and _question_of(carried.key) not in answered_since:
                to_offer[carried.key] = carried.answer
        columns_by_newer_file.append(set(matching.later_index.values()))
    return to_offer


def _with_filters_by_position(given: Answers, headings: Sequence[str]) -> Answers:
    """Return the answers with each filter's column named by its position: "except:status" becomes "except:#5".

    A column can be named by its letter or its heading, so only this form shows that two filters are on the same one.
    """
    answers: Answers = {}
    for key, answer in given.items():
        kind, _, column = key.partition(":")
        if kind in FILTERS:
            try:
                index = resolve(column, headings)[0]
            except BadValue as error:
                raise Unreadable(f"Rows cannot be chosen by that column. {error}") from error
            key = f"{kind}:#{index + 1}"
        answers[key] = f"{answers[key]}\n{answer}" if key in answers else answer
    return answers
