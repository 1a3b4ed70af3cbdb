"""Parses single cells into text, codes and numbers, however a clerk typed them or a spreadsheet changed them.

Every format gives its cells as strings, and the rest of the reader passes them to these functions. Most of them run
for each cell of a file, so they try the common case first. A cell that cannot be used raises BadValue.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

CODE_LENGTH = 40  # the most characters in a school code or an employee id
LONGEST_NUMBER = 40
LONGEST_QUOTATION = 60
UNCOMPUTED = "#FORMULA!"  # stands for a formula whose value the workbook does not hold

# What clerks write for "no value", and for the number 0.
BLANK_WORDS = {"", "-", "--", "–", "—", "na", "n/a", "n.a.", "null", "none"}
ZERO_WORDS = {"nil", "zero", "शून्य", "निरंक"}
# Letters that can be typed in two ways. Malayalam's final consonants (chillus) are also typed as an ordinary consonant
# with a sign after it, and two of Urdu's letters as their Arabic twins.
VARIANT_LETTERS = str.maketrans({"ൻ": "ന്", "ർ": "ര്", "ൽ": "ല്", "ൾ": "ള്", "ൺ": "ണ്", "ي": "ی", "ك": "ک"})
# One to five dashes or underscores of any kind, and nothing else.
DASH = re.compile(r"\s*'?[-‐‑‒–—―−_]{1,5}\s*")
# A terminal's colour codes, control characters, soft hyphens and characters of no width.
INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u200e\u200f\u2060\ufeff]")
# A spreadsheet's own errors, such as #N/A, #DIV/0! and LibreOffice's Err:502, which the ODS reader gives with a #.
FORMULA_ERROR = re.compile(r"#(N/A|[A-Z/0_]+[!?])|#?Err:\d+")

# Digits in groups, as in 1,234,567 and 12,34,567. The pattern for the separator goes in place of {0}.
GROUPED_TEMPLATE = r"[1-9]\d{{0,2}}(?:{0}\d{{2,3}})*{0}\d{{3}}"
GROUPED_DIGITS = re.compile(GROUPED_TEMPLATE.format("[, ]"))  # in a code
GROUPED_WHOLE_NUMBER = re.compile("[+-]?" + GROUPED_TEMPLATE.format("[., ']"))
PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be over a thousand, or just over one
SIGN_IN_BRACKETS = re.compile(r"^\(\s*([-+])\s*\)\s*|^(.*?)\s*\(\s*([-+])\s*\)$")  # (-) 2 and 2 (-)

# What spreadsheets do to a code such as 0123.
TEXT_PROTECTION = re.compile(r"""^'|^="(.*)"$""")  # '0123 and ="0123"
SCIENTIFIC_NOTATION = re.compile(r"\d([.,]\d+E\+?|E\+)\d+")  # 2.9E+10
ZERO_DECIMALS = re.compile(r"^([\d, ]+)\.0+$|^(\d+),00?$")  # 123.00 and 123,00

# A UDISE code within a longer text, with any brackets around it and any label such as "UDISE code:" before it. The
# label's words are limited to four, or a cell full of them would take time that grows with its length squared.
UDISE_AMONG_WORDS = re.compile(r"[(\[]?\s*(?i:(?:u-?dise|code)\W*){0,4}(?<![\d.])(\d{10,11})(?!\d|\.\d)\s*[)\]]?")
_CODE = r"(?P<code>(?=[A-Za-z]*\d)[A-Za-z0-9]+)"  # letters and digits, with at least one digit
# Any other code with a name: "GPS Amba (A1)" and "A1 - GPS Amba".
CODE_WITH_NAME = [
    re.compile(rf"(?P<name>[^\W\d_].*?)\s*[(\[]\s*{_CODE}\s*[)\]]"),
    re.compile(rf"{_CODE}\s+[-–—:]\s+(?P<name>[^\W\d_].*)"),
    # A UDISE code with a digit too many or too few: "230101001022-PS Bela" and "PS Bela 230101001".
    re.compile(r"(?P<code>\d{9}|\d{12,13})[-–—:_/|,\s]+(?P<name>[^\W\d_].{3,})"),
    re.compile(r"(?P<name>[^\W\d_]\S{0,99} .{1,200}?)[-–—:_/|,\s]{1,5}(?P<code>\d{9}|\d{12,13})"),
]


