"""Loads a rules file's TOML, and reads its single values, such as an amount or a column's name.

`parsing.py` builds whole rules from these. A bad value raises `Mistake` with a message for the office. An argument
called `line` is the line number to put in that mistake.

A column's *side* says whose row is read, and is written before its name: nothing for the teacher (TEACHER), "school."
for her present school (SCHOOL), and "to." for the school that she would go to (TO).
"""

import re
import tomllib
from collections.abc import Callable, Iterator
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from schools.reading.values import clean_text, comparison_key, quoted

from .conditions import SCHOOL, TEACHER, TEXT, TO, Column
from .model import ColumnUse

# Finds line numbers within one rule or setting of the file. `locate()` is the line on which that begins, and
# `locate("name")` is the first line from there on that has "name" as a TOML key, or as a quoted item of a list.
Locate = Callable[..., int]
USUAL_SIDES = (TEACHER, SCHOOL)  # most rules can read the teacher and her present school, and not the new post

MOST_KEY_PARTS = 32
KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""  # one part of a dotted key, bare or in quotes
# A key starts a line, or follows the bracket of a table's header, or the brace or a comma of an inline table.
LONG_KEY = re.compile(rf"(?m)(?:^|[\[{{,])(?:[ \t]*+{KEY_PART}[ \t]*+\.){{{MOST_KEY_PARTS}}}")
_ERROR_POSITION = re.compile(r" \(at (?:line (\d+).*|end of document)\)")  # how tomllib's messages end
_LONGEST_ERROR = 100  # how many characters are shown of a message that gives no position

_NUMBER = r"[0-9]{1,9}(?:\.[0-9]{1,30})?"
_AMOUNT = re.compile(rf"\s*([-+]?{_NUMBER})\s*(?:/\s*({_NUMBER})\s*)?")  # a numerator, and perhaps a denominator
_LARGEST_EXPONENT = 30  # a number such as 1e999999 is refused without being written out in digits
_EARLIEST_AS_OF_YEAR = 1950


class Mistake(ValueError):
    """Something wrong in a rules file. `line` is its line number, or 0 if it concerns the whole file.

    The parser collects these, and the office sees each as an error or a warning in the report.
    """

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.line = line


def load_toml(rules_text: str) -> dict[str, Any]:
    """Return the file's TOML as plain values, with exact Decimals in place of floats."""
    _refuse_long_keys(rules_text)
    try:
        return tomllib.loads(rules_text, parse_float=Decimal)
    # Besides bad syntax, a file can be nested too deeply, or have a number that is too large for int or Decimal.
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise _syntax_mistake(str(error), rules_text) from None


def _refuse_long_keys(rules_text: str) -> None:
    """Refuse a key of very many dotted parts, since tomllib's memory grows with the square of their number."""
    if long_key := LONG_KEY.search(rules_text):
        cause = f"A key here has too many parts joined by dots. The limit is {MOST_KEY_PARTS} parts."
        raise Mistake(cause, rules_text.count("\n", 0, long_key.end()) + 1)


def _syntax_mistake(message: str, rules_text: str) -> Mistake:
    """Turn tomllib's error message into a mistake that has a line number and a hint about the likely cause."""
    lines = rules_text.rstrip().split("\n")
    position = _ERROR_POSITION.search(message)
    if position:
        # An error at the end of the document, or in blank lines there, is put on the last line that has any text.
        line = min(int(position[1] or len(lines)), len(lines))
        cause = message[: position.start()]
    else:
        line = 0
        cause = message[:_LONGEST_ERROR]

    line_text = lines[line - 1]  # With no position, `line` is 0, so this is the file's last line.
    if re.search("[“”‘’]", line_text):
        hint = 'Use straight quotes ("), not the curly ones that Word types.'
    elif line_text.lstrip().startswith("as_of"):
        hint = "Write the date as 2027-05-31."
    else:
        hint = "Texts go in straight quotes, and a { } stays on one line."
    return Mistake(f"This cannot be read: {cause}. {hint}", line)


