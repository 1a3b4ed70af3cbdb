"""The clerk's answers to the reader's questions: how they are written, stored and turned into columns.

The upload page and the command line store answers in `Source.columns`, and `layout.fill_layout` applies them. Each has
a key and a value, and there are three kinds:

    which columns give a field    working = "L+M"; working.maths = "D" for one subject
    what to do with some rows     hidden = "skip"
    something about one column    except:status = "Closed"

A key that begins with a number is for a later table of the file, under another header: "2.working".

A *reference* is a value that names columns. It is a heading, a letter, a position (`#3`), a sum (`L+M`), a run that is
added up (`D:M`), a difference (`F-G`), or empty to say that no column gives the field. Only a *figure*, which is a
numeric field, can be a sum. For a name, `B+C` joins the two texts. A `role` is the kind of file, such as "schools".
"""

import re
from collections.abc import Sequence

from schools.reading.source import Answers, Source
from schools.reading.values import BadValue, clean_text, column_number, comparison_key, parse_subject, quoted
from schools.reading.words.headings import BALANCE_FIELDS, FIELDS, NUMERIC_FIELDS

# The keys of the answers about rows.
FILL_DOWN = "fill_down"  # about empty cells that may once have been merged with the cell above
TOTALS = "totals"  # about a totals row that is higher than the rows of data add up to
HIDDEN = "hidden"  # about rows that are hidden in the workbook
SUBTOTALS = "subtotals"  # about rows that have a code, but are the sum of their neighbours
ABOVE_8 = "above_8"  # about schools with classes above 8, which the norm does not cover
SWAPPED = "swapped"  # about dates that a spreadsheet may have read with the month first
REPEATS = "repeats"  # about a teacher who has sent in her choices more than once
WRAPPED = "wrapped"  # about rows that have a name and nothing else
TABLE = "table"  # about a whole table below the first, such as a summary
# The values that each of them can have, with the words that the clerk sees.
ROW_ANSWERS = {
    FILL_DOWN: {"yes": "An empty cell repeats the one above", "no": "An empty cell is empty"},
    TOTALS: {"ignore": "The rows are right, whatever the totals say"},
    HIDDEN: {"skip": "Leave the hidden rows out", "read": "The hidden rows take part"},
    SUBTOTALS: {"skip": "They are subtotals: leave them out", "read": "They are schools"},
    ABOVE_8: {"skip": "Leave those schools out", "read": "The teachers counted are all for classes 1-8"},
    SWAPPED: {"yes": "Day and month were swapped: put them back", "no": "The dates are right as they stand"},
    REPEATS: {"last": "Her lowest row counts", "first": "Her top row counts", "all": "All her rows count"},
    WRAPPED: {"skip": "Leave those rows out", "join": "A name alone is the rest of the name in the row above"},
    TABLE: {"skip": "Leave this table out", "read": "This table takes part"},
}
# The key of the answer that leaves out single rows. It is about the whole file, and has a row's reference on each line.
LEAVE_OUT = "leave_out"
# These say nothing of the next file with the same headings, so they are never remembered.
FOR_ONE_FILE = {TOTALS, HIDDEN, SUBTOTALS, SWAPPED, REPEATS, WRAPPED, TABLE, LEAVE_OUT}

# The kinds of answer about one column. An answer of the first four kinds lists cell values, one on each line.
ONLY = "only"  # Only the rows with these values take part.
EXCEPT = "except"  # The rows with these values are left out.
KEEP = "keep"  # These values look doubtful, but their rows take part.
MEANS = "means"  # Each line, such as "Femal:female", says what a value of a rule column stands for.
RULE_COLUMN = "fact"  # The value is a reference to the column that the rules mean by this name.
FILTERS = (ONLY, EXCEPT, KEEP)
EMPTY_CELL = "(empty)"  # how a filter names an empty cell
# The fields that can be answered for one subject. BALANCE_FIELDS are those of a stated surplus or deficit.
PER_SUBJECT = {"working", "sanctioned", *BALANCE_FIELDS}
NAME_FIELDS = {"name", "school_name"}  # Each can join the texts of several columns, such as a first and a last name.

FIELD_KEY = re.compile(r"(?:(?P<table>[1-9]\d{0,3})\.)?(?P<field>[^.]*)(?:\.(?P<subject>.+))?")
RULE_COLUMN_KEY = re.compile(rf"(?:\d+\.)?{RULE_COLUMN}:(?P<name>.*)")
TABLE_PREFIX = re.compile(r"^\d+\.")
COLUMN_POSITION = re.compile(r"#[0-9]{1,5}")
COLUMN_LETTERS = re.compile("[A-Za-z]{1,2}")
MINUS = re.compile("[-−–]")
MOST_DASHES_TRIED = 19  # as minus signs, in one term of a reference


