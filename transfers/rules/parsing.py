"""Reads a rules file into `Rules`, and finds all its mistakes at once. The file is only data: nothing in it is run.

Use `read_rules` or `mistakes_in` for a file that the office has just given, and `parse_rules` for one that is stored.

The file has *parts*, such as [[points]] and `ties`, and each part lists *entries*. A *clause* is a table of conditions,
as follows `when` or `unless`. An argument called `locate` finds line numbers within the entry that is being read, and
one called `sides` says whose columns that entry may read: the teacher's (TEACHER), her present school's (SCHOOL) or the
new school's (TO). USUAL_SIDES is the first two. A `Mistake` is an exception that holds a message and a line number.

    as_of          The day to which ages and service are counted.
    same           The columns that a move cannot change, which define cadres.
    ties           The tie-breaks, which sort teachers who have equal points.
    caps           The most points that each `group` of points rules can give together.
    [[points]]     Gives `each` once, for every `per` `since` a column's date, or `times` a column's number, to `most`.
    [[first]]      Puts teachers ahead of all points in the priority list.
    [[barred]]     Forbids teachers to move.
    [[closed]]     Forbids teachers to go to certain posts.
    [[urgent]]     Makes vacancies urgent: all of a post's, or only until it has `up_to` teachers.
    [redeploy]     Says who can be identified as surplus, who is first (`pick`), and `within` how many km she is sent.
    [[due]]        Says whose tenure is over, so that she must move, and `within` how many km she is sent.
"""

import codecs
import re
from collections.abc import Callable, Collection
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache, partial
from math import inf
from operator import attrgetter
from typing import Any, TypeVar

from schools.reading.report import ERROR, WARNING, Report
from schools.reading.values import clean_text, quoted

from .cells import comparable
from .conditions import (
    DATE,
    MOST_YEARS,
    NUMBER,
    SCHOOL,
    TEACHER,
    TEXT,
    TO,
    Clause,
    Column,
    Condition,
    is_a_likely_number_of_years,
)
from .model import DueRule, PointsRule, RedeployRule, Rules, SimpleRule, TieBreak, UrgentRule
from .toml_lines import LineFinder
from .toml_values import (
    USUAL_SIDES,
    Locate,
    Mistake,
    as_typed,
    column_named,
    flattened,
    load_toml,
    read_amount,
    read_as_of,
    read_cadre_column,
    read_caps,
)

T = TypeVar("T")
LARGEST_FILE = 200_000  # bytes
MOST_KEYS = 5_000
_LONGEST_NAME = 200  # characters
_UP_TO_LIMIT = 10**6
PARTS = ("as_of", "same", "ties", "caps", "points", "first", "barred", "closed", "urgent", "redeploy", "due")
POINTS_KEYS = ("name", "when", "unless", "each", "per", "since", "times", "most", "group")
# The keys for a range's lower and upper bound: on a number, on the years since a date, and on the years until one.
BOUNDS = {NUMBER: ("at_least", "below"), DATE: ("years_at_least", "years_below")}
YEARS_LEFT = ("years_left_at_least", "years_left_below")
UNITS = ("day", "month", "year")  # what `per` can be
MISTAKE_HEADING = "Mistake in the rules"  # the title under which a report groups these


def decode_rules(data: bytes) -> str:
    """Return the text of a rules file, as Notepad or any other editor saves it. Raise Mistake if that is impossible."""
    if len(data) > LARGEST_FILE:
        raise Mistake(f"This is too large for a rules file: the limit is {LARGEST_FILE // 1000} KB.")
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return re.sub(r"\r\n?", "\n", data.decode(encoding))
    except UnicodeDecodeError as error:
        raise Mistake('This is not plain text. Save it as "UTF-8".', data.count(b"\n", 0, error.start) + 1) from None


def read_rules(name: str, data: bytes, report: Report) -> Rules | None:
    """Read the file called `name`, and add every error and warning to the report. Return None if there is an error."""
    parser = _Parser()
    rules = parser.attempt(lambda: parser.parse(decode_rules(data)))
    for severity, mistakes in ((ERROR, parser.errors), (WARNING, parser.warnings)):
        for mistake in sorted(mistakes, key=attrgetter("line")):
            report.add(severity, MISTAKE_HEADING, at_line(name, mistake.line), str(mistake))
    return None if parser.errors else rules


def mistakes_in(text: str) -> list[Mistake]:
    """Return the errors in a rules file's text, by line. Warnings are left out."""
    parser = _Parser()
    parser.attempt(lambda: parser.parse(text))
    return sorted(parser.errors, key=attrgetter("line"))


