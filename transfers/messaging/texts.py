"""Fills in the templates of SMS texts, and counts the segments that a text takes.

Indian operators pass only texts that match a template registered with them. So the templates are kept in
locale/*/sms.toml, apart from the translations that a department can correct. A template has a name, a `{}` for each of
up to two values, and perhaps the site's link:

    opened = "{} is open. Choose your schools. Deadline: {}. {link} -Santulan"

A parameter called `name` is a template's name, and `language` is a code such as "hi".
"""

import string
import tomllib
from math import ceil
from pathlib import Path
from typing import NamedTuple

from django.conf import settings

from department.current import department

# When a template is registered, each `{}` is called a variable and is written with its type. There must be words
# between two variables, which a test checks for every template.
VARIABLE = "{#alphanumeric#}"
NUMERIC_VARIABLE = "{#numeric#}"
LONGEST_VARIABLE = 30  # An operator allows this many characters in a variable.
# These are the names of the templates whose first variable is numeric. In "code" it is the sign-in code. In "receipt"
# it is the number of schools ticked, and the receipt itself comes second.
BEGIN_WITH_A_NUMBER = ("code", "receipt")

# These are the printable ASCII characters of SMS's seven-bit alphabet, GSM 03.38. A text with any other goes as
# Unicode, in the two-byte encoding UCS-2. The alphabet's newline is left out, because a text is always one line.
SEVEN_BIT = frozenset(string.ascii_letters + string.digits + string.punctuation + " ") - {"`"}
TWO_SEPTETS = frozenset("^{}\\[]~|")  # Each of these takes the room of two characters in that alphabet.
# A segment holds this many characters when it is the whole text, and this many when it is one of several.
SEVEN_BIT_CAPACITIES = (160, 153)
UNICODE_CAPACITIES = (70, 67)


def _read_templates() -> dict[str, dict[str, str]]:
    """Return every template, by its name and then by its language."""
    by_language = {}
    for language, _ in settings.LANGUAGES:
        path = Path(settings.LOCALE_PATHS[0], language, "sms.toml")
        by_language[language] = tomllib.loads(path.read_text("utf-8"))
    by_name = {}
    for name in by_language["en"]:
        by_name[name] = {language: templates[name] for language, templates in by_language.items()}
    return by_name


TEMPLATES = _read_templates()


class Text(NamedTuple):
    """One SMS text that is ready to be sent."""

    to: str  # a mobile number, as +919876543210
    words: str  # the whole message
    template: str  # the template's name and language, as "moves.hi"

    @property
    def is_unicode(self) -> bool:
        """Return whether the text has a character outside the seven-bit alphabet, and so must go as UCS-2."""
        return not SEVEN_BIT.issuperset(self.words)

    @property
    def segments(self) -> int:
        """Return the number of segments into which the text is split. An operator charges for each."""
        if self.is_unicode:
            length = len(self.words.encode("utf-16-be")) // 2  # A character beyond UCS-2, as an emoji is, takes two.
            capacity_alone, capacity_in_series = UNICODE_CAPACITIES
        else:
            length = len(self.words) + sum(character in TWO_SEPTETS for character in self.words)
            capacity_alone, capacity_in_series = SEVEN_BIT_CAPACITIES
        return 1 if length <= capacity_alone else ceil(length / capacity_in_series)


class ExpiringText(Text):
    """A text that is of no use after `minutes`, so that a gateway or an operator need not keep it for longer."""

    # This is only a default. A subclass of a NamedTuple accepts new attributes, so the sender sets `minutes` on each
    # text to the time that its sign-in code has left.
    minutes = 10


def start_link() -> str:
    """Return the address that leads each teacher to her own page. It is the same for all, so it can be registered."""
    return f"{settings.SITE_URL}/start/"


def template_for_registration(name: str, language: str) -> str:
    """Return the template as the department must register it with the operators, with its variables' types."""
    first_variable = NUMERIC_VARIABLE if name in BEGIN_WITH_A_NUMBER else VARIABLE
    return TEMPLATES[name][language].format(first_variable, VARIABLE, link=start_link())


def is_registered(name: str) -> bool:
    """Return whether the site has the operators' id for this template, in any language that the department offers."""
    return any(f"{name}.{code}" in settings.SMS["TEMPLATES"] for code in department().languages)


def choose_language(name: str, wanted: str) -> str:
    """Return the language in which to send this template to a user whose own language is `wanted`.

    Only the languages that the department offers count: hers first, then the default for SMS, then the others.
    Take the first in which the template is registered, or simply the first if it is registered in none.
    """
    offered = department().languages  # its pick from settings.LANGUAGES, which lists all that are shipped
    best_first = [code for code in (wanted, settings.SMS["LANGUAGE"], *offered) if code in offered]
    # The setting holds the id of each registered template, under a key such as "moves.hi".
    registered = (code for code in best_first if f"{name}.{code}" in settings.SMS["TEMPLATES"])
    return next(registered, best_first[0])


def write_text(to: str, name: str, language: str, *values: object) -> Text:
    """Return a text to the mobile number `to`, with these values in the template.

    Extra values are ignored, so one caller can give a round's title and deadline to templates that use only the title.
    """
    words = TEMPLATES[name][language].format(*map(_as_variable, values), link=start_link())
    return Text(to, words, f"{name}.{language}")


def _as_variable(value: object) -> str:
    """Return the value as an operator accepts it in a variable: on one line, not too long, and not empty."""
    one_line = " ".join(str(value).split())
    return one_line[:LONGEST_VARIABLE].strip() or "-"
