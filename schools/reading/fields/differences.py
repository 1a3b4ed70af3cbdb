"""Checks a stated surplus or shortage against the columns from which it could have been worked out.

    Total Posts | Filled | Vacant        Required | Working | Surplus/Deficit
    4           | 2      | 2             3        | 5       | -2

On the left, the arithmetic shows that Total Posts are the sanctioned posts. On the right, it also shows that a minus is
a surplus. Only where it shows nothing is the sign taken from the heading.

This is one step of `layout.fill_layout`. A `suffix` is "" for a whole row, and ".maths" for one subject's columns.
`BALANCE_FIELDS` are the fields that state a balance outright, and SIGNED is the one that holds both sides.
"""

import re
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from schools.reading.report import Layout, Offer
from schools.reading.words.classes import BANDS
from schools.reading.words.count_headings import NEEDED
from schools.reading.words.headings import BALANCE_FIELDS
from schools.reading.words.vocabulary import tags_of

from .answers import base_field, reference_to
from .columns import NO_FIELD, Column, indexes_of, row_sums
from .figures import STAFFING_FIELDS
from .layout_builder import LayoutBuilder

SIGNED = "surplus_or_deficit"
FEWEST_ROWS_AS_PROOF = 2  # that state something other than zero, since one row may fit by chance
MOST_COLUMNS_TRIED = 12
# Splits "Surplus (+) / Deficit (-)" at a slash, a bar or "or", and after a closing bracket.
BETWEEN_SIDES = re.compile(r"[/|]|\bor\b|(?<=\))")
# A sign in brackets, as in "(+)" or "[-ve]", or at the very end, as in "Deficit -ve".
SIGN = re.compile(r"[(\[]\s*(?P<in_brackets>[-+])\s*(ve)?\s*[)\]]|(?P<at_end>[-+])\s*(ve)?\s*$")

Stated = dict[str, list[Column]]  # the columns of each of the BALANCE_FIELDS that the file has


class _Fit(NamedTuple):
    """How well the difference between two counts gives what the file states."""

    counts: dict[str, list[Column]]  # the columns that were tried for "working" and for "sanctioned"
    is_reversed: bool  # whether a plus in the SIGNED column was taken for a vacancy
    proving_rows: int  # how many rows agree, and state something other than zero
    differing_rows: list[int]  # their places in the sample

    @property
    def is_exact(self) -> bool:
        """Return whether every row agrees, and enough of them to rule out chance."""
        return not self.differing_rows and self.proving_rows >= FEWEST_ROWS_AS_PROOF


class _Side(NamedTuple):
    """One half of a heading such as "Surplus (+) / Deficit (-)"."""

    name: str  # "surplus" or "deficit"
    sign: str  # "+", "-", or "" if the heading gives none


def check_differences(builder: LayoutBuilder) -> None:
    """Use the stated balances to find the counts that are missing, to check the others, and to settle signs."""
    layout = builder.layout
    unsettled_keys = []
    for suffix in [f".{subject}" for subject in layout.subjects] or [""]:
        is_sign_settled = _check_one_post(builder, suffix)
        if SIGNED + suffix in layout.sums and not is_sign_settled and not builder.is_answered(SIGNED + suffix):
            unsettled_keys.append(SIGNED + suffix)
    _take_signs_from_headings(builder, unsettled_keys)


def _check_one_post(builder: LayoutBuilder, suffix: str) -> bool:
    """Compare one post's stated balance with its possible counts. Return whether that leaves no doubt of the sign."""
    layout = builder.layout
    stated = {field: builder.columns_of(field + suffix) for field in BALANCE_FIELDS if field + suffix in layout.sums}
    has_question = any(base_field(key) in STAFFING_FIELDS for key in layout.questions)
    is_chosen_by_clerk = any(builder.is_answered(field + suffix) for field in stated)
    # The norm, and not the stated balance, is compared with the teachers of a file that has pupils.
    uses_norm = "working" in layout.sums and "sanctioned" not in layout.sums and builder.has_column_or_question(*BANDS)
    if not stated or has_question or is_chosen_by_clerk or uses_norm or layout.is_clean:
        return False

    assigned = {field: builder.columns_of(field + suffix) for field in ("working", "sanctioned")}
    if all(assigned.values()):
        fit = _best_fits(stated, [assigned])[0]
        if fit.differing_rows:
            _doubt_counts(builder, suffix, stated, fit)
        if fit.proving_rows <= len(fit.differing_rows):
            return False
    else:
        choices = [[assigned[field]] if assigned[field] else _candidates(builder, field + suffix) for field in assigned]
        pairs = [dict(zip(assigned, pair, strict=True)) for pair in product(*choices) if pair[0] != pair[1]]
        fits = _best_fits(stated, pairs)
        # Two unknown columns fit a signed one either way round, so they settle nothing.
        if len({fit.is_reversed for fit in fits}) != 1:
            return False
        fit = fits[0]
        if not fit.is_exact or len(fits) > 1:
            return _ask_if_sign_seems_reversed(builder, suffix, fit)
        _assign_counts(builder, suffix, stated, fit)
    if fit.is_exact:
        builder.proven.add("working" + suffix)
    if fit.is_reversed:
        layout.negated.append(SIGNED + suffix)
    return True


