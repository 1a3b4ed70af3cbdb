"""Reads a rules file. It is only ever data: nothing in it is run."""

import codecs
import re
import tomllib
from collections.abc import Callable, Collection, Iterator
from datetime import date, datetime
from decimal import Decimal
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache, partial
from math import inf
from typing import Any, TypeVar

from schools.reading.report import ERROR, WARNING, Report
from schools.reading.values import clean_text as text
from schools.reading.values import comparison_key, quoted

from .cells import comparable
from .lines import Lines
from .model import (
    DATE,
    HERS,
    NUMBER,
    SCHOOL,
    TEXT,
    TO,
    Column,
    Condition,
    Named,
    PointsLine,
    Redeploy,
    Rules,
    Test,
    Tie,
    Urgent,
    Use,
)

T = TypeVar("T")
Locate = Callable[..., int]
LARGEST_FILE = 200_000
MOST_KEYS = 5_000
MOST_KEY_PARTS = 32
KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
# A key starts a line, or follows the bracket of a table's header, or the brace or a comma of an inline table.
LONG_KEY = re.compile(rf"(?m)(?:^|[\[{{,])(?:[ \t]*+{KEY_PART}[ \t]*+\.){{{MOST_KEY_PARTS}}}")
PARTS = ("as_of", "same", "ties", "caps", "points", "first", "barred", "closed", "urgent", "redeploy")
POINTS_KEYS = ("name", "when", "unless", "each", "per", "since", "times", "most", "group")
BOUNDS = {NUMBER: ("at_least", "below"), DATE: ("years_at_least", "years_below")}
YEARS_LEFT = ("years_left_at_least", "years_left_below")
UNITS = ("day", "month", "year")
KIND = "Mistake in the rules"


class Mistake(ValueError):
    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.line = line


def decode_rules(data: bytes) -> str:
    """As Notepad or any other editor saves it."""
    if len(data) > LARGEST_FILE:
        raise Mistake(f"This is too large for a rules file: the limit is {LARGEST_FILE // 1000} KB.")
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return re.sub(r"\r\n?", "\n", data.decode(encoding))
    except UnicodeDecodeError as error:
        raise Mistake('This is not plain text. Save it as "UTF-8".', data.count(b"\n", 0, error.start) + 1) from None


def read_rules(name: str, data: bytes, report: Report) -> Rules | None:
    """None after an error. Every mistake is reported at once, with its line."""
    parser = _Parser()
    rules = parser.attempt(lambda: parser.parse(decode_rules(data)))
    for level, found in ((ERROR, parser.mistakes), (WARNING, parser.doubts)):
        for mistake in sorted(found, key=lambda mistake: mistake.line):
            report.add(level, KIND, at_line(name, mistake.line), str(mistake))
    return None if parser.mistakes else rules


def mistakes_in(text: str) -> list[Mistake]:
    parser = _Parser()
    parser.attempt(lambda: parser.parse(text))
    return sorted(parser.mistakes, key=lambda mistake: mistake.line)


def at_line(name: str, line: int) -> str:
    return f"{name}, line {line}" if line else name


@lru_cache(maxsize=16)
def parse_rules(text: str) -> Rules:
    """For rules that have been accepted before."""
    parser = _Parser(is_new=False)
    rules = parser.parse(text)
    if parser.mistakes:
        raise parser.mistakes[0]
    return rules