class BadValue(ValueError):
    """A cell or an answer cannot be used. The message tells the clerk why."""


class WorkbookNumber(str):
    """The text of a cell that a workbook stores as a number, so that its point is certainly a decimal point."""


class CopiedFromMerge(str):
    """The value of a merged cell, which the reader has copied into one of the merged rows below the first.

    The type lets later steps tell such a copy from a value that was typed in that row.
    """


class CodeAndName(NamedTuple):
    """The two parts of a cell that may hold both a code and a name."""

    code: str
    name: str  # empty if the cell holds only a code


def clean_text(cell: str) -> str:
    """Return a cell's text in Unicode's composed form, without invisible characters, and with single spaces."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", INVISIBLE.sub("", cell))
    return " ".join(cell.split())


def cell_at(cells: Sequence[str], index: int) -> str:
    """Return a row's cell in this column, or "" if the row ends before the column."""
    return cells[index] if index < len(cells) else ""


def latin_digits(value: str) -> str:
    """Replace the digits of other scripts, such as १२३, with 123."""
    return value if value.isascii() else re.sub(r"\d", lambda digit: str(int(digit[0])), value)


def comparison_key(heading: str) -> str:
    """Reduce a text to its lower-case letters and digits, so that "School Code" and "school_code" compare equal.

    Letters that can be typed in two ways are made uniform too, as are Hindi's optional dots.
    """
    folded = latin_digits(unicodedata.normalize("NFKD", clean_text(heading))).casefold()
    if not folded.isascii():
        folded = folded.replace("\N{DEVANAGARI SIGN CANDRABINDU}", "\N{DEVANAGARI SIGN ANUSVARA}")
        folded = folded.replace("\N{DEVANAGARI SIGN NUKTA}", "")
        folded = folded.translate(VARIANT_LETTERS)
    # These are Unicode's categories of letters, marks (such as vowel signs) and numbers.
    return "".join(character for character in folded if unicodedata.category(character)[0] in "LMN")


def quoted(value: str) -> str:
    """Put a value in quotation marks for a message, and cut it short if it is long."""
    return f'"{value[:LONGEST_QUOTATION]}…"' if len(value) > LONGEST_QUOTATION else f'"{value}"'


def parse_subject(cell: str) -> str:
    """Return a subject's name in lower case, or "" for a blank cell. Raise BadValue if it looks like a formula."""
    if is_blank(cell):
        return ""
    subject = unicodedata.normalize("NFC", clean_text(cell).casefold())
    _refuse_formula(subject)
    return subject


def is_blank(cell: str) -> bool:
    """Return whether a cell is empty, or holds only a dash or a word such as "N/A"."""
    value = clean_text(cell)
    # No blank is longer than six characters, so most cells are spared the other two tests.
    return len(value) < 7 and (value.casefold() in BLANK_WORDS or is_dash(value))


def is_dash(cell: str) -> bool:
    """Return whether a cell holds only a dash, or a short run of dashes."""
    return DASH.fullmatch(cell) is not None


def is_failed_formula(cell: str) -> bool:
    """Return whether a cell holds a spreadsheet's error, such as #N/A, or is UNCOMPUTED."""
    return cell.startswith(("#", "Err:")) and FORMULA_ERROR.fullmatch(cell) is not None


