"""What a person says about a file's columns: a heading, a letter, `#3`, `L+M`, `D:M`, or nothing for none."""

import re
from collections.abc import Sequence

from .headings import FIELDS, FIGURES, GAPS
from .source import Answers, Source
from .values import BadValue, column_number, quoted, squash, subject

FILL_DOWN, TOTALS = "fill_down", "totals"
# Answers about rows, each with what it may be.
ROW_ANSWERS = {
    FILL_DOWN: {"yes": "An empty cell repeats the one above", "no": "An empty cell is empty"},
    TOTALS: {"ignore": "The rows are right, whatever the totals say"},
}
PER_SUBJECT = {"working", "sanctioned", *GAPS}


def answer_key(role: str, given: str) -> str:
    """Checks `[TABLE.]FIELD[.SUBJECT]`, and gives its one spelling."""
    found = re.fullmatch(r"(?:([1-9]\d{0,3})\.)?([^.]*)(?:\.(.+))?", given)
    if not found or found[2] not in (*FIELDS[role], *ROW_ANSWERS):
        raise BadValue(f"the fields of {role} are {', '.join(FIELDS[role])}.")
    table, field, name = found.groups()
    if name and field not in PER_SUBJECT:
        raise BadValue(f"only {', '.join(sorted(PER_SUBJECT))} can be given for one subject.")
    return ".".join(filter(None, [table if table != "1" else "", field, name and subject(name)]))


def add_answer(source: Source, given: str, reference: str) -> None:
    """A second answer for a figure adds to the first. For anything else it is refused."""
    key = answer_key(source.role, given)
    field = base_field(key)
    if field in ROW_ANSWERS and reference and reference not in ROW_ANSWERS[field]:
        raise BadValue(f"the answer must be {' or '.join(ROW_ANSWERS[field])}.")
    earlier = source.columns.setdefault(key, reference)
    if earlier != reference:
        if not (takes_several(source.role, field) and earlier and reference):
            raise BadValue(f"{field} was already given, as {quoted(earlier)}. Give it once.")
        source.columns[key] = f"{earlier}+{reference}"


def base_field(key: str) -> str:
    return re.sub(r"^\d+\.", "", key).partition(".")[0]


def takes_several(role: str, field: str) -> bool:
    return field in FIGURES or (role, field) == ("preferences", "school_code")


def answers_for(source: Source, number: int, headings: Sequence[str]) -> Answers:
    """An answer with no table's number is for the first, and for any other that has the heading it names."""
    own = {}
    for key, reference in source.columns.items():
        table, _, rest = key.partition(".")
        if table.isdecimal():
            if int(table) == number:
                own[rest] = reference
        elif number == 1 or key in ROW_ANSWERS or (len(reference) > 2 and _by_heading(reference, headings)):
            own.setdefault(key, reference)
    return own


def resolve(reference: str, headings: Sequence[str]) -> list[int]:
    """The columns meant. A heading that itself holds + or : is tried whole first."""
    if len(whole := _by_heading(reference, headings, exactly=True)) == 1:
        return whole
    indexes: list[int] = []
    for term in reference.split("+"):
        first, is_range, last = term.partition(":")
        ends = [_one(end.strip(), headings) for end in ([first, last] if is_range else [term])]
        if None in ends:
            if len(whole := _by_heading(reference, headings)) == 1:
                return whole
            raise BadValue(f"There is no single column {quoted(term.strip())}. Give its letter.")
        found = [end for end in ends if end is not None]
        indexes += range(min(found), max(found) + 1)
    if len(set(indexes)) < len(indexes):
        raise BadValue(f"{quoted(reference)} counts a column twice.")
    return indexes


def _by_heading(reference: str, headings: Sequence[str], exactly: bool = False) -> list[int]:
    """By its whole path, or else by the last part of it."""
    fold = str.casefold if exactly else squash
    wanted = fold(reference)
    whole = [n for n, heading in enumerate(headings) if wanted and fold(heading) == wanted]
    return whole or [n for n, heading in enumerate(headings) if wanted and fold(heading.split(" / ")[-1]) == wanted]


def _one(reference: str, headings: Sequence[str]) -> int | None:
    if re.fullmatch(r"#[0-9]{1,5}", reference):
        matches = [int(reference[1:]) - 1]
    elif re.fullmatch("[A-Za-z]{1,2}", reference) and " / " in "".join(headings):  # "M" under a group is a letter here
        matches = [column_number(reference.upper()) - 1]
    else:
        matches = _by_heading(reference, headings)
        if not matches and re.fullmatch("[A-Za-z]{1,2}", reference):
            matches = [column_number(reference.upper()) - 1]
    return matches[0] if len(matches) == 1 and 0 <= matches[0] < len(headings) else None
