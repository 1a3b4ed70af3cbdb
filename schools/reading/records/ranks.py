"""Reads the ranks that a preferences file gives to each teacher's choices, in a round that lets teachers rank them.

`preferences` reads each cell with `rank_in`, and calls `renumber_from_one` after the last row.
"""

import re
from contextlib import suppress
from decimal import Decimal
from typing import cast

from schools.reading import values
from schools.reading.rows.table import Table
from schools.reading.values import BadValue, quoted
from schools.reading.words.meaning import CHOICE
from schools.reading.words.vocabulary import NUMBER, split_words, tags_of

Rank = Decimal | int  # as the file gives it, where a lower one is better
Ranks = dict[str, dict[str, int]]  # employee id -> school code -> rank, from 1. Unranked choices are left out.
TWO_NUMBERS = re.compile(r"\d\D+\d")  # as in "1-2" or "1, 3", which is no single rank


def rank_in(cell: str) -> Rank | None:
    """Return the rank in a cell such as 2, 2.0, 2nd, II or Second, or None if it is blank. Otherwise raise BadValue."""
    if values.is_blank(cell):
        return None
    amount = values.number_or_none(cell)
    if amount is not None:
        return int(amount) if amount == int(amount) else amount
    # `split_words` reads an ordinal or a Roman numeral as a word with the tag NUMBER.
    if not TWO_NUMBERS.search(cell):
        cell_words = split_words(values.clean_text(cell))
        if len(cell_words) == 1 and cell_words[0].tag == NUMBER:
            return cell_words[0].number
    raise BadValue(f"{quoted(values.clean_text(cell))} is not a rank. Write 1 for her first choice, or leave it empty.")


def rank_among_words(cell: str) -> Rank | None:
    """Return the rank in a cell such as 2, "2nd choice" or "Option II", or None if it has no one number."""
    if cell.casefold() == "x":  # This is seldom a Roman ten, and may be either a tick or a no.
        return None
    with suppress(BadValue):
        return rank_in(cell)
    numbers = [word.number for word in split_words(cell) if word.tag == NUMBER]
    is_about_choosing = CHOICE in tags_of(cell)  # The I of "I do not want it" is no rank.
    return numbers[0] if is_about_choosing and len(numbers) == 1 else None


def renumber_from_one(table: Table, given: dict[str, dict[str, Rank]], rows: dict[str, dict[str, int]]) -> Ranks:
    """Return each teacher's `given` ranks without gaps, so that 10, 30, 30 become 1, 2, 2.

    Warn of equal ranks, and of a file with none. `given` and `rows` are both by employee id, and then by school code.
    `rows` has the number of the row that holds each choice, for the warning.
    """
    ranks = {}
    for employee_id, rank_by_school in given.items():
        if not rank_by_school:
            continue
        # Most teachers' ranks are 1, 2, 3 and so on already, and a state has millions.
        if list(rank_by_school.values()) == list(range(1, len(rank_by_school) + 1)):
            ranks[employee_id] = cast(dict[str, int], rank_by_school)
            continue
        distinct_ranks = sorted(set(rank_by_school.values()))
        new_ranks = {rank: new_rank for new_rank, rank in enumerate(distinct_ranks, 1)}
        ranks[employee_id] = {code: new_ranks[rank] for code, rank in rank_by_school.items()}
        if len(distinct_ranks) < len(rank_by_school):
            cause = f"Teacher {employee_id} gives two schools the same rank, so the nearer comes first."
            table.warn("Equal ranks", cause, field="rank", row=min(rows[employee_id].values()))
    if not ranks:
        cause = "This file has no ranks, nor Choice 1, Choice 2 and so on. Each teacher's schools go nearest first."
        table.warn("No ranks", cause, row=0)  # Row 0 stands for the whole file.
    return ranks
