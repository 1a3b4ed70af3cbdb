"""The text of every SMS.

Indian operators pass only texts that match a registered template, so these are kept in locale/*/sms.toml, apart from
the translations that a department can correct.
"""

import string
import tomllib
from math import ceil
from pathlib import Path
from typing import NamedTuple

from django.conf import settings

from department.current import department

# Each variable is registered with its type, and must have words between it and the next.
VARIABLE, NUMERIC_VARIABLE, LONGEST_VARIABLE = "{#alphanumeric#}", "{#numeric#}", 30
BEGIN_WITH_A_NUMBER = ("code", "receipt")


def _read_texts() -> dict[str, dict[str, str]]:
    files = {code: Path(settings.LOCALE_PATHS[0], code, "sms.toml") for code, _ in settings.LANGUAGES}
    texts = {code: tomllib.loads(file.read_text("utf-8")) for code, file in files.items()}
    return {name: {code: its[name] for code, its in texts.items()} for name in texts["en"]}


TEXTS = _read_texts()  # by name and language
# The ASCII of GSM 03.38's alphabet. Anything else makes the whole text UCS-2.
TWO_SEPTETS = frozenset("^{}\\[]~|")
SEVEN_BIT = frozenset(string.ascii_letters + string.digits + string.punctuation + " ") - {"`"}


class Text(NamedTuple):
    to: str
    words: str
    template: str  # as moves.hi

    @property
    def is_unicode(self) -> bool:
        return not SEVEN_BIT.issuperset(self.words)

    @property
    def segments(self) -> int:
        if self.is_unicode:
            length, alone, in_a_series = len(self.words.encode("utf-16-be")) // 2, 70, 67
        else:
            length, alone, in_a_series = len(self.words) + sum(c in TWO_SEPTETS for c in self.words), 160, 153
        return 1 if length <= alone else ceil(length / in_a_series)


class ExpiringText(Text):
    """Of no use after so many minutes, so that a gateway or an operator need not keep it."""

    minutes = 10


def link() -> str:
    """The same in every message, so that it can be registered. It leads each teacher to her own page."""
    return f"{settings.SITE_URL}/start/"


def for_registering(name: str, language: str) -> str:
    first = NUMERIC_VARIABLE if name in BEGIN_WITH_A_NUMBER else VARIABLE
    return TEXTS[name][language].format(first, VARIABLE, link=link())


def language_of(name: str, wanted: str) -> str:
    """Where only some languages are registered, one of those."""
    offered = department().languages
    known = [code for code in (wanted, settings.SMS["LANGUAGE"], *offered) if code in offered]
    return next((code for code in known if f"{name}.{code}" in settings.SMS["TEMPLATES"]), known[0])


def text_for(to: str, name: str, language: str, *values: object) -> Text:
    cut = (" ".join(str(value).split())[:LONGEST_VARIABLE].strip() or "-" for value in values)
    return Text(to, TEXTS[name][language].format(*cut, link=link()), f"{name}.{language}")
