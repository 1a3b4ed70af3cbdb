"""Single cells: text, codes and numbers, however they were typed."""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from functools import cached_property

CODE_LENGTH = 40
UNCOMPUTED = "#FORMULA!"  # stands for a formula whose value the workbook does not hold
NOTHING = {"", "-", "--", "–", "—", "na", "n/a", "n.a.", "null", "none"}
ZERO = {"nil", "zero", "शून्य", "निरंक"}
# Malayalam's chillus are also typed as a consonant and a virama, and Urdu's letters as their Arabic twins.
VARIANT_LETTERS = str.maketrans({"ൻ": "ന്", "ർ": "ര്", "ൽ": "ല്", "ൾ": "ള്", "ൺ": "ണ്", "ي": "ی", "ك": "ک"})
DASH = re.compile(r"\s*'?[-‐‑‒–—―−_]{1,5}\s*")
INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u200e\u200f\u2060\ufeff]")
GROUPED = r"[1-9]\d{{0,2}}(?:{0}\d{{2,3}})*{0}\d{{3}}"  # 1,234,567 and 12,34,567
GROUPED_DIGITS = re.compile(GROUPED.format("[, ]"))
PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# The words before the code are counted, or a cell full of them would take time that grows with its length squared.
UDISE_AMONG_WORDS = re.compile(r"[(\[]?\s*(?i:(?:u-?dise|code)\W*){0,4}(?<![\d.])(\d{10,11})(?!\d|\.\d)\s*[)\]]?")
_CODE = r"(?P<code>(?=[A-Za-z]*\d)[A-Za-z0-9]+)"
CODE_WITH_NAME = [
    re.compile(rf"(?P<name>[^\W\d_].*?)\s*[(\[]\s*{_CODE}\s*[)\]]"),
    re.compile(rf"{_CODE}\s+[-–—:]\s+(?P<name>[^\W\d_].*)"),
]


class BadValue(ValueError):
    pass


class Numeric(str):
    """A workbook's number: its point is certainly a decimal point."""


class Copied(str):
    """The value of a merged cell, in one of the rows below its first."""


def text(cell: str) -> str:
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", INVISIBLE.sub("", cell))
    return " ".join(cell.split())


def cell_at(cells: Sequence[str], index: int) -> str:
    """A row may end before its header does."""
    return cells[index] if index < len(cells) else ""


def latin_digits(value: str) -> str:
    return value if value.isascii() else re.sub(r"\d", lambda digit: str(int(digit[0])), value)


def squash(heading: str) -> str:
    """Letters and digits alone, with Hindi's optional dots made uniform."""
    folded = latin_digits(unicodedata.normalize("NFKD", text(heading))).casefold().replace("ँ", "ं").replace("़", "")
    folded = folded if folded.isascii() else folded.translate(VARIANT_LETTERS)
    return "".join(c for c in folded if unicodedata.category(c)[0] in "LMN")


def quoted(value: str) -> str:
    return f'"{value[:60]}…"' if len(value) > 60 else f'"{value}"'


def subject(cell: str) -> str:
    return _not_a_formula(unicodedata.normalize("NFC", "" if is_blank(cell) else text(cell).casefold()))


def is_blank(cell: str) -> bool:
    value = text(cell)
    return len(value) < 7 and (value.casefold() in NOTHING or is_dash(value))


def is_dash(cell: str) -> bool:
    return DASH.fullmatch(cell) is not None


def is_failed_formula(cell: str) -> bool:
    return cell.startswith(("#", "Err:")) and re.fullmatch(r"#(N/A|[A-Z/0_]+[!?])|Err:\d+", cell) is not None


def refuse_failed_formula(cell: str) -> None:
    if cell == UNCOMPUTED:
        raise BadValue(
            "This is a formula whose value the workbook does not hold. Open the file in a spreadsheet program, "
            "which works it out, and save it again."
        )
    if is_failed_formula(cell):
        raise BadValue(f"{quoted(cell)} is a formula that failed. Mend it, or type the value.")


def code(cell: str) -> str:
    """An employee id or school code, without what spreadsheets add to it."""
    value = latin_digits(text(cell)).upper()
    if not value.isalnum():
        value = re.sub(r"""^'|^="(.*)"$""", r"\1", value)
        if re.fullmatch(r"\d([.,]\d+E\+?|E\+)\d+", value):
            raise BadValue(
                f"{quoted(value)} is a code that the spreadsheet shortened, and its digits are lost. In the original "
                'workbook, format the column as Text or as "Number" with no decimals, and save it again.'
            )
        value = re.sub(r"^([\d, ]+)\.0+$|^(\d+),00?$", r"\1\2", value)
        if GROUPED_DIGITS.fullmatch(value):
            value = re.sub("[, ]", "", value)
        value = "" if is_blank(value) else _not_a_formula(value)
    if len(value) > CODE_LENGTH:
        raise BadValue(f"{quoted(value)} is too long for a code: the limit is {CODE_LENGTH} characters.")
    return value