def refuse_failed_formula(cell: str) -> None:
    """Raise BadValue if a cell holds a formula that failed, or one that was never worked out."""
    if cell == UNCOMPUTED:
        raise BadValue(
            "This is a formula whose value the workbook does not hold. Open the file in a spreadsheet program, "
            "which works it out, and save it again."
        )
    if is_failed_formula(cell):
        raise BadValue(f"{quoted(cell)} is a formula that failed. Mend it, or type the value.")


def parse_code(cell: str) -> str:
    """Return an employee id or a school code in capitals, or "" for a blank cell. Raise BadValue if it is unusable."""
    code = latin_digits(clean_text(cell)).upper()
    if not code.isalnum():
        code = _without_spreadsheet_formatting(code)
    if len(code) > CODE_LENGTH:
        raise BadValue(f"{quoted(code)} is too long for a code: the limit is {CODE_LENGTH} characters.")
    return code


def _without_spreadsheet_formatting(code: str) -> str:
    """Strip the quotes, decimals and separators that spreadsheets add to a code. Raise BadValue if digits are lost."""
    code = TEXT_PROTECTION.sub(r"\1", code)
    if SCIENTIFIC_NOTATION.fullmatch(code):
        raise BadValue(
            f"{quoted(code)} is a code that the spreadsheet shortened, and its digits are lost. In the original "
            'workbook, format the column as Text or as "Number" with no decimals, and save it again.'
        )
    code = ZERO_DECIMALS.sub(r"\1\2", code)
    if GROUPED_DIGITS.fullmatch(code):
        code = re.sub("[, ]", "", code)
    if is_blank(code):
        return ""
    _refuse_formula(code)
    return code


def split_code_and_name(cell: str) -> CodeAndName:
    """Split a cell such as "08990100101-GPS Amba" or "GPS Amba (A1)". Any other cell is returned whole as the code."""
    value = latin_digits(clean_text(cell))
    pieces = UDISE_AMONG_WORDS.split(value)
    has_one_udise_code = len(pieces) == 3  # the text before it, the code itself, and the text after it
    if has_one_udise_code:
        before, code, after = (piece.strip(" -–—:_/|,") for piece in pieces)
        name = f"{before} {after}".strip()
        # The capitals of "SCH-1234567890" are part of the code.
        is_a_prefix = not after and before.isupper() and " " not in value and "(" not in value
        letters_in_name = sum(map(str.isalpha, name))
        # A single letter next to the digits is too little to be a name.
        if letters_in_name > 1 and not is_a_prefix:
            return CodeAndName(code, name.strip("()") if name.startswith("(") else name)

    for pattern in CODE_WITH_NAME:
        match = pattern.fullmatch(value)
        # Seven digits together in the supposed name are more likely another code.
        if match and not re.search(r"\d{7}", match["name"]):
            return CodeAndName(match["code"], match["name"].strip())
    return CodeAndName(cell, "")


def with_udise_zero(value: str) -> str:
    """Put back the leading zero that a spreadsheet drops from an eleven-digit UDISE code."""
    return "0" + value if len(value) == 10 and value.isdecimal() else value


def parse_school_code(cell: str) -> str:
    """Parse a code as `parse_code` does, and put back a UDISE code's leading zero."""
    return with_udise_zero(parse_code(cell))


def _refuse_formula(value: str) -> None:
    """Raise BadValue if a code or a subject, in upper or lower case, looks like a formula or a formula's error."""
    if value.startswith(("=", "+", "-", "@", "#", "ERR:", "err:")):
        # The caller has changed the text's case, so an error's own spelling is put back before it is looked for.
        refuse_failed_formula(value.upper().replace("ERR:", "Err:"))
    if value.startswith(("=", "+", "-", "@", "#")):
        raise BadValue(f"{quoted(value)} begins with {value[0]}, as a spreadsheet's formulas and errors do.")


