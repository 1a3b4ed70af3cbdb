"""Gathers the answers that apply to one header: those that the clerk gives now, and those that are remembered."""

from collections.abc import Sequence

from schools.reading.report import Layout, Unreadable
from schools.reading.source import Answers, Source
from schools.reading.values import BadValue

from .answers import FILTERS, MEANS, answers_for, resolve


def gather_answers(layout: Layout, source: Source) -> None:
    """Set `layout.answers` to those given now, on top of those remembered from a file with the same headings.

    A new filter on a column replaces every remembered filter on it. New meanings of values add to the remembered ones.
    """
    answers_about_this_header = answers_for(source, layout.number, layout.headings)
    given = _with_filters_by_position(answers_about_this_header, layout.headings)
    filtered_columns = set()
    for key in given:
        kind, _, column = key.partition(":")
        if kind in FILTERS:
            filtered_columns.add(column)
    remembered = {}
    for key, answer in source.remembered.get(layout.signature, {}).items():
        _, _, column = key.partition(":")
        if column not in filtered_columns:
            remembered[key] = answer

    layout.answers = {**remembered, **given}
    for key in given.keys() & remembered.keys():
        if key.startswith(MEANS):
            layout.answers[key] = f"{remembered[key]}\n{given[key]}"
    if remembered.keys() - given.keys():
        layout.notes.append("The answers given for an earlier file with these headings were used.")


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