def answer_key(role: str, given: str) -> str:
    """Return the one stored spelling of `[TABLE.]FIELD[.SUBJECT]`, or raise BadValue if it is not a valid key.

    "1.working.Maths" becomes "working.maths".
    """
    match = FIELD_KEY.fullmatch(given)
    if not match or match["field"] not in (*FIELDS[role], *ROW_ANSWERS):
        raise BadValue(f"the fields of {role} are {', '.join(FIELDS[role])}.")
    if match["subject"] and match["field"] not in PER_SUBJECT:
        raise BadValue(f"only {', '.join(sorted(PER_SUBJECT))} can be given for one subject.")
    table = match["table"] if match["table"] != "1" else ""
    subject_name = parse_subject(match["subject"]) if match["subject"] else ""
    return ".".join(filter(None, [table, match["field"], subject_name]))


def add_answer(source: Source, given: str, reference: str) -> None:
    """Store an answer about a field or about rows, whose key was typed as `given`. Raise BadValue if it is invalid.

    For an answer about rows, `reference` names no column, and is a value from ROW_ANSWERS such as "skip". A second,
    different answer is added to the first if the field takes several columns, and is otherwise refused.
    """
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
    """Store an answer about one column, such as that rows with the `value` Closed in the column Status are left out.

    `kind` is ONLY, EXCEPT, KEEP, MEANS or RULE_COLUMN, and `given` is `[TABLE.]COLUMN`. A second answer adds a line to
    the first, except for a RULE_COLUMN, where it replaces the first.
    """
    if re.match(r"[1-9]\.", given):
        table, _, column = given.partition(".")
    else:
        table = "1"
        column = given
    if not comparison_key(column) or (kind == MEANS and ":" not in value):
        raise BadValue(f"write it as {source.role}.COLUMN={'VALUE:MEANING' if kind == MEANS else 'VALUE'}.")
    table_prefix = "" if table == "1" else f"{table}."
    position_sign = "#" if column.startswith("#") else ""  # `comparison_key` keeps only letters and digits.
    key = f"{table_prefix}{kind}:{position_sign}{comparison_key(column)}"

    value = clean_text(value)
    if not value and kind in FILTERS:
        value = EMPTY_CELL
    if key in source.columns and kind != RULE_COLUMN:
        value = f"{source.columns[key]}\n{value}"
    source.columns[key] = value


def rule_columns_in_answers(source: Source) -> dict[str, str]:
    """Map the key of each answer that points out a rule column to the name by which the rules know that column.

    An example is {"fact:dateofbirth": "dateofbirth"}. Callers use it to have those columns read, and to find answers
    about columns that the rules do not use.
    """
    matches = filter(None, map(RULE_COLUMN_KEY.fullmatch, source.columns))
    return {match.string: match["name"] for match in matches}


def base_field(key: str) -> str:
    """Return a key without its table and its subject: "2.working.maths" gives "working"."""
    return TABLE_PREFIX.sub("", key).partition(".")[0]


def takes_several(role: str, field: str) -> bool:
    """Return whether the field can have several columns, as a figure, a name and a teacher's choices can."""
    return field in NUMERIC_FIELDS or field in NAME_FIELDS or (role == "preferences" and field == "school_code")


def answers_for(source: Source, number: int, headings: Sequence[str]) -> Answers:
    """Return the answers for the file's table with this number and these headings, with no table in their keys.

    An answer without a table's number is for the first table, and for any other that has the heading that it names.
    If it is about rows, or about what a value means, it is for every table. Tables are numbered from 1.
    """
    answers = {}
    for key, value in source.columns.items():
        if key == LEAVE_OUT:  # It names rows of the file, and belongs to no one table.
            continue
        table, _, key_without_table = key.partition(".")
        if table.isdecimal():
            if int(table) == number:
                answers[key_without_table] = value
            continue
        kind, _, filtered_column = key.partition(":")
        reference = filtered_column if kind in FILTERS else value
        is_for_every_table = kind in (*ROW_ANSWERS, MEANS)
        may_be_a_heading = len(reference) > 2  # Anything shorter may be a column's letters.
        if number == 1 or is_for_every_table or (may_be_a_heading and _columns_headed(reference, headings)):
            answers.setdefault(key, value)  # An answer that has this table's number wins.
    return answers


