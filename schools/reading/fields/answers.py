"""What a person says about a file's columns: a heading, a letter, `#3`, `L+M`, `D:M`, `F-G`, or nothing for none."""

import re
from collections.abc import Sequence

from schools.reading.source import Answers, Source
from schools.reading.values import BadValue, clean_text, column_number, comparison_key, parse_subject, quoted
from schools.reading.words.headings import BALANCE_FIELDS, FIELDS, NUMERIC_FIELDS

FILL_DOWN, TOTALS, HIDDEN, SUBTOTALS = "fill_down", "totals", "hidden", "subtotals"
ABOVE_8, SWAPPED, REPEATS = "above_8", "swapped", "repeats"
# Answers about rows, each with what it may be.
ROW_ANSWERS = {
    FILL_DOWN: {"yes": "An empty cell repeats the one above", "no": "An empty cell is empty"},
    TOTALS: {"ignore": "The rows are right, whatever the totals say"},
    HIDDEN: {"skip": "Leave the hidden rows out", "read": "The hidden rows take part"},
    SUBTOTALS: {"skip": "They are subtotals: leave them out", "read": "They are schools"},
    ABOVE_8: {"skip": "Leave those schools out", "read": "The teachers counted are all for classes 1-8"},
    SWAPPED: {"yes": "Day and month were swapped: put them back", "no": "The dates are right as they stand"},
    REPEATS: {"last": "Her lowest row counts", "first": "Her top row counts", "all": "All her rows count"},
}
FOR_ONE_FILE = {TOTALS, HIDDEN, SUBTOTALS, SWAPPED, REPEATS}  # they say nothing of the next with these headings
# Answers about one column, as "except:status". That for a FACT is a column, and the others have a line for each value.
ONLY, EXCEPT, KEEP, MEANS, FACT = "only", "except", "keep", "means", "fact"
FILTERS, EMPTY_CELL = (ONLY, EXCEPT, KEEP), "(empty)"
PER_SUBJECT = {"working", "sanctioned", *BALANCE_FIELDS}


def answer_key(role: str, given: str) -> str:
    """Checks `[TABLE.]FIELD[.SUBJECT]`, and gives its one spelling."""
    found = re.fullmatch(r"(?:([1-9]\d{0,3})\.)?([^.]*)(?:\.(.+))?", given)
    if not found or found[2] not in (*FIELDS[role], *ROW_ANSWERS):
        raise BadValue(f"the fields of {role} are {', '.join(FIELDS[role])}.")
    table, field, name = found.groups()
    if name and field not in PER_SUBJECT:
        raise BadValue(f"only {', '.join(sorted(PER_SUBJECT))} can be given for one subject.")
    return ".".join(filter(None, [table if table != "1" else "", field, name and parse_subject(name)]))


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


def add_about_column(source: Source, kind: str, given: str, value: str) -> None:
    """`given` is `[TABLE.]COLUMN`."""
    table, column = re.split(r"(?<=^\d)\.", given) if re.match(r"[1-9]\.", given) else ("1", given)
    if not comparison_key(column) or (kind == MEANS and ":" not in value):
        raise BadValue(f"write it as {source.role}.COLUMN={'VALUE:MEANING' if kind == MEANS else 'VALUE'}.")
    key = f"{table}." * (table != "1") + f"{kind}:{'#' * column.startswith('#')}{comparison_key(column)}"
    value = clean_text(value) or EMPTY_CELL * (kind in FILTERS)
    source.columns[key] = f"{source.columns[key]}\n{value}" if key in source.columns and kind != FACT else value


def mapped_by_hand(source: Source) -> dict[str, str]:
    """Each answer that says which column a name in the rules means, with that name's key."""
    return {answer: found[1] for answer in source.columns if (found := re.fullmatch(rf"(?:\d+\.)?{FACT}:(.*)", answer))}


def base_field(key: str) -> str:
    return re.sub(r"^\d+\.", "", key).partition(".")[0]


def takes_several(role: str, field: str) -> bool:
    return field in NUMERIC_FIELDS or (role, field) == ("preferences", "school_code")


def answers_for(source: Source, number: int, headings: Sequence[str]) -> Answers:
    """An answer with no table's number is for the first, and for any other that has the heading it names."""
    own = {}
    for key, reference in source.columns.items():
        table, _, rest = key.partition(".")
        if table.isdecimal():
            if int(table) == number:
                own[rest] = reference
            continue
        kind, _, column = key.partition(":")
        named = column if kind in FILTERS else reference
        if number == 1 or kind in (*ROW_ANSWERS, MEANS) or (len(named) > 2 and _by_heading(named, headings)):
            own.setdefault(key, reference)
    return own


def resolve(reference: str, headings: Sequence[str]) -> list[int]:
    return list(signed_columns(reference, headings))


def signed_columns(reference: str, headings: Sequence[str]) -> dict[int, int]:
    """The columns meant, with -1 for each that is taken away. A heading that holds +, - or : is tried whole first."""
    if len(whole := _by_heading(reference, headings, exactly=True)) == 1:
        return {whole[0]: 1}
    found: list[tuple[int, int]] = []
    for term in reference.split("+"):
        if not (these := _difference(term, headings)):
            if len(whole := _by_heading(reference, headings)) == 1:
                return {whole[0]: 1}
            raise BadValue(f"There is no single column {quoted(term.strip())}. Give its letter.")
        found += these
    if len(dict(found)) < len(found):
        raise BadValue(f"{quoted(reference)} counts a column twice.")
    return dict(found)


def _difference(term: str, headings: Sequence[str], sign: int = 1) -> list[tuple[int, int]]:
    """Empty unless every part of it is a column, or a run of them."""
    for at in [len(term), *(dash.start() for dash in re.finditer("[-−–]", term))][:20]:
        ends = [_one(end.strip(), headings) for end in term[:at].split(":", 1)]
        if None not in ends and (at == len(term) or (rest := _difference(term[at + 1 :], headings, -1))):
            found = [end for end in ends if end is not None]
            return [(n, sign) for n in range(min(found), max(found) + 1)] + (rest if at < len(term) else [])
    return []


def _by_heading(reference: str, headings: Sequence[str], exactly: bool = False) -> list[int]:
    """By its whole path, or else by the last part of it."""
    fold = str.casefold if exactly else comparison_key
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