class _Parser:
    def __init__(self, is_new: bool = True) -> None:
        self.is_new = is_new  # rules that were accepted before must go on being read, however many they are
        self.mistakes: list[Mistake] = []
        self.doubts: list[Mistake] = []

    def attempt(self, read: Callable[[], T]) -> T | None:
        try:
            return read()
        except Mistake as mistake:
            self.mistakes.append(mistake)
            return None

    def parse(self, text: str) -> Rules:
        document, lines = _load(text), Lines(text)
        if self.is_new and (keys := _count_keys(document)) > MOST_KEYS:
            raise Mistake(f"The rules have {keys:,} keys and entries. The limit is {MOST_KEYS:,}.")
        self._refuse_unknown(document, PARTS, lambda key: lines.find(key))

        def each(part: str, read: Callable[[Any, Locate], T]) -> tuple[T, ...]:
            entries = document.get(part, [])
            if not isinstance(entries, list):
                form = f"a list, as {part} = [...]" if part in ("same", "ties") else f"written [[{part}]]"
                self.mistakes.append(Mistake(f"{part} must be {form}.", lines.find(part)))
                return ()
            found = (self.attempt(partial(read, one, partial(lines.find, part, n))) for n, one in enumerate(entries))
            return tuple(one for one in found if one is not None)

        rules = Rules(
            text,
            self.attempt(lambda: _as_of(document.get("as_of"), lines.find("as_of"))),
            each("same", _same),
            each("ties", self._tie),
            self.attempt(lambda: _caps(document.get("caps", {}), partial(lines.find, "caps", 0))) or {},
            each("points", self._points),
            each("first", self._named),
            each("barred", self._named),
            each("closed", partial(self._named, sides=(HERS, SCHOOL, TO))),
            each("urgent", self._urgent),
            self.attempt(lambda: self._redeploy(document.get("redeploy"), partial(lines.find, "redeploy", 0))),
        )
        if not self.mistakes:
            self._check_whole(rules, lines)
        return rules

    def _refuse_unknown(self, table: Collection[str], known: Collection[str], locate: Locate) -> None:
        for key in (key for key in table if key not in known):
            hint = f"The keys here are {', '.join(known)}."
            if key in PARTS:
                hint = f"Put {key} at the top of the file, above the first [[...]]."
            elif close := get_close_matches(key.lower(), known, 1):
                hint = f"Did you mean {close[0]}?"
            self.mistakes.append(Mistake(f"{quoted(key)} is not a key of the rules. {hint}", locate(key)))

    def _entry(self, entry: Any, keys: Collection[str], locate: Locate) -> str:
        """Checks its keys, and gives its name."""
        if not isinstance(entry, dict):
            raise Mistake("Each entry must be a table, with a name.", locate())
        self._refuse_unknown(entry, keys, locate)
        if not isinstance(name := entry.get("name"), str) or not text(name) or len(name) > 200:
            raise Mistake('This needs a short name for teachers to see, as name = "Service".', locate())
        return text(name)

    def _named(self, entry: Any, locate: Locate, sides: tuple[str, ...] = (HERS, SCHOOL)) -> Named:
        name = self._entry(entry, ("name", "when", "unless"), locate)
        if not entry.get("when") and not entry.get("unless"):
            raise Mistake(f"{quoted(name)} needs a when, or it would hold for everyone.", locate())
        return Named(name, self._when(entry, locate, sides), self._unless(entry, locate, sides))

    def _urgent(self, entry: Any, locate: Locate) -> Urgent:
        name, up_to = self._entry(entry, ("name", "when", "unless", "up_to"), locate), entry.get("up_to")
        if up_to is not None and (type(up_to) is not int or not 0 < up_to < 10**6):
            raise Mistake("up_to must be a whole number of teachers, from 1, with no quotes.", locate("up_to"))
        if up_to is None and not entry.get("when") and not entry.get("unless"):
            raise Mistake(f"{quoted(name)} needs up_to or a when, or every vacancy would be urgent.", locate())
        return Urgent(
            name, self._when(entry, locate, (TO,)), up_to, locate("up_to"), self._unless(entry, locate, (TO,))
        )

    def _redeploy(self, entry: Any, locate: Locate) -> Redeploy | None:
        if entry is None:
            return None
        if not isinstance(entry, dict):
            raise Mistake("redeploy must be written [redeploy], once, with single brackets.", locate())
        self._refuse_unknown(entry, ("when", "unless", "pick", "within"), locate)
        if not isinstance(pick := entry.get("pick", []), list):
            raise Mistake('pick must be a list, as pick = ["joined_school"].', locate("pick"))
        within = _amount(entry["within"], "within", locate("within")) if "within" in entry else None
        if within is not None and within <= 0:
            raise Mistake("within must be more than 0 km. Leave it out for any distance.", locate("within"))
        ties = tuple(self._tie(one, partial(locate, "pick")) for one in pick)
        return Redeploy(self._when(entry, locate), self._unless(entry, locate), ties, within, locate())

    def _when(self, entry: Any, locate: Locate, sides: tuple[str, ...] = (HERS, SCHOOL)) -> Condition:
        return self._condition(entry.get("when", {}), partial(locate, "when"), sides)

    def _unless(self, entry: Any, locate: Locate, sides: tuple[str, ...] = (HERS, SCHOOL)) -> tuple[Condition, ...]:
        listed = given if isinstance(given := entry.get("unless", []), list) else [given]
        if not all(isinstance(one, dict) and one for one in listed):
            raise Mistake('unless must be a condition, as { illness = "yes" }, or a list of them.', locate("unless"))
        return tuple(self._condition(one, partial(locate, "unless"), sides) for one in listed)

    def _points(self, entry: Any, locate: Locate) -> PointsLine:
        name = self._entry(entry, POINTS_KEYS, locate)
        if "each" not in entry:
            raise Mistake(f"{quoted(name)} needs each, the points that it gives.", locate())
        if "times" in entry and ("per" in entry or "since" in entry):
            raise Mistake(f"{quoted(name)} can have times, or per and since, but not both.", locate("times"))
        if ("per" in entry) != ("since" in entry):
            raise Mistake(f"{quoted(name)} needs both per and since, or neither.", locate())
        if entry.get("per", "day") not in UNITS:
            raise Mistake('per must be "day", "month" or "year".', locate("per"))
        if not isinstance(group := entry.get("group", ""), str):
            raise Mistake("group must be a name in quotes.", locate("group"))
        return PointsLine(
            name,
            self._when(entry, locate),
            _amount(entry["each"], "each", locate("each")),
            as_typed(entry["each"]),
            entry.get("per", ""),
            column_named(entry["since"], locate("since")) if "since" in entry else None,
            _amount(entry["most"], "most", locate("most")) if "most" in entry else None,
            group,
            locate("times" if "times" in entry else "since"),
            self._unless(entry, locate),
            column_named(entry["times"], locate("times")) if "times" in entry else None,
        )

    def _tie(self, entry: Any, locate: Locate) -> Tie:
        if isinstance(entry, dict) and entry:
            return Tie(when=self._condition(entry, locate))
        line = locate(entry) if isinstance(entry, str) else locate()
        is_reversed = isinstance(entry, str) and entry.startswith("-")
        return Tie(column_named(entry[1:] if is_reversed else entry, line), is_reversed, line=line)

    def _condition(self, when: Any, locate: Locate, sides: tuple[str, ...] = (HERS, SCHOOL)) -> Condition:
        if not isinstance(when, dict):
            raise Mistake('when must be a table, as when = { gender = "female" }.', locate())
        tests = (self.attempt(partial(self._test, *pair, locate(pair[0]), sides)) for pair in flattened(when))
        return tuple(filter(None, tests))

    def _test(self, name: str, wanted: Any, line: int, sides: tuple[str, ...]) -> Test:
        column = column_named(name, line, sides)
        if isinstance(wanted, dict) and any(key.startswith("same") for key in wanted):
            self._refuse_unknown(wanted, ["same_as"], lambda _: line)
            return Test(column, TEXT, line=line, other=column_named(wanted.get("same_as", name), line, sides))
        if isinstance(wanted, dict) and wanted:
            kind = DATE if any(key.startswith("year") for key in wanted) else NUMBER
            bounds = YEARS_LEFT if kind == DATE and any("left" in key for key in wanted) else BOUNDS[kind]
            self._refuse_unknown(wanted, bounds, lambda _: line)
            least, below = (_amount(wanted[key], key, line) if key in wanted else None for key in bounds)
            if least is not None and below is not None and least >= below:
                raise Mistake(f"Nothing is at least {least} and also below {below}.", line)
            return Test(column, kind, (), least, below, line, is_ahead=bounds == YEARS_LEFT)
        texts = wanted if isinstance(wanted, list) else [wanted]
        if not texts or not all(isinstance(one, str) and text(one) for one in texts):
            cause = f'{name} must be a text in quotes, as "yes"; a list of them; or a range, as {{ at_least = 40 }}.'
            raise Mistake(cause, line)
        return Test(
            column, TEXT, tuple(dict.fromkeys(map(comparable, texts))), line=line, as_written=tuple(map(text, texts))
        )

    def _check_whole(self, rules: Rules, lines: Lines) -> None:
        for use in rules.uses():
            if use.kind == DATE and rules.as_of is None:
                cause = "Counting years needs as_of at the top of the file, as as_of = 2027-05-31."
                return self.mistakes.append(Mistake(cause, use.line))
            if use.kind == NUMBER and rules.columns[use.column.role][use.column.key].kind == DATE:
                cause = f"{use.column.name} is a number here and a date elsewhere. Is it years_at_least or years_below?"
                self.mistakes.append(Mistake(cause, use.line))
        for n, line in enumerate(rules.urgent):
            reaches = [one.up_to or inf for one in rules.urgent[:n] if not (one.when or one.unless)]
            if max(reaches, default=0) >= (line.up_to or inf):
                cause = f"{quoted(line.name)} can never apply, as a line above it takes all its vacancies."
                self.doubts.append(Mistake(cause, lines.find("urgent", n)))
        groups = {line.group: n for n, line in enumerate(rules.points) if line.group}
        uncapped, idle = groups.keys() - rules.caps.keys(), rules.caps.keys() - groups.keys()
        found = self.mistakes if uncapped and idle else self.doubts  # both at once is a misspelling
        for group in sorted(uncapped):
            found.append(
                Mistake(f"The group {quoted(group)} has no cap.", lines.find("points", groups[group], "group"))
            )
        found += [Mistake(f"No line is in the capped group {quoted(group)}.", lines.find("caps")) for group in idle]