def at_line(name: str, line: int) -> str:
    """Return a file's name with a line number for a message, or the name alone if the line is 0."""
    return f"{name}, line {line}" if line else name


@lru_cache(maxsize=16)
def parse_rules(text: str) -> Rules:
    """Return the rules in a text that has been accepted before. If it has errors after all, raise the first."""
    parser = _Parser(is_new=False)
    rules = parser.parse(text)
    if parser.errors:
        raise parser.errors[0]
    return rules


class _Parser:
    """One reading of a rules file, which collects mistakes and carries on, so that the office sees them all at once."""

    def __init__(self, is_new: bool = True) -> None:
        # Only a new file is held to MOST_KEYS. Rules that were accepted before must go on being read, however many.
        self.is_new = is_new
        self.errors: list[Mistake] = []
        self.warnings: list[Mistake] = []

    def attempt(self, read: Callable[[], T]) -> T | None:
        """Return what `read` returns. If it raises a Mistake, note that as an error and return None."""
        try:
            return read()
        except Mistake as mistake:
            self.errors.append(mistake)
            return None

    def parse(self, text: str) -> Rules:
        """Return all the rules that can be read. Raise Mistake only if the file as a whole cannot be."""
        document = load_toml(text)
        lines = LineFinder(text)
        if self.is_new:
            key_count = _count_keys(document)
            if key_count > MOST_KEYS:
                raise Mistake(f"The rules have {key_count:,} keys and entries. The limit is {MOST_KEYS:,}.")
        self._note_unknown_keys(document, PARTS, lines.find)

        def read_part(part: str, read_entry: Callable[[Any, Locate], T]) -> tuple[T, ...]:
            """Read each entry of a part that is a list, and leave out the entries that have errors."""
            entries = document.get(part, [])
            if not isinstance(entries, list):
                form = f"a list, as {part} = [...]" if part in ("same", "ties") else f"written [[{part}]]"
                self.errors.append(Mistake(f"{part} must be {form}.", lines.find(part)))
                return ()
            rules_read = []
            for number, entry in enumerate(entries):
                # `locate()` gives the line of this entry, and `locate("when", "gender")` the line of a key within it.
                locate = partial(lines.find, part, number)
                errors_before = len(self.errors)
                rule = self.attempt(partial(read_entry, entry, locate))
                self.errors[errors_before:] = [_naming_rule(error, entry) for error in self.errors[errors_before:]]
                if rule is not None:
                    rules_read.append(rule)
            return tuple(rules_read)

        # Each of these two parts is a single table, which is found as entry number 0.
        locate_in_caps = partial(lines.find, "caps", 0)
        locate_in_redeploy = partial(lines.find, "redeploy", 0)
        rules = Rules(
            text=text,
            as_of=self.attempt(lambda: read_as_of(document.get("as_of"), lines.find("as_of"))),
            same=read_part("same", read_cadre_column),
            ties=read_part("ties", self._read_tie_break),
            caps=self.attempt(lambda: read_caps(document.get("caps", {}), locate_in_caps)) or {},
            points=read_part("points", self._read_points_rule),
            first=read_part("first", self._read_simple_rule),
            barred=read_part("barred", self._read_simple_rule),
            closed=read_part("closed", partial(self._read_simple_rule, sides=(TEACHER, SCHOOL, TO))),
            urgent=read_part("urgent", self._read_urgent_rule),
            redeploy=self.attempt(lambda: self._read_redeploy(document.get("redeploy"), locate_in_redeploy)),
            due=read_part("due", self._read_due_rule),
        )
        # Entries with errors were left out, so comparing the rest could show mistakes that the file does not have.
        if not self.errors:
            self._check_rules_together(rules, lines)
        return rules

    def _note_unknown_keys(self, table: Collection[str], known_keys: Collection[str], locate: Locate) -> None:
        """Note an error, with a hint, for each key of the table that is not known."""
        for key in table:
            if key in known_keys:
                continue
            if key in PARTS:  # To TOML, a key that is written below a [[header]] belongs to that table.
                hint = f"Put {key} at the top of the file, above the first [[...]]."
            elif close_keys := get_close_matches(key.lower(), known_keys, 1):
                hint = f"Did you mean {close_keys[0]}?"
            else:
                hint = f"The keys here are {', '.join(known_keys)}."
            self.errors.append(Mistake(f"{quoted(key)} is not a key of the rules. {hint}", locate(key)))

    def _check_keys_and_read_name(self, entry: Any, known_keys: Collection[str], locate: Locate) -> str:
        """Check that an entry is a table with only the known keys, and return its `name`."""
        if not isinstance(entry, dict):
            raise Mistake("Each entry must be a table, with a name.", locate())
        self._note_unknown_keys(entry, known_keys, locate)
        name = entry.get("name")
        if not isinstance(name, str) or not clean_text(name) or len(name) > _LONGEST_NAME:
            raise Mistake('This needs a short name for teachers to see, as name = "Service".', locate())
        return clean_text(name)

    def _read_simple_rule(self, entry: Any, locate: Locate, sides: tuple[str, ...] = USUAL_SIDES) -> SimpleRule:
        """Read one entry of [[first]], [[barred]] or [[closed]]."""
        name = self._check_keys_and_read_name(entry, ("name", "when", "unless"), locate)
        if not entry.get("when") and not entry.get("unless"):
            raise Mistake(f"{quoted(name)} needs a when, or it would hold for everyone.", locate())
        return SimpleRule(name, self._read_when(entry, locate, sides), self._read_unless(entry, locate, sides))

    def _read_urgent_rule(self, entry: Any, locate: Locate) -> UrgentRule:
        """Read one entry of [[urgent]]."""
        name = self._check_keys_and_read_name(entry, ("name", "when", "unless", "up_to"), locate)
        up_to = entry.get("up_to")
        if up_to is not None and (type(up_to) is not int or not 0 < up_to < _UP_TO_LIMIT):
            raise Mistake("up_to must be a whole number of teachers, from 1, with no quotes.", locate("up_to"))
        if up_to is None and not entry.get("when") and not entry.get("unless"):
            raise Mistake(f"{quoted(name)} needs up_to or a when, or every vacancy would be urgent.", locate())
        when = self._read_when(entry, locate, sides=(TO,))
        unless = self._read_unless(entry, locate, sides=(TO,))
        # The line is kept for a later error, which says that `up_to` needs each post's number working.
        return UrgentRule(name, when, up_to, line=locate("up_to"), unless=unless)

    def _read_redeploy(self, entry: Any, locate: Locate) -> RedeployRule | None:
        """Read the [redeploy] table, which may be absent."""
        if entry is None:
            return None
        if not isinstance(entry, dict):
            raise Mistake("redeploy must be written [redeploy], once, with single brackets.", locate())
        self._note_unknown_keys(entry, ("when", "unless", "pick", "within"), locate)
        pick_entries = entry.get("pick", [])
        if not isinstance(pick_entries, list):
            raise Mistake('pick must be a list, as pick = ["joined_school"].', locate("pick"))
        within = _read_within(entry, locate)
        pick = tuple(self._read_tie_break(pick_entry, partial(locate, "pick")) for pick_entry in pick_entries)
        return RedeployRule(
            self._read_when(entry, locate), self._read_unless(entry, locate), pick, within, line=locate()
        )

    def _read_due_rule(self, entry: Any, locate: Locate) -> DueRule:
        """Read one entry of [[due]]."""
        name = self._check_keys_and_read_name(entry, ("name", "when", "unless", "within"), locate)
        if not entry.get("when") and not entry.get("unless"):
            raise Mistake(f"{quoted(name)} needs a when, or every teacher would be due.", locate())
        within = _read_within(entry, locate)
        return DueRule(name, self._read_when(entry, locate), self._read_unless(entry, locate), within)

    def _read_points_rule(self, entry: Any, locate: Locate) -> PointsRule:
        """Read one entry of [[points]]."""
        name = self._check_keys_and_read_name(entry, POINTS_KEYS, locate)
        if "each" not in entry:
            raise Mistake(f"{quoted(name)} needs each, the points that it gives.", locate())
        if "times" in entry and ("per" in entry or "since" in entry):
            raise Mistake(f"{quoted(name)} can have times, or per and since, but not both.", locate("times"))
        if ("per" in entry) != ("since" in entry):
            raise Mistake(f"{quoted(name)} needs both per and since, or neither.", locate())
        if entry.get("per", "day") not in UNITS:
            raise Mistake('per must be "day", "month" or "year".', locate("per"))
        group = entry.get("group", "")
        if not isinstance(group, str):
            raise Mistake("group must be a name in quotes.", locate("group"))
        return PointsRule(
            name=name,
            when=self._read_when(entry, locate),
            each=read_amount(entry["each"], "each", locate("each")),
            each_as_written=as_typed(entry["each"]),
            per=entry.get("per", ""),
            since=column_named(entry["since"], locate("since")) if "since" in entry else None,
            most=read_amount(entry["most"], "most", locate("most")) if "most" in entry else None,
            group=group,
            line=locate("times" if "times" in entry else "since"),  # Later messages are about the column that it reads.
            unless=self._read_unless(entry, locate),
            times=column_named(entry["times"], locate("times")) if "times" in entry else None,
        )

    def _read_tie_break(self, entry: Any, locate: Locate) -> TieBreak:
        """Read one entry of `ties` or `pick`: a clause, or a column's name.

        Teachers who meet the clause come first. A column puts its lowest or earliest value first, or its highest or
        latest if its name starts with a minus sign.
        """
        if isinstance(entry, dict) and entry:
            return TieBreak(when=self._read_clause(entry, locate))
        line = locate(entry) if isinstance(entry, str) else locate()
        is_reversed = isinstance(entry, str) and entry.startswith("-")
        return TieBreak(column_named(entry[1:] if is_reversed else entry, line), is_reversed, line=line)

    def _read_when(self, entry: Any, locate: Locate, sides: tuple[str, ...] = USUAL_SIDES) -> Clause:
        """Read an entry's `when`. If it has none, the clause is empty and always holds."""
        return self._read_clause(entry.get("when", {}), partial(locate, "when"), sides)

    def _read_unless(self, entry: Any, locate: Locate, sides: tuple[str, ...] = USUAL_SIDES) -> tuple[Clause, ...]:
        """Read an entry's `unless`, which may be one clause, a list of clauses, or absent."""
        unless = entry.get("unless", [])
        tables = unless if isinstance(unless, list) else [unless]
        if not all(isinstance(table, dict) and table for table in tables):
            raise Mistake('unless must be a condition, as { illness = "yes" }, or a list of them.', locate("unless"))
        return tuple(self._read_clause(table, partial(locate, "unless"), sides) for table in tables)

    def _read_clause(self, table: Any, locate: Locate, sides: tuple[str, ...] = USUAL_SIDES) -> Clause:
        """Read a table of conditions, and leave out the conditions that have errors."""
        if not isinstance(table, dict):
            raise Mistake('when must be a table, as when = { gender = "female" }.', locate())
        conditions = []
        for name, wanted in flattened(table):  # Each name comes whole, as "to.type", even where TOML has nested it.
            condition = self.attempt(partial(self._read_condition, name, wanted, locate(name), sides))
            if condition is not None:
                conditions.append(condition)
        return tuple(conditions)

    def _read_condition(self, name: str, wanted: Any, line: int, sides: tuple[str, ...]) -> Condition:
        """Read the condition `name = wanted`, in which `wanted` is a `same_as`, a range, a text or a list of texts.

        `{ same_as = "home_block" }` asks that the column holds the same text as that other column.
        """
        column = column_named(name, line, sides)
        # A key is recognised by how it begins, so that a misspelt one gets a hint about the form that was meant.
        if isinstance(wanted, dict) and any(key.startswith("same") for key in wanted):
            self._note_unknown_keys(wanted, ["same_as"], lambda _: line)
            # If the key was misspelt, its error has been noted, and the column's own name stands in for the other.
            return Condition(column, TEXT, line=line, other=column_named(wanted.get("same_as", name), line, sides))
        if isinstance(wanted, dict) and wanted:
            return self._read_range(column, wanted, line)

        texts = wanted if isinstance(wanted, list) else [wanted]
        if not texts or not all(isinstance(given, str) and clean_text(given) for given in texts):
            cause = f'{name} must be a text in quotes, as "yes"; a list of them; or a range, as {{ at_least = 40 }}.'
            raise Mistake(cause, line)
        # The texts are normalised as cells are, so that "Yes" here meets "Y" there.
        distinct_texts = tuple(dict.fromkeys(map(comparable, texts)))
        return Condition(column, TEXT, distinct_texts, line=line, as_written=tuple(map(clean_text, texts)))

    def _read_range(self, column: Column, bounds: dict[str, Any], line: int) -> Condition:
        """Read a condition such as { at_least = 40 } or { years_below = 2 }."""
        # Keys are recognised by a part of their name, so that a misspelt one gets a hint from the pair that was meant.
        kind = DATE if any(key.startswith("year") for key in bounds) else NUMBER
        counts_years_left = kind == DATE and any("left" in key for key in bounds)
        bound_keys = YEARS_LEFT if counts_years_left else BOUNDS[kind]
        self._note_unknown_keys(bounds, bound_keys, lambda _: line)
        at_least, below = (read_amount(bounds[key], key, line) if key in bounds else None for key in bound_keys)
        if at_least is not None and below is not None and at_least >= below:
            raise Mistake(f"Nothing is at least {at_least} and also below {below}.", line)
        for key, bound in zip(bound_keys, (at_least, below), strict=True):
            # This is only a warning, because rules that were accepted before must go on being read.
            if kind == DATE and bound is not None and not is_a_likely_number_of_years(bound):
                cause = f"{key} counts full years, so it should be a whole number from 0 to {MOST_YEARS}, such as 8."
                self.warnings.append(Mistake(cause, line))
        return Condition(column, kind, at_least=at_least, below=below, line=line, counts_years_left=counts_years_left)

    def _check_rules_together(self, rules: Rules, lines: LineFinder) -> None:
        """Note the mistakes that show only when one rule is compared with the rest of the file."""
        for use in rules.column_uses():
            if use.kind == DATE and rules.as_of is None:
                cause = "Counting years needs as_of at the top of the file, as as_of = 2027-05-31."
                self.errors.append(Mistake(cause, use.line))
                return  # Every other use of a date would only repeat this error.
            # `rules.columns` is by file and then by column key. A column's kind there is DATE if any rule reads it so.
            if use.kind == NUMBER and rules.columns[use.column.role][use.column.key].kind == DATE:
                cause = f"{use.column.name} is a number here and a date elsewhere. Is it years_at_least or years_below?"
                self.errors.append(Mistake(cause, use.line))
        self._check_urgent_rules_can_apply(rules, lines)
        self._check_groups_match_caps(rules, lines)

    def _check_urgent_rules_can_apply(self, rules: Rules, lines: LineFinder) -> None:
        """Warn of each [[urgent]] rule whose vacancies are all taken by an earlier rule that applies to every post."""
        taken_up_to: float = 0  # Earlier rules take every post's vacancies until it has this many teachers.
        for number, rule in enumerate(rules.urgent):
            up_to = rule.up_to or inf
            if taken_up_to >= up_to:
                cause = f"{quoted(rule.name)} can never apply, as a line above it takes all its vacancies."
                self.warnings.append(Mistake(cause, lines.find("urgent", number)))
            if not (rule.when or rule.unless):
                taken_up_to = max(taken_up_to, up_to)

    def _check_groups_match_caps(self, rules: Rules, lines: LineFinder) -> None:
        """Note each group of points rules that has no cap, and each cap that has no rules."""
        last_rule_of_group = {rule.group: number for number, rule in enumerate(rules.points) if rule.group}
        uncapped_groups = last_rule_of_group.keys() - rules.caps.keys()
        unused_caps = rules.caps.keys() - last_rule_of_group.keys()
        # Either alone may be meant, and is a warning. Both at once show a misspelling, which is an error.
        mistakes = self.errors if uncapped_groups and unused_caps else self.warnings
        for group in sorted(uncapped_groups):
            line = lines.find("points", last_rule_of_group[group], "group")
            mistakes.append(Mistake(f"The group {quoted(group)} has no cap.", line))
        for group in unused_caps:
            mistakes.append(Mistake(f"No line is in the capped group {quoted(group)}.", lines.find("caps")))


