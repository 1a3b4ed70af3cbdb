"""Finds the columns that give teachers working, sanctioned posts, surplus and deficit."""

import re
from collections import defaultdict

from schools.reading.report import SumCheck
from schools.reading.values import column_letter
from schools.reading.words.count_headings import NEEDED
from schools.reading.words.headings import BALANCE_FIELDS, FIELDS
from schools.reading.words.meaning import meaning_of, names_a_subject
from schools.reading.words.vocabulary import SUBJECT_NAME, known_subject, tags_of

from .answers import PER_SUBJECT
from .columns import Column, added, agreement, is_sum_of_the_rest
from .sums import Way, likeliest, ways_to_add
from .survey import Survey

IN_ORDER = ("working", "sanctioned", "surplus", "deficit", "surplus_or_deficit")


def find_staffing(survey: Survey) -> None:
    staff = [column for column in survey.meaning(*IN_ORDER) if not column.is_beside]
    if not _find_subjects_across(survey, staff):
        for field in IN_ORDER:
            _find_figure(survey, field, [column for column in staff if column.meaning.field == field])
        _doubt_available_posts(survey)
        for field in ("working", "sanctioned"):
            _account_for_other_staff(survey, field)
        _take_norm_as_sanctioned(survey)
    for key in [key for key in survey.layout.sums if key.startswith("surplus_or_deficit")]:
        _settle_sign(survey, key)


def _find_figure(survey: Survey, key: str, columns: list[Column]) -> None:
    field = key.partition(".")[0]
    name = FIELDS["schools"][field]
    if survey.is_answered(key) or not columns:
        return
    if len(exact := [column for column in columns if column.heading == field]) == 1:
        return survey.take(key, exact)
    ways = _without_weaker_wholes(field, ways_to_add([c for c in columns if not c.meaning.label]), columns)
    is_needed = field not in BALANCE_FIELDS or not (survey.has("working") and survey.has("sanctioned"))
    if len(wholes := [way[0] for way in ways if len(way) == 1]) > 1 or not ways:
        if wholes and is_needed:
            survey.ask(key, f'{survey.label(wholes)} could each be "{name}". Which is it?')
        elif is_needed and (field == "working" and not survey.has(*BALANCE_FIELDS) or field != "working"):
            cause = f'{survey.label(columns)} may be only part of "{name}". Say which columns add up to it.'
            survey.doubt(key, cause, columns if field != "working" else ())
        return
    best, others = ways[0], ways[1:]
    siblings = _siblings(best[0], survey.meaning(field)) if len(best) == 1 else []
    if len(siblings) > 1 and (agreement(best, siblings) or 0) >= 0.5:
        others = [siblings]
    survey.take(key, best, checks_of(survey, key, best, others if is_needed else []))


def checks_of(survey: Survey, key: str, best: Way, others: list[Way], about_norm: bool = False) -> list[SumCheck]:
    """A total of its own heading may count more than the parts shown. A group's total is exactly its parts."""
    stands_alone = len(best) == 1 and best[0].meaning.is_usual and len(best[0].path) == 1
    checks = []
    for way in others:
        share = agreement(best, way)
        falls_short = all(
            (part or 0) <= (whole or part or 0) for whole, part in zip(added(best), added(way), strict=True)
        )
        if share is None or share >= 0.5 or (stands_alone and falls_short):
            checks.append(SumCheck([column.index for column in way], is_strict=not stands_alone))
        else:
            cause = f"{survey.label(way)} should add up to {survey.layout.label(*(c.index for c in best))}"
            survey.doubt(key, f"{cause}, but mostly do not. Say which columns to use.", about_norm=about_norm)
    return checks


def _without_weaker_wholes(field: str, ways: list[Way], columns: list[Column]) -> list[Way]:
    wholes = [way[0] for way in ways if len(way) == 1]
    totals = [
        c for c in wholes if c.meaning.is_total and len(c.path) > 1 and agreement([c], _siblings(c, columns)) == 1
    ]
    usual = [column for column in wholes if column.meaning.is_usual]
    # "Staff" may take in clerks and cooks, so it gives way to "Teachers".
    rivals = [c for c in wholes if c not in usual and (field in c.meaning.tags or "staff" not in c.heading.casefold())]
    best = totals or (usual if not rivals else [])
    return [way for way in ways if len(way) > 1 or way == best] if len(best) == 1 else ways


def _siblings(column: Column, columns: list[Column]) -> list[Column]:
    """The other columns of its group, or of the run that a plain "Total" closes."""
    if len(column.path) > 1:
        return [other for other in columns if other.path[:-1] == column.path[:-1] and other is not column]
    return [other for other in columns if other.index < column.index] if column.meaning.tags == {"total"} else []


def _doubt_available_posts(survey: Survey) -> None:
    """They are filled in one office's list and vacant in another's. Existing posts may be the sanctioned ones."""
    either = r"(?i)availab|उपलब्ध" + "|existing" * (not survey.has("sanctioned"))
    for column in survey.columns_of("working") if not survey.is_answered("working") else ():
        is_of_posts = "posts" in column.meaning.tags and "teacher" not in column.meaning.tags
        if is_of_posts and re.search(either, column.heading) and not gap_confirms_counts(survey):
            cause = f"{survey.label([column])} could be the posts that are filled, vacant or sanctioned. Say which "
            survey.ask("working", cause + "columns give the teachers working. C-D takes D away from C.")