def _candidates(builder: LayoutBuilder, key: str) -> list[list[Column]]:
    """Return each unused column that could give this count, as a list of one. An answered count has none."""
    if builder.is_answered(key):
        return []
    field = base_field(key)
    fields = (NO_FIELD, field, NEEDED) if field == "sanctioned" else (NO_FIELD, field)
    counts = [column for column in builder.unused_columns_for(*fields) if column.could_be_counts]
    likeliest_first = sorted(counts, key=lambda column: column.is_unrelated)
    return [[column] for column in likeliest_first if not column.counts_nothing][:MOST_COLUMNS_TRIED]


def _best_fits(stated: Stated, pairs: list[dict[str, list[Column]]]) -> list[_Fit]:
    """Try each pair of counts, with either sign, and return the fits from which the fewest rows differ."""
    signs = (False, True) if SIGNED in stated else (False,)
    fits = [_fit(stated, counts, is_reversed) for counts in pairs for is_reversed in signs]
    fewest = min((len(fit.differing_rows) for fit in fits), default=0)
    return [fit for fit in fits if len(fit.differing_rows) == fewest]


def _fit(stated: Stated, counts: dict[str, list[Column]], is_reversed: bool) -> _Fit:
    """Compare each sampled row's stated balance with the difference between these counts."""
    amounts = {field: row_sums(columns) for field, columns in stated.items()}
    proving_rows = 0
    differing_rows = []
    for place, (teachers, posts) in enumerate(zip(*map(row_sums, counts.values()), strict=True)):
        if teachers is None and posts is None:
            continue
        in_row = {field: sums[place] or Decimal(0) for field, sums in amounts.items()}
        if is_reversed:
            in_row[SIGNED] = -in_row[SIGNED]
        balance = (teachers or Decimal(0)) - (posts or Decimal(0))
        if all(agrees(field, amount, balance) for field, amount in in_row.items()):
            proving_rows += any(in_row.values())
        else:
            differing_rows.append(place)
    return _Fit(counts, is_reversed, proving_rows, differing_rows)


def agrees(field: str, amount: Decimal, balance: Decimal | int) -> bool:
    """Return whether this is what a column of this field would state for this balance."""
    if field == SIGNED:
        return amount == balance
    own_side = balance if field == "surplus" else -balance
    # Some offices write the other side as zero, and some with a minus. Others write every vacancy with a minus.
    return amount == own_side or abs(amount) == max(own_side, 0)


def _assign_counts(builder: LayoutBuilder, suffix: str, stated: Stated, fit: _Fit) -> None:
    """Assign the columns that the arithmetic has shown to be the missing counts, and tell the clerk why."""
    for field, columns in fit.counts.items():
        if field + suffix not in builder.layout.sums:
            builder.assign(field + suffix, columns)
            builder.proven.add(field + suffix)
            reason = f"The counts then give your own figures in {_label_of(builder, stated)}."
            builder.layout.notes.append(f"{builder.used_as(field + suffix, columns)} {reason}")


def _label_of(builder: LayoutBuilder, stated: Stated) -> str:
    """Name the columns of the stated balance, from left to right."""
    return builder.layout.label(*sorted(column.index for columns in stated.values() for column in columns))


def _doubt_counts(builder: LayoutBuilder, suffix: str, stated: Stated, present: _Fit) -> None:
    """Ask about a count that does not give the stated balance, if an unused column does so in its place.

    If only a few rows differ, this is a remark. Without such a column, `records.balances` reports the rows.
    """
    layout = builder.layout
    for field, columns in present.counts.items():
        key = field + suffix
        fits = _best_fits(stated, [present.counts | {field: other} for other in _candidates(builder, key)])
        if not fits or not fits[0].is_exact:
            continue
        other = fits[0].counts[field]
        text = (
            f"Your own figures in {_label_of(builder, stated)} follow from {layout.label(*indexes_of(other))}, and not "
            f"from {layout.label(*indexes_of(columns))}. {builder.difference_between(columns, other)}"
        )
        offers = [builder.offer(key, columns), builder.offer(key, other)]
        # A row that leaves its stated balance blank contradicts nothing.
        amounts = [row_sums(stated_columns) for stated_columns in stated.values()]
        contradicting = [place for place in present.differing_rows if any(sums[place] for sums in amounts)]
        if len(contradicting) > 1 and 3 * len(contradicting) > len(other[0].cells):
            builder.ask(key, f"{text} Which of them gives {builder.name_of(key)}?", offers)
        else:
            builder.point_out(key, f"{text} {builder.used_as(key, columns)}", offers)
        return


