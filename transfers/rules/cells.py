"""Texts and numbers in the one form in which the rules compare them."""

import re
import unicodedata

from schools.reading import values

YES_NO = {"yes": "y|true|हाँ|हां|हा|होय|जी हाँ|haan|✓|✔", "no": "n|false|नहीं|नही|नाही|nahi|nahin|✗"}
# Only in a column that the rules compare with one of the full words: elsewhere M may be Middle, and 1 a category.
SHORT_FORMS = [{"yes": "1|√|☑|✅", "no": "0|nil|x|×|✘"}, {"female": "f|woman|महिला|स्त्री", "male": "m|man|पुरुष|पुरूष"}]
_YES_NO = {spelling: word for word, spellings in YES_NO.items() for spelling in spellings.split("|")}


def comparable(cell: str) -> str:
    value = unicodedata.normalize("NFC", values.clean_text(cell).casefold())
    return _YES_NO.get(value, value)


def short_forms(wanted: set[str]) -> dict[str, str]:
    """The other spellings of the words in `wanted`, and of their opposites."""
    return {
        spelling: word
        for pair in SHORT_FORMS
        if wanted & pair.keys()
        for word, spellings in pair.items()
        for spelling in spellings.split("|")
        if spelling not in wanted
    }


def plain_number(cell: str) -> str:
    """Empty for no number. "No" under Disability is none, and 40% is 40."""
    if comparable(cell) == "no":
        return ""
    bare = cell if isinstance(cell, values.WorkbookNumber) else re.sub(r"(?<=\d)\s*%\s*$", "", cell)
    amount = values.parse_number(bare, lambda _: ".")
    return "" if amount is None else values.plain_decimal(amount)