def _account_for_other_staff(survey: Survey, field: str) -> None:
    """Guest teachers beside "Teachers" may or may not be counted in it. Only a total, or the stated gap, tells."""
    taken = survey.columns_of(field)
    if not taken or survey.is_answered(field) or taken[0].heading == field or gap_confirms_counts(survey):
        return
    if all(column.meaning.is_total for column in taken):
        return
    is_sum = len(taken) > 1
    others = [column for column in survey.meaning(field) if _may_be_further_staff(column, taken)]
    if is_sum and field not in survey.layout.checks:
        others += [c for c in survey.unknown_counts() if taken[0].index - 1 <= c.index <= taken[-1].index + 1]
    if others:
        used = survey.layout.label(*survey.layout.sums[field])
        cause = f"{survey.label(others)} may count posts or teachers that {used} leave{'s' * (not is_sum)} out."
        survey.doubt(field, f'{cause} Say which columns make up "{FIELDS["schools"][field]}".', others)


def _may_be_further_staff(column: Column, taken: list[Column]) -> bool:
    meaning, is_sum = column.meaning, len(taken) > 1
    if len(column.path) > 1 and column.path[:-1] == taken[0].path[:-1]:
        return "of which" not in column.heading.casefold() and (is_sum or not column.is_beside)
    if is_sum and not meaning.is_whole:
        return not column.is_beside or ("teacher" in meaning.tags and "subset" not in meaning.tags)
    if column.is_beside or names_a_subject(meaning):
        return False
    return bool(meaning.tags & {"contract", "head"}) or (meaning.field in meaning.tags and bool(meaning.label))


def gap_confirms_counts(survey: Survey) -> bool:
    working, sanctioned, deficit = (survey.columns_of(field) for field in ("working", "sanctioned", "deficit"))
    if not (working and sanctioned and deficit) or deficit[0].is_idle:
        return False
    rows = zip(added(working), added(sanctioned), added(deficit), strict=True)
    return all(max(gap or 0, 0) == max((posts or 0) - (staff or 0), 0) for staff, posts, gap in rows)


def _take_norm_as_sanctioned(survey: Survey) -> None:
    """Posts "required as per norms", where the file has nothing else to hold the teachers against."""
    stated = [column for column in survey.meaning(NEEDED) if "norm" in column.meaning.tags and column.meaning.is_whole]
    has_other = survey.has("sanctioned") or survey.is_answered("sanctioned") or survey.meaning("pupils")
    has_both_gaps = survey.has("surplus_or_deficit") or (survey.has("surplus") and survey.has("deficit"))
    if (
        len(stated) == 1
        and not has_other
        and not (has_both_gaps if survey.has("working") else survey.has(*BALANCE_FIELDS))
    ):
        survey.take("sanctioned", stated)
    elif survey.has("surplus") and not survey.has("working", "deficit") and not survey.is_answered("deficit"):
        _find_figure(survey, "deficit", survey.meaning(NEEDED))  # "Excess" and "Need"


def _settle_sign(survey: Survey, key: str) -> None:
    heading = survey.columns_of(key)[0].heading.replace("−", "-")
    if survey.is_answered(key) or (survey.has("working") and survey.has("sanctioned") and "+" not in heading):
        return
    sides = [_side(piece) for piece in re.split(r"[/|]|\bor\b|(?<=\))", heading)]
    named = [(side, sign) for side, sign in sides if side]
    if {("surplus", "-"), ("deficit", "+")} & set(named):
        survey.layout.negated.append(key)
    elif named and named[0] == ("deficit", "") and not any(sign for _, sign in named):
        cause = f"{survey.label(survey.columns_of(key))} does not say which sign is a surplus. Give its letter if a "
        survey.ask(key, cause + "surplus is positive, or its letter after a minus, as -C, if a deficit is.")


def _side(piece: str) -> tuple[str, str]:
    tags, sign = tags_of(piece), re.search(r"[(\[]\s*([-+])\s*(ve)?\s*[)\]]|([-+])\s*(ve)?\s*$", piece)
    side = "surplus" if "surplus" in tags else "deficit" if tags & {"deficit", NEEDED} else ""
    return side, (sign[1] or sign[3]) if sign else ""