def _refuse_long_keys(text: str) -> None:
    """Refuse a key of very many dotted parts, since tomllib's memory grows with the square of their number."""
    if found := LONG_KEY.search(text):
        cause = f"A key here has too many parts joined by dots. The limit is {MOST_KEY_PARTS} parts."
        raise Mistake(cause, text.count("\n", 0, found.end()) + 1)


def _count_keys(document: dict[str, Any]) -> int:
    """Count the keys and the entries of lists. The texts that a condition lists, such as school codes, are free."""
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


def _load(text: str) -> dict[str, Any]:
    _refuse_long_keys(text)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError, ArithmeticError) as error:
        found = re.search(r" \(at (?:line (\d+).*|end of document)\)", str(error))
        lines = text.rstrip().split("\n")
        line = min(int(found[1] or len(lines)), len(lines)) if found else 0
        hint = "Texts go in straight quotes, and a { } stays on one line."
        if re.search("[“”‘’]", lines[line - 1]):
            hint = 'Use straight quotes ("), not the curly ones that Word types.'
        elif lines[line - 1].lstrip().startswith("as_of"):
            hint = "Write the date as 2027-05-31."
        cause = str(error)[: found.start() if found else 100]
        raise Mistake(f"This cannot be read: {cause}. {hint}", line) from None


