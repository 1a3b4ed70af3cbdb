"""Chooses which of a workbook's sheets hold the table.

A table may be spread over several sheets, such as one for each block, among others that hold summaries or old copies.
No sheet is dropped on a guess: each is read, or is known to be something else, or else the clerk is asked which to
read.

A `Grid` is a sheet with its first header found, and `grid.fields` are the fields that the header names. Here a
candidate is a visible sheet that may hold the table. A `CandidateSheet` can tell these things about itself:

- It `fits` a role if it has the columns that a table of that role needs.
- It `is_stale` if its name suggests that it is out of date, as "Old list" does.
- Its `keys` identify its rows. Each is a school's or teacher's code without leading zeros, and a subject.
- It `continues` another sheet if it has no header, and its rows look like that sheet's.
"""

from itertools import combinations, islice

from schools.reading.allowance import Allowance, fresh_allowance
from schools.reading.report import Layout, Unreadable
from schools.reading.source import Sheet, Source
from schools.reading.values import comparison_key, quoted
from schools.reading.words.headings import FIELDS

from .candidate_sheet import MOST_CODES_COMPARED, CandidateSheet, code_shape
from .grid import Grid, check_heading_search
from .joined_tables import gives_only_needs, lacks_needs


def choose_sheets(
    source: Source, sheets: list[Sheet], layout: Layout, reasons: dict[str, str] | None = None
) -> list[Grid] | str:
    """Return the sheets to read, and list in the layout those that can be chosen. Raise Unreadable if all are empty.

    If the clerk must be asked which sheets to read, return a string instead: a sentence to add to that question, with
    a space before it, or "" if there is nothing to add.

    `reasons` is given a sentence, under its name, for each visible sheet that the reader itself passes over.
    """
    named_by_clerk = {name.casefold() for name in (source.sheet, *source.more_sheets)}
    offered = [sheet for sheet in sheets if not sheet.hidden or sheet.name.casefold() in named_by_clerk]
    layout.sheets = [sheet.name for sheet in offered if sheet.name]
    allowance = fresh_allowance(source)  # the budget for the work of finding headers, which the sheets share
    if source.sheet and sheets and sheets[0].name:  # The one sheet of a CSV file has no name to choose by.
        return _sheets_named_by_clerk(source, sheets, allowance)

    visible = [CandidateSheet(source, sheet, allowance) for sheet in sheets if not sheet.hidden]
    filled = [candidate for candidate in visible if not candidate.grid.is_empty]
    if not filled:
        raise Unreadable("The file is empty.")
    # This raises Unreadable if the sheets' top rows have too many cells to search for headers.
    check_heading_search(source, [candidate.grid for candidate in filled])
    chosen = filled if len(filled) == 1 else _choose_among_several(source.role, filled)
    if isinstance(chosen, str):
        return chosen

    if reasons is not None:
        reasons |= {sheet.name: _why_passed_over(sheet) for sheet in visible if sheet not in chosen}
    return [candidate.grid for candidate in chosen]


def _why_passed_over(sheet: CandidateSheet) -> str:
    """Tell the clerk why a visible sheet is not read."""
    role = sheet.source.role
    if sheet.grid.is_empty:
        return "It is empty."
    if _is_named_for_another_role(sheet, set(FIELDS) - {role}):
        return f"Its name says that it does not hold the {role}."
    if sheet.fits(role):
        return f"It seems to be another version of the sheet that is named for the {role}."
    return f"It does not have the columns of a list of {role}."


def _sheets_named_by_clerk(source: Source, sheets: list[Sheet], allowance: Allowance) -> list[Grid] | str:
    """Return the sheets that the clerk has named, even hidden ones, or a sentence about a name that no sheet has.

    `source.sheet` is the first that she named, and `source.more_sheets` are further parts of the same table.
    """
    by_name = {sheet.name.casefold(): sheet for sheet in sheets}
    names = dict.fromkeys(name.casefold() for name in (source.sheet, *source.more_sheets))
    for name in names:
        if name not in by_name:
            return f" None is called {quoted(name)}."
    grids = [Grid(source, by_name[name], allowance) for name in names]
    check_heading_search(source, grids)
    if all(grid.is_empty for grid in grids):
        raise Unreadable("The sheet is empty.")
    return [grid for grid in grids if not grid.is_empty]


def _choose_among_several(role: str, candidates: list[CandidateSheet]) -> list[CandidateSheet] | str:
    """Choose among several filled sheets, or return what to add to the question, as `choose_sheets` does."""
    other_roles = set(FIELDS) - {role}  # FIELDS is keyed by role.
    # Sheets that are named for another role are dropped, unless that would leave none.
    candidates = [sheet for sheet in candidates if not _is_named_for_another_role(sheet, other_roles)] or candidates
    fitting = [sheet for sheet in candidates if sheet.fits(role)]
    if not fitting and _are_headed_alike(candidates):
        # They are one table whose headings are not recognised. The clerk can then be asked about the headings.
        fitting = candidates

    named_for_role = [sheet for sheet in fitting if comparison_key(sheet.name) == role]  # ignoring case and spaces
    if len(fitting) > 1 and named_for_role:
        # A sheet that is called "Schools", say, settles which version is meant, so its other versions are dropped.
        fitting = [sheet for sheet in fitting if sheet in named_for_role or _adds_to(sheet, named_for_role[0])]
        candidates = [sheet for sheet in candidates if sheet in fitting or not sheet.fits(role)]
    if not fitting or (len(fitting) > 1 and _may_be_versions(fitting)):
        return ""

    chosen = _with_continuations(candidates, fitting)
    if role == "schools" and all(lacks_needs(sheet.grid) for sheet in chosen):
        # The chosen sheets give the teachers working, but not the needs: the pupils or the number sanctioned. Those may
        # be in sheets of their own, to be joined by school code.
        chosen += [sheet for sheet in candidates if gives_only_needs(sheet.grid) and not sheet.is_stale]

    for sheet in candidates:
        if sheet not in chosen:
            reason = _why_it_may_matter(sheet, fitting, other_roles)
            if reason:
                return f" Sheet {quoted(sheet.name)} {reason}."
    return chosen


