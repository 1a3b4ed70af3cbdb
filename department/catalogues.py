"""Reads the translations that Santulan ships, and lays a department's corrections over them.

A catalogue is gettext's table of translations for one language. The shipped ones are in locale/*/LC_MESSAGES. A
correction never changes those files: each process writes it into the catalogue that Django holds in memory.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import polib
from django.conf import settings
from django.utils.translation import trans_real

PLACEHOLDER = re.compile(r"%(?:\(\w+\))?[sd]|\{\w*\}")  # as in %s, %(count)d, {} or {name}
# A character that means something in HTML or in a format string, a control character, or an entity such as &amp;.
FORBIDDEN_TEXT = re.compile(r'[%{}<>"\x00-\x1f]|&#?\w')
# The language and English text of each correction that this process has applied, so that one can be undone.
_applied_corrections: set[tuple[str, str]] = set()


class ShippedTranslation(NamedTuple):
    """One entry of a shipped catalogue."""

    # gettext's key is the English text. For a text that varies with a count, it is the English singular with the number
    # of the form: 0 for the singular, and 1 for the plural.
    key: str | tuple[str, int]
    text: str  # the translation


@cache
def shipped_translations(language: str) -> dict[str, list[ShippedTranslation]]:
    """Return the shipped translations of the language with this code, by their English text.

    These are the texts that an administrator may correct, in a spreadsheet with one row for each English text.

    A singular and its plural are listed apart. Spaces around an English text are left out, so "and" and " and " are
    listed together, and that is why a text can have several translations.
    """
    path = Path(settings.LOCALE_PATHS[0], language, "LC_MESSAGES/django.po")
    by_english = defaultdict(list)
    for entry in polib.pofile(str(path)):
        if entry.msgid_plural:
            for form, english in enumerate((entry.msgid, entry.msgid_plural)):
                by_english[english].append(ShippedTranslation((entry.msgid, form), entry.msgstr_plural[form]))
        else:
            by_english[entry.msgid.strip()].append(ShippedTranslation(entry.msgid, entry.msgstr))
    return dict(by_english)


def translation_error(english: str, translated: str) -> str:
    """Return a sentence that says why this translation cannot be used, or "" if it can.

    Django trusts a translation as HTML and as a format string. So it may hold no markup, and no placeholders but those
    of the English.
    """
    wanted_placeholders = sorted(PLACEHOLDER.findall(english))
    if sorted(PLACEHOLDER.findall(translated)) != wanted_placeholders:
        if not wanted_placeholders:
            return "It takes no placeholder."
        return f"It must hold exactly {', '.join(wanted_placeholders)}, as the English does."
    without_placeholders = PLACEHOLDER.sub("", translated)
    if forbidden := FORBIDDEN_TEXT.search(without_placeholders):
        return f"It cannot hold {forbidden[0]!r}."
    longest_allowed = 100 + 4 * len(english)  # characters
    return "It is too long." if len(translated) > longest_allowed else ""


def apply_corrections(corrections: Mapping[str, Mapping[str, str]]) -> None:
    """Make this process use these corrections, and go back to the shipped text for any that is no longer among them.

    Each process calls this when it finds that the department's settings have changed. `corrections` maps a language's
    code to its corrected translations, by their English text. Django has no public way to change a catalogue that it
    has loaded, so this writes to the private `_catalog`.
    """
    wanted = {(language, english) for language, by_english in corrections.items() for english in by_english}
    for language, english in _applied_corrections | wanted:
        djangos_translation: Any = trans_real.translation(language)
        # An upgrade may have dropped the English text since it was corrected.
        for shipped in shipped_translations(language).get(english, ()):
            shipped_words = shipped.text.strip()
            new_words = corrections.get(language, {}).get(english, shipped_words)
            # Replacing only the words keeps any spaces around them.
            djangos_translation._catalog[shipped.key] = shipped.text.replace(shipped_words, new_words)
    _applied_corrections.clear()
    _applied_corrections.update(wanted)