def _ask_if_sign_seems_reversed(builder: LayoutBuilder, suffix: str, fit: _Fit) -> bool:
    """Ask about a signed column in which most rows, but not all, show a plus to be a vacancy. Return whether asked."""
    key = SIGNED + suffix
    is_likely = fit.proving_rows >= FEWEST_ROWS_AS_PROOF and fit.proving_rows > len(fit.differing_rows)
    if not (is_likely and fit.is_reversed) or _has_plus_for_vacancy(_sides_in(builder.columns_of(key)[0].heading)):
        return False
    teachers, posts = (builder.layout.label(*indexes_of(columns)) for columns in fit.counts.values())
    cause = f"{builder.label(builder.columns_of(key))} is {posts} minus {teachers} in most rows. What does a plus mean?"
    builder.ask(key, cause, _offers_of_signs(builder, [key]))
    return True


def _take_signs_from_headings(builder: LayoutBuilder, keys: list[str]) -> None:
    """Go by the headings of these signed columns, whose signs no arithmetic has settled.

    "Deficit (+) / Surplus (-)" is negated. "Deficit / Surplus" is asked about. "Surplus / Deficit" is read as it
    stands, with a remark.
    """
    has = builder.has_column_or_question
    unspelt = {}
    for key in keys:
        heading = builder.columns_of(key)[0].heading
        sides = _sides_in(heading)
        if _has_plus_for_vacancy(sides):
            builder.layout.negated.append(key)
        elif heading != SIGNED and not any(side.sign for side in sides):
            unspelt[key] = sides
    # With both counts, the sign matters only in a row that lacks one of them.
    if not unspelt or (has("working") and has("sanctioned")):
        return
    first_key = next(iter(unspelt))
    label = builder.label([column for key in unspelt for column in builder.columns_of(key)])
    text = f"{label}: the heading does not say what a plus means, and the other headings do not settle it."
    offers = _offers_of_signs(builder, list(unspelt))
    if any(sides and sides[0].name == "deficit" for sides in unspelt.values()):
        builder.ask(first_key, f"{text} Which is it?", offers)
    elif not (has("working") and has(*BANDS)):  # Otherwise the norm gives the balances.
        builder.point_out(first_key, f"{text} It is read as a surplus.", offers)


def _offers_of_signs(builder: LayoutBuilder, keys: list[str]) -> list[Offer]:
    """Return the two ways to read these signed columns."""
    references = {key: reference_to(builder.layout.sums[key]) for key in keys}
    reversed_references = {key: f"-{reference}" for key, reference in references.items()}
    return [
        Offer("A plus is a surplus, and a minus is a vacancy.", references),
        Offer("A plus is a vacancy, and a minus is a surplus.", reversed_references),
    ]


def offers_for_missing_side(layout: Layout, side: str) -> list[Offer]:
    """Return the ways to read a file that has no column for this `side`, which is "surplus" or "deficit"."""
    sign, missing = ("-", "a surplus") if side == "surplus" else ("", "a vacancy")
    as_signed = {}
    for key, indexes in layout.sums.items():
        field, dot, subject = key.partition(".")
        if field in BALANCE_FIELDS:
            as_signed[SIGNED + dot + subject] = sign + reference_to(indexes)
    return [
        Offer(f"No school in this file has {missing}.", {side: ""}),
        Offer(f"A number with a minus is {missing}.", as_signed),
    ]


def _has_plus_for_vacancy(sides: list[_Side]) -> bool:
    """Return whether a heading with these halves spells out that its signs are the reverse of a balance's."""
    return _Side("surplus", "-") in sides or _Side("deficit", "+") in sides


def _sides_in(heading: str) -> list[_Side]:
    """Return each mention of a surplus or a deficit in the heading, from the left, with its sign."""
    sides = []
    for piece in BETWEEN_SIDES.split(heading.replace("−", "-")):
        tags = tags_of(piece)
        sign = ""
        if match := SIGN.search(piece):
            sign = match["in_brackets"] or match["at_end"]
        if "surplus" in tags:
            sides.append(_Side("surplus", sign))
        elif tags & {"deficit", NEEDED}:
            sides.append(_Side("deficit", sign))
    return sides