def parse_number(cell: str, decimal_mark: Callable[[str], str]) -> Decimal | None:
    """Return the number in a cell, or None for a blank cell. Raise BadValue if it holds anything else.

    `decimal_mark` is called only for a value such as 1,234 that could be read in two ways. It is given that value, and
    returns the mark that comes before decimals in this file: "." or ",".
    """
    value = latin_digits(unicodedata.normalize("NFKC", clean_text(cell)))
    value = value.replace("\N{MINUS SIGN}", "-").removeprefix("'")  # A spreadsheet marks a text with that apostrophe.
    if is_blank(value):
        return None
    if value.casefold() in ZERO_WORDS:
        return Decimal(0)
    if value == UNCOMPUTED:
        refuse_failed_formula(value)
    if not isinstance(cell, WorkbookNumber):
        value = _in_standard_notation(value, decimal_mark)
    if len(value) > LONGEST_NUMBER or not PLAIN_NUMBER.fullmatch(value):
        raise BadValue(f"{quoted(clean_text(cell))} is not a number.")
    return Decimal(value)


def _in_standard_notation(typed: str, decimal_mark: Callable[[str], str]) -> str:
    """Rewrite a typed number with its sign first, no groups and a decimal point: "1.234,5 (-)" becomes "-1234.5"."""
    value = SIGN_IN_BRACKETS.sub(r"\1\3\2", typed)
    decimal_separator = decimal_mark(value) if AMBIGUOUS_NUMBER.fullmatch(value) else evident_decimal_mark(value)
    whole, has_decimals, fraction = value.partition(decimal_separator)
    if GROUPED_WHOLE_NUMBER.fullmatch(whole):
        whole = re.sub("[., ']", "", whole)
    return f"{whole}.{fraction}" if has_decimals else whole


def number_or_none(cell: str) -> Decimal | None:
    """Return the number in a cell, or None if it has none.

    This is for guessing what a column or a row holds, when a bad value is not yet an error.
    """
    if len(cell) < 10 and cell.isdecimal():  # A short run of digits is the common case, and needs no checks.
        return Decimal(cell)
    try:
        return parse_number(cell, decimal_mark=lambda _: ".") if cell else None
    except BadValue:
        return None


def evident_decimal_mark(value: str) -> str:
    """Return the mark that comes before a number's decimals: "." or ",". It is "." if the number has neither.

    It is whichever comes last, unless that one is repeated. Then it groups thousands, so the other is returned.
    """
    last_separator = "," if value.rfind(",") > value.rfind(".") else "."
    if value.count(last_separator) <= 1:
        return last_separator
    return "." if last_separator == "," else ","


def plain_decimal(amount: Decimal) -> str:
    """Write a number without an exponent, trailing zeros or rounding: 12.50 as 12.5, and 1E+2 as 100."""
    digits = f"{amount:f}" if amount else "0"  # A Decimal zero can have a minus sign.
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def column_letter(index: int) -> str:
    """Return a spreadsheet's name for the column with this index: A for 0, Z for 25, AA for 26."""
    earlier_letters = column_letter(index // 26 - 1) if index >= 26 else ""
    return earlier_letters + chr(ord("A") + index % 26)


def column_number(letters: str) -> int:
    """Return the number of the column with this name in capitals, counted from 1: 1 for A, and 27 for AA."""
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


class KnownCodes:
    """A set of school codes or employee ids, in which a code can be found even if either side lost leading zeros."""

    def __init__(self, known: Collection[str]) -> None:
        self.known = known

    @cached_property
    def _by_significant_digits(self) -> dict[str, list[str]]:
        """Group the numeric codes by what is left of them without leading zeros."""
        groups: dict[str, list[str]] = {}
        for code in filter(str.isdecimal, self.known):
            groups.setdefault(code.lstrip("0"), []).append(code)
        return groups

    def matching(self, value: str) -> list[str]:
        """Return the code itself if it is known, or else the known codes that differ from it only in leading zeros."""
        if value in self.known:
            return [value]
        return self._by_significant_digits.get(value.lstrip("0"), []) if value.isdecimal() else []
