"""Tells the user which flags answer the reader's questions and remarks, or leave out a row that is refused."""

import shlex
from collections.abc import Iterator

from schools.reading.fields.answers import FILTERS, MEANS, RULE_COLUMN
from schools.reading.report import Layout, Offer, Report

from .file_options import flag_to_answer, table_in_flags

MOST_ROWS_SUGGESTED = 10


def describe_remarks(report: Report) -> Iterator[str]:
    """Yield a line for each remark, followed by lines with the flags that would change that reading."""
    for layout in report.layouts:
        for key, remark in layout.remarks.items():
            if key in layout.questions:
                continue
            yield f"note: {layout.file}: Please check: {remark}"
            other_offers = layout.offers.get(key, [])[1:]  # The first is the present reading.
            for offer in other_offers:
                yield f"note:   To change that, add {flags_of_offer(layout, offer)}  ({offer.label})"
            if not other_offers:
                yield f"note:   To change that, add {flag_to_answer(layout, key)}"


def describe_ways_on(report: Report) -> Iterator[str]:
    """Yield the lines that say how to leave out each refused row, and how to answer each question."""
    refused_rows = report.refused_rows[:MOST_ROWS_SUGGESTED]
    for row in refused_rows:
        flag = f"--leave-out {shlex.quote(f'{row.role}={row.reference}')}"
        yield f"note: If row {row.number} of {row.file} does not belong in the list, add {flag}"
    if report.refused_row_count > len(refused_rows) > 0:
        yield f"note: Further rows with errors: {report.refused_row_count - len(refused_rows):,}."
    for layout in report.layouts:
        for question in layout.questions:
            for offer in layout.offers.get(question, ()):
                yield f"To answer, add {flags_of_offer(layout, offer)}  ({offer.label})"
            yield f"To answer, add {flag_to_answer(layout, question)}"


def flags_of_offer(layout: Layout, offer: Offer) -> str:
    """Return the flags that give the same answers as an offer, ready to be pasted into a shell."""
    table = table_in_flags(layout)
    flags = []
    for key, answer in offer.answers.items():
        kind, _, column = key.partition(":")
        if kind in (*FILTERS, MEANS):  # These have one value on each line, and each line takes a flag of its own.
            flags += [f"--{kind} {shlex.quote(f'{table}.{column}={line}')}" for line in answer.split("\n") if line]
        else:
            name = layout.fact_names.get(column, column) if kind == RULE_COLUMN else key
            flags.append(f"--column {shlex.quote(f'{table}.{name}={answer}')}")
    return " ".join(flags)