def _naming_rule(mistake: Mistake, entry: Any) -> Mistake:
    """Return the mistake with the name of its rule added, unless the rule has none or the mistake gives it."""
    name = entry.get("name") if isinstance(entry, dict) else None
    if not isinstance(name, str) or not clean_text(name):
        return mistake
    quoted_name = quoted(clean_text(name))
    if str(mistake).startswith(quoted_name):
        return mistake
    return Mistake(f"{mistake} This is in the rule {quoted_name}.", mistake.line)


def _read_within(entry: Any, locate: Locate) -> Fraction | None:
    """Read how many km a teacher can be sent. Return None for an entry without `within`, which means any distance."""
    if "within" not in entry:
        return None
    within = read_amount(entry["within"], "within", locate("within"))
    if within <= 0:
        raise Mistake("within must be more than 0 km. Leave it out for any distance.", locate("within"))
    return within


def _count_keys(document: dict[str, Any]) -> int:
    """Count the keys and the entries of lists. The texts that a condition lists, such as codes, do not count."""
    count = 0
    tables = [document]
    while tables:
        for key, value in tables.pop().items():
            entries = value if isinstance(value, list) else [value]
            inner_tables = [entry for entry in entries if isinstance(entry, dict)]
            is_a_list_of_rules = key in (*PARTS, "pick")
            count += max(1, len(entries if is_a_list_of_rules else inner_tables))
            tables += inner_tables
    return count