def code_and_name(cell: str) -> tuple[str, str]:
    """Parts "08990100101-GPS Amba" or "GPS Amba (A1)". A cell that is not of that form is all code."""
    value = latin_digits(text(cell))
    if len(pieces := UDISE_AMONG_WORDS.split(value)) == 3:
        before, code, after = (piece.strip(" -–—:_/|,") for piece in pieces)
        name = f"{before} {after}".strip()
        # The capitals of "SCH-1234567890" are part of the code.
        is_a_prefix = not after and before.isupper() and " " not in value and "(" not in value
        if sum(map(str.isalpha, name)) > 1 and not is_a_prefix:
            return code, name.strip("()") if name.startswith("(") else name
    for form in CODE_WITH_NAME:
        if (found := form.fullmatch(value)) and not re.search(r"\d{7}", found["name"]):
            return found["code"], found["name"].strip()
    return cell, ""


def with_udise_zero(value: str) -> str:
    return "0" + value if len(value) == 10 and value.isdecimal() else value


def school_code(cell: str) -> str:
    return with_udise_zero(code(cell))


def _not_a_formula(value: str) -> str:
    if value.startswith(("=", "+", "-", "@", "#", "ERR:", "err:")):
        refuse_failed_formula(value.upper().replace("ERR:", "Err:"))
    if value.startswith(("=", "+", "-", "@", "#")):
        raise BadValue(f"{quoted(value)} begins with {value[0]}, as a spreadsheet's formulas and errors do.")
    return value


def number(cell: str, decimal_mark: Callable[[str], str]) -> Decimal | None:
    """`decimal_mark` is asked only about values such as 1,234 that could be read either way."""
    value = latin_digits(unicodedata.normalize("NFKC", text(cell))).replace("−", "-").removeprefix("'")
    if is_blank(value):
        return None
    if value.casefold() in ZERO:
        return Decimal(0)
    if value == UNCOMPUTED:
        refuse_failed_formula(value)
    if not isinstance(cell, Numeric):
        value = re.sub(r"^\(\s*([-+])\s*\)\s*|^(.*?)\s*\(\s*([-+])\s*\)$", r"\1\3\2", value)  # (-) 2 and 2 (-)
        mark = decimal_mark(value) if EITHER_WAY.fullmatch(value) else evident_decimal_mark(value)
        whole, point, fraction = value.partition(mark)
        if re.fullmatch("[+-]?" + GROUPED.format("[., ']"), whole):
            whole = re.sub("[., ']", "", whole)
        value = whole + (point and ".") + fraction
    if len(value) > 40 or not PLAIN_NUMBER.fullmatch(value):
        raise BadValue(f"{quoted(text(cell))} is not a number.")
    return Decimal(value)


def number_or_none(cell: str) -> Decimal | None:
    """For looking a column over, where a bad value is no fault yet."""
    if len(cell) < 10 and cell.isdecimal():
        return Decimal(cell)
    try:
        return number(cell, lambda _: ".") if cell else None
    except BadValue:
        return None


def evident_decimal_mark(value: str) -> str:
    """The last point or comma, unless it is repeated and so groups thousands."""
    last = "," if value.rfind(",") > value.rfind(".") else "."
    return last if value.count(last) <= 1 else {",": ".", ".": ","}[last]


def plain(amount: Decimal) -> str:
    """12.50 as 12.5 and 1E+2 as 100, with no rounding."""
    digits = f"{amount:f}" if amount else "0"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_number(letters: str) -> int:
    """A is 1."""
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


class Codes:
    """Known codes, which may have lost their leading zeros in one file or the other."""

    def __init__(self, known: Collection[str]) -> None:
        self.known = known

    @cached_property
    def _by_digits(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for known in filter(str.isdecimal, self.known):
            groups.setdefault(known.lstrip("0"), []).append(known)
        return groups

    def fitting(self, value: str) -> list[str]:
        if value in self.known:
            return [value]
        return self._by_digits.get(value.lstrip("0"), []) if value.isdecimal() else []