def as_typed(amount: Any) -> str:
    """Return an amount from the TOML as text for people, such as "2.5" or "1/365", or "" for None."""
    if amount is None:
        return ""
    if isinstance(amount, Decimal):
        return f"{amount:f}"
    return str(amount).strip()


def flattened(when: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield each condition of a clause, as the column's full name and what is wanted of it.

    To TOML, `to.type = "girls"` without quotes round the key is a table within a table. This gives it as "to.type".
    """
    for name, wanted in when.items():
        # An empty table is passed on whole, since it would otherwise vanish without being checked.
        is_a_side = name in (SCHOOL, TO) and isinstance(wanted, dict) and bool(wanted)
        if is_a_side:
            for inner_name, inner_wanted in wanted.items():
                yield f"{name}.{inner_name}", inner_wanted
        else:
            yield name, wanted


def column_named(written: Any, line: int, sides: tuple[str, ...] = USUAL_SIDES) -> Column:
    """Read a column's name, such as "gender" or "school.category". `sides` are those that the rule may read."""
    if not isinstance(written, str) or not comparison_key(written):
        raise Mistake("A column's name goes here, in quotes.", line)
    prefix, _, name = written.partition(".")
    side = prefix.strip().lower()
    if side not in (SCHOOL, TO) or not name:  # Any other dot is part of the name, as in "D.O.B."
        side = TEACHER
        name = written

    if side not in sides and side == TO:
        cause = "speaks of the school she goes to, which only [[closed]] and [[urgent]] can."
        raise Mistake(f"{quoted(written)} {cause}", line)
    if side not in sides:  # Only [[urgent]] rules may not read the teacher or her present school.
        raise Mistake(f'[[urgent]] speaks only of the school that is short. Write "to.{clean_text(name)}".', line)
    # The key has only the name's letters and digits, in lower case, so it matches a heading however that is written.
    return Column(side, key=comparison_key(name), name=clean_text(name))


def read_cadre_column(entry: Any, locate: Locate) -> ColumnUse:
    """Read one item of `same`, the list of columns that a move cannot change, such as "district".

    It is a column of the schools file even without "school." before it. The result holds the column, the kind of value
    that is expected in it (always text), and the line that names it.
    """
    line = locate(entry) if isinstance(entry, str) else locate()
    return ColumnUse(column_named(entry, line)._replace(side=SCHOOL), kind=TEXT, line=line)


def read_as_of(given: Any, line: int) -> date | None:
    """Read `as_of`, the day to which ages and service are counted, which may be absent.

    A date with a time of day, or one before 1950, gets the same message as a value that is not a date.
    """
    if given is None:
        return None
    if not isinstance(given, date) or isinstance(given, datetime) or given.year < _EARLIEST_AS_OF_YEAR:
        raise Mistake("as_of must be a date with no quotes, as 2027-05-31.", line)
    return given


def read_caps(given: Any, locate: Locate) -> dict[str, Fraction]:
    """Read `caps`, the most points that the [[points]] rules with the same `group` name can give together."""
    if not isinstance(given, dict):
        raise Mistake("caps must be a table, as caps = { special = 20 }.", locate())
    return {group: read_amount(most, f"The cap of {quoted(group)}", locate(group)) for group, most in given.items()}


def read_amount(given: Any, what: str, line: int) -> Fraction:
    """Read a number such as 2.5, or a text such as "1/365", exactly. `what` is what a mistake should call it."""
    # A number is turned into text, so that one pattern checks both forms. To Python, true and false are numbers too.
    written = given
    if isinstance(given, int | Decimal) and not isinstance(given, bool):
        number = Decimal(given)
        if number.is_finite() and abs(number.adjusted()) < _LARGEST_EXPONENT:
            written = f"{number:f}"

    match = _AMOUNT.fullmatch(written) if isinstance(written, str) else None
    if match:
        denominator = Fraction(match[2] or 1)
        if denominator:
            return Fraction(match[1]) / denominator
    raise Mistake(f'{what} must be a number, as 0.5, or a fraction in quotes, as "1/365".', line)