def _is_named_for_another_role(sheet: CandidateSheet, other_roles: set[str]) -> bool:
    """Return whether a sheet's name, such as "Teachers", shows that it is not what this file is being read for."""
    if comparison_key(sheet.name) not in other_roles:
        return False
    # In a schools file, a sheet called "Teachers" may hold each school's count of teachers.
    holds_counts = sheet.source.role == "schools" and sheet.fits("schools") and not sheet.fits("teachers")
    return not holds_counts


def _are_headed_alike(sheets: list[CandidateSheet]) -> bool:
    """Return whether all these sheets have the same header, and each has rows with codes."""
    headers = {sheet.grid.header.key for sheet in sheets}  # A header's key is its headings, ignoring case and spacing.
    return len(headers) == 1 and all(sheet.keys for sheet in sheets)


def _overlap(one: CandidateSheet, other: CandidateSheet) -> bool:
    """Return whether more than half of the smaller sheet's rows are also in the other sheet."""
    return 2 * len(one.keys & other.keys) > min(len(one.keys), len(other.keys))


def _adds_to(sheet: CandidateSheet, main: CandidateSheet) -> bool:
    """Return whether a sheet holds more of the table, and is not an old or second version of the `main` sheet."""
    return not sheet.is_stale and not _overlap(main, sheet)


def _may_be_versions(sheets: list[CandidateSheet]) -> bool:
    """Return whether some of these sheets may be versions of each other, and not parts of one table."""
    if any(sheet.is_stale for sheet in sheets):
        return True
    return any(_overlap(one, other) for one, other in combinations(sheets, 2))


def _with_continuations(candidates: list[CandidateSheet], fitting: list[CandidateSheet]) -> list[CandidateSheet]:
    """Return the fitting sheets, each followed by any sheets directly after it that carry on its rows."""
    chosen = []
    open_table = None  # the fitting sheet that the next sheet could continue
    for sheet in candidates:
        if sheet in fitting:
            chosen.append(sheet)
            open_table = sheet
        elif open_table and sheet.continues(open_table):
            chosen.append(sheet)
        else:
            open_table = None
    return chosen


def _why_it_may_matter(unchosen: CandidateSheet, fitting: list[CandidateSheet], other_roles: set[str]) -> str:
    """Say why a sheet that was not chosen may still be needed, as the end of a sentence. Return "" if it is not."""
    role = unchosen.source.role
    if role == "teachers" and _supplies_missing_field(unchosen, fitting[0], key_field="employee_id", field="points"):
        return "gives points, which must be in the same table as the teachers"
    if role == "schools" and _supplies_missing_field(unchosen, fitting[0], key_field="school_code", field="sanctioned"):
        return "gives sanctioned posts, which must be in the same table as the teachers working"
    if role == "schools" and unchosen.lists_schools_without_codes:
        return "lists schools without their codes"

    known_codes = {code for sheet in fitting for code, _ in sheet.keys}
    # A code's shape has A for each letter and 9 for each digit, as "AA-999" for "HR-123". A short number could be
    # anything, so a shape counts only if it is long or has a letter.
    all_shapes = map(code_shape, islice(known_codes, MOST_CODES_COMPARED))
    shapes = {shape for shape in all_shapes if len(shape) > 5 or "A" in shape}
    for cells in unchosen.column_samples():  # each column's first values, without leading zeros, like `known_codes`
        if not _holds_new_codes(cells, known_codes, shapes):
            continue
        # New codes are to be expected in an old list, or in a table of another role.
        if not unchosen.is_stale and not any(map(unchosen.fits, other_roles)):
            return "has codes that the others lack, but not the same headings"
    return ""


def _supplies_missing_field(sheet: CandidateSheet, main: CandidateSheet, key_field: str, field: str) -> bool:
    """Return whether a sheet gives a `field` that `main` lacks, along with the `key_field` that identifies each row."""
    return {key_field, field} <= sheet.grid.fields and field not in main.grid.fields


def _holds_new_codes(cells: list[str], known_codes: set[str], shapes: set[str]) -> bool:
    """Return whether at least a third of a column's cells are shaped like codes, and most of those are not known."""
    codes = [cell for cell in cells if code_shape(cell) in shapes]
    new_codes = sum(code not in known_codes for code in codes)
    return 3 * len(codes) >= len(cells) and 2 * new_codes > len(codes)
