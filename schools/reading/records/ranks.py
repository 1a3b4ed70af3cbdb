"""The order in which a preferences file puts each teacher's schools."""

import re
from decimal import Decimal

from schools.reading import values
from schools.reading.rows.table import Table
from schools.reading.values import BadValue, quoted
from schools.reading.words.vocabulary import NUMBER, split_words

Rank = Decimal | int
Ranks = dict[str, dict[str, int]]  # employee id -> school code -> rank, from 1; the unranked are left out


def rank_in(cell: str) -> Rank | None:
    """As 2, 2.0, 2nd, II or Second."""
    if values.is_blank(cell):
        return None
    if (amount := values.number_or_none(cell)) is not None:
        return int(amount) if amount == int(amount) else amount
    found = split_words(values.clean_text(cell)) if not re.search(r"\d\D+\d", cell) else ()
    if len(found) == 1 and found[0].tag == NUMBER:
        return found[0].number
    raise BadValue(f"{quoted(values.clean_text(cell))} is not a rank. Write 1 for her first choice, or leave it empty.")


def from_one(table: Table, given: dict[str, dict[str, Rank]], rows: dict[str, dict[str, int]]) -> Ranks:
    """Each teacher's ranks as 1, 2, 3, with equal ones kept equal. `rows` say where her ticks are."""
    ranks = {}
    for who, hers in given.items():
        levels = {rank: n for n, rank in enumerate(sorted(set(hers.values())), 1)}
        ranks[who] = {code: levels[rank] for code, rank in hers.items()}
        if len(levels) < len(hers):
            cause = f"Teacher {who} gives two schools the same rank, so the nearer comes first."
            table.warn("Equal ranks", cause, "rank", min(rows[who].values()))
    if not any(ranks.values()):
        cause = "This file has no ranks, nor Choice 1, Choice 2 and so on. Each teacher's schools go nearest first."
        table.warn("No ranks", cause, row=0)
    return ranks