def key_in_file(table_number: int, key: str) -> str:
    """Return the key under which a file holds an answer about one of its tables: "2.working" for its second."""
    return f"{table_number}.{key}" if table_number > 1 else key


def reference_to(added: Sequence[int], taken_away: Sequence[int] = ()) -> str:
    """Return the reference to the columns with these indexes, by position: "#3+#4-#5". For no column it is empty."""
    return "+".join(f"#{index + 1}" for index in added) + "".join(f"-#{index + 1}" for index in taken_away)


def resolve(reference: str, headings: Sequence[str]) -> list[int]:
    """Return the indexes of the columns that a reference names. Raise BadValue if it is not a valid one."""
    return list(signed_columns(reference, headings))


def signed_columns(reference: str, headings: Sequence[str]) -> dict[int, int]:
    """Return the index of each column that a reference names, with 1 if it is added and -1 if it is taken away.

    "A+C-D" gives {0: 1, 2: 1, 3: -1}. A heading may itself hold +, - or :, so the reference is first tried as one
    exact heading. It is tried as a loosely spelt heading last. Raise BadValue if it is not a valid reference.
    """
    exact_matches = _columns_headed(reference, headings, exactly=True)
    if len(exact_matches) == 1:
        return {exact_matches[0]: 1}
    signed: list[tuple[int, int]] = []
    for term in reference.split("+"):
        columns_of_term = _read_difference(term, headings)
        if not columns_of_term:
            loose_matches = _columns_headed(reference, headings)
            if len(loose_matches) == 1:
                return {loose_matches[0]: 1}
            raise BadValue(f"There is no single column {quoted(term.strip())}. Give its letter.")
        signed += columns_of_term
    signs = dict(signed)
    if len(signs) < len(signed):
        raise BadValue(f"{quoted(reference)} counts a column twice.")
    return signs


def _read_difference(term: str, headings: Sequence[str], sign: int = 1) -> list[tuple[int, int]]:
    """Return the index and the sign of each column in a term such as "F", "D:M" or "F-G-H", or an empty list.

    `sign` is that of the term's first part. A dash may belong to a heading, as in "Class 1-5", so the term is tried
    whole first, and then split at each dash in turn.
    """
    if whole_run := _read_run(term, headings):
        return [(index, sign) for index in whole_run]
    dashes = [match.start() for match in MINUS.finditer(term)]
    for dash in dashes[:MOST_DASHES_TRIED]:
        first_run = _read_run(term[:dash], headings)
        if not first_run:
            continue
        if taken_away := _read_difference(term[dash + 1 :], headings, sign=-1):
            return [(index, sign) for index in first_run] + taken_away
    return []


def _read_run(reference: str, headings: Sequence[str]) -> range | None:
    """Return the indexes of one column, or of a run such as "D:M". Return None if an end is not a single column."""
    ends = []
    for end in reference.split(":", 1):
        index = _read_column(end.strip(), headings)
        if index is None:
            return None
        ends.append(index)
    return range(min(ends), max(ends) + 1)


def _read_column(reference: str, headings: Sequence[str]) -> int | None:
    """Return the index of the one column that a position, a heading or letters name, or None."""
    is_letters = COLUMN_LETTERS.fullmatch(reference)
    if COLUMN_POSITION.fullmatch(reference):
        matches = [int(reference[1:]) - 1]
    elif is_letters and " / " in "".join(headings):
        # " / " joins a heading to the one above it, as in "Working / M" for male teachers. In such a header, a bare "M"
        # means column M, and not the last part of that heading.
        matches = [column_number(reference.upper()) - 1]
    else:
        matches = _columns_headed(reference, headings)
        if not matches and is_letters:
            matches = [column_number(reference.upper()) - 1]
    return matches[0] if len(matches) == 1 and 0 <= matches[0] < len(headings) else None


def _columns_headed(reference: str, headings: Sequence[str], exactly: bool = False) -> list[int]:
    """Return the indexes of the columns whose whole heading is `reference`, or else of those whose last part is.

    The last part of "Working / Male" is "Male". Case is always ignored. Spaces and punctuation are ignored too, unless
    `exactly` is set.
    """
    simplify = str.casefold if exactly else comparison_key
    wanted = simplify(reference)
    if not wanted:
        return []
    by_whole_heading = [index for index, heading in enumerate(headings) if simplify(heading) == wanted]
    if by_whole_heading:
        return by_whole_heading
    return [index for index, heading in enumerate(headings) if simplify(heading.split(" / ")[-1]) == wanted]