def as_typed(amount: Any) -> str:
    return "" if amount is None else f"{amount:f}" if isinstance(amount, Decimal) else str(amount).strip()


def flattened(when: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """To TOML, to.type without quotes is a table in a table."""
    for name, wanted in when.items():
        is_a_side = name in (SCHOOL, TO) and isinstance(wanted, dict) and wanted
        yield from ((f"{name}.{key}", one) for key, one in wanted.items()) if is_a_side else [(name, wanted)]


def column_named(written: Any, line: int, sides: tuple[str, ...] = (HERS, SCHOOL)) -> Column:
    if not isinstance(written, str) or not comparison_key(written):
        raise Mistake("A column's name goes here, in quotes.", line)
    side, _, name = written.partition(".")
    side, name = (side.strip().lower(), name) if side.strip().lower() in (SCHOOL, TO) and name else (HERS, written)
    if side not in sides and side == TO:
        cause = "speaks of the school she goes to, which only [[closed]] and [[urgent]] can."
        raise Mistake(f"{quoted(written)} {cause}", line)
    if side not in sides:
        raise Mistake(f'[[urgent]] speaks only of the school that is short. Write "to.{text(name)}".', line)
    return Column(side, comparison_key(name), text(name))


def _same(entry: Any, locate: Locate) -> Use:
    line = locate(entry) if isinstance(entry, str) else locate()
    return Use(column_named(entry, line)._replace(side=SCHOOL), TEXT, line)


def _as_of(given: Any, line: int) -> date | None:
    if given is not None and (not isinstance(given, date) or isinstance(given, datetime) or given.year < 1950):
        raise Mistake("as_of must be a date with no quotes, as 2027-05-31.", line)
    return given


def _caps(given: Any, locate: Locate) -> dict[str, Fraction]:
    if not isinstance(given, dict):
        raise Mistake("caps must be a table, as caps = { special = 20 }.", locate())
    return {group: _amount(most, f"The cap of {quoted(group)}", locate(group)) for group, most in given.items()}


def _amount(given: Any, what: str, line: int) -> Fraction:
    is_number = isinstance(given, int | Decimal) and not isinstance(given, bool)
    is_short = is_number and Decimal(given).is_finite() and abs(Decimal(given).adjusted()) < 30
    written = f"{Decimal(given):f}" if is_short else given
    number = r"[0-9]{1,9}(?:\.[0-9]{1,30})?"
    found = re.fullmatch(rf"\s*([-+]?{number})\s*(?:/\s*({number})\s*)?", written) if isinstance(written, str) else None
    if not found or not Fraction(found[2] or 1):
        raise Mistake(f'{what} must be a number, as 0.5, or a fraction in quotes, as "1/365".', line)
    return Fraction(found[1]) / Fraction(found[2] or 1)