def _find_subjects_across(survey: Survey, staff: list[Column]) -> bool:
    """Whether the posts go by groups of columns, one for each subject."""
    layout = survey.layout
    answered = [key.partition(".")[2] for key, given in layout.answers.items() if "." in key and given]
    is_whole = any(layout.answers.get(field) for field in PER_SUBJECT) or "subject" in layout.columns
    if not answered and (is_whole or any(column.heading == "working" for column in staff)):
        return False
    for column in staff:
        alike = [
            c for c in staff if c.meaning.field == column.meaning.field and c.meaning.facets == column.meaning.facets
        ]
        if column.meaning.label and not names_a_subject(column.meaning) and is_sum_of_the_rest(column, alike):
            column.mean(label="", tags=column.meaning.tags | {"total"})
    groups = _by_label(staff, answered)
    fields = {label: {column.meaning.field for column in group} for label, group in groups.items()}
    counted = [label for label in groups if fields[label] >= {"working", "sanctioned"}]
    sufficient = [label for label in groups if label in counted or fields[label] & BALANCE_FIELDS]
    wholes = [column for column in staff if column.meaning.is_whole]
    has_whole_counts = any(column.meaning.field == "working" for column in wholes)
    named = [label for label in sufficient if names_a_subject(groups[label][0].meaning)]
    if not answered and not (named and (counted or not has_whole_counts)):
        unnamed = [label for label in counted if any(column.meaning.label for column in groups[label])]
        if not named and len(unnamed) < 2:
            return False
        these = survey.label(sorted((c for label in sufficient for c in groups[label]), key=lambda c: c.index))
        cause = f"{these} go by {', '.join(sufficient)}. If each is a subject with its own posts, give its columns, "
        first = groups[sufficient[0]][0]
        cause += f"as in {first.meaning.field}.{sufficient[0]}={column_letter(first.index)}. "
        for field in ("working", "sanctioned"):
            survey.ask(field, cause + f'If not, give those that make up "{FIELDS["schools"][field]}".')
        return True

    layout.subjects = list(dict.fromkeys([*groups, *answered]))
    for subject in layout.subjects:
        _find_one_subject(survey, subject, groups.get(subject, []))
    layout.subjects = [name for name in layout.subjects if any(key.endswith(f".{name}") for key in layout.sums)]
    _check_subjects_against_totals(survey, wholes)
    for column in survey.meaning("working", "sanctioned"):
        if not column.meaning.is_whole and len(column.path) > 1 and not column.meaning.is_total:
            _doubt_other_post(survey, column)
    return True


def _doubt_other_post(survey: Survey, column: Column) -> None:
    """Such as Library or Others, among the subjects."""
    name = next((label for label in column.path if column.meaning.field not in tags_of(label)), "").casefold()
    if name and name not in survey.layout.subjects and SUBJECT_NAME not in column.meaning.tags:
        cause = f"{survey.label([column])} may be a post like the subjects beside it. Give its columns, or none."
        survey.doubt(f"{column.meaning.field}.{name}", cause, [column])


def _by_label(staff: list[Column], answered: list[str]) -> dict[str, list[Column]]:
    """Beside subjects, the head teacher's columns are a post too."""
    groups = defaultdict(list)
    spellings = {known_subject(name) or name: name for name in answered}
    for column in staff:
        rank = dict(column.meaning.facets).get("rank", "").partition(" ")[2]
        label, _ = _subject_and_part(column)
        if label := label or rank:
            groups[spellings.setdefault(known_subject(label) or label, label)].append(column)
    return groups


def _subject_and_part(column: Column) -> tuple[str, str]:
    """Words in a row below the subject's name a part of its figure, and not another subject."""
    levels = [n for n, label in enumerate(column.path, 1) if SUBJECT_NAME in tags_of(label)]
    above = meaning_of("schools", column.path[: levels[-1]]).label if levels else ""
    label = column.meaning.label
    return (above, label.removeprefix(above).strip()) if above and label.startswith(above) else (label, "")


def _find_one_subject(survey: Survey, subject: str, group: list[Column]) -> None:
    for column in group:
        facets = frozenset(facet for facet in column.meaning.facets if facet[0] != "rank")
        column.mean(label=_subject_and_part(column)[1], facets=facets, is_usual=False)
    for field in IN_ORDER:
        columns = [column for column in group if column.meaning.field == field and column in survey.unused()]
        _find_figure(survey, f"{field}.{subject}", columns)
        taken = survey.columns_of(key := f"{field}.{subject}")
        if len(taken) > 1 and (others := [column for column in columns if column in survey.unused()]):
            survey.doubt(
                key, f"{survey.label(others)} may be part of this figure. Say which columns make it up.", others
            )
    found = {key.partition(".")[0] for key in (*survey.layout.sums, *survey.layout.questions) if key.endswith(subject)}
    for field in {"working", "sanctioned"} - found if found and not found & BALANCE_FIELDS else ():
        survey.ask(f"{field}.{subject}", f'No column gives "{FIELDS["schools"][field]}" for {subject}.')


def _check_subjects_against_totals(survey: Survey, wholes: list[Column]) -> None:
    for field in ("working", "sanctioned"):
        totals = likeliest([column for column in wholes if column.meaning.field == field])
        parts = [column for name in survey.layout.subjects for column in survey.columns_of(f"{field}.{name}")]
        if not parts or any(key == field or "." in key for key in survey.layout.answers):
            continue
        if len(totals) > 1:
            survey.ask(field, f"{survey.label(totals)} belong to no subject. Give each its subject, or leave them out.")
        elif totals:
            totals[0].mean(is_usual=False)
            survey.take(field, totals, checks_of(survey, field, totals, [parts]))
