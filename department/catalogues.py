"""Our translations, and laying a department's corrections over them."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import polib
from django.conf import settings
from django.utils.translation import trans_real

PLACEHOLDER = re.compile(r"%(?:\(\w+\))?[sd]|\{\w*\}")
_overlaid: set[tuple[str, str]] = set()


class Shipped(NamedTuple):
    key: str | tuple[str, int]  # as gettext looks it up
    text: str


@cache
def shipped(language: str) -> dict[str, list[Shipped]]:
    """By the English. A plural has a line of its own, and spaces around a joining word are left out."""
    found = defaultdict(list)
    for entry in polib.pofile(str(Path(settings.LOCALE_PATHS[0], language, "LC_MESSAGES/django.po"))):
        if entry.msgid_plural:
            for form, english in enumerate((entry.msgid, entry.msgid_plural)):
                found[english].append(Shipped((entry.msgid, form), entry.msgstr_plural[form]))
        else:
            found[entry.msgid.strip()].append(Shipped(entry.msgid, entry.msgstr))
    return dict(found)


def fault_in(english: str, translated: str) -> str:
    """Django trusts a translation as markup and as a format, so one must be neither."""
    wanted = sorted(PLACEHOLDER.findall(english))
    if sorted(PLACEHOLDER.findall(translated)) != wanted:
        return (
            f"It must hold exactly {', '.join(wanted)}, as the English does." if wanted else "It takes no placeholder."
        )
    if stray := re.search(r'[%{}<>"\x00-\x1f]|&#?\w', PLACEHOLDER.sub("", translated)):
        return f"It cannot hold {stray[0]!r}."
    return "It is too long." if len(translated) > 100 + 4 * len(english) else ""


def apply_corrections(corrections: Mapping[str, Mapping[str, str]]) -> None:
    """In this process. Django has no public way to change a catalogue that it has loaded."""
    wanted = {(language, english) for language, its in corrections.items() for english in its}
    for language, english in _overlaid | wanted:
        loaded: Any = trans_real.translation(language)
        for key, text in shipped(language).get(english, ()):  # a later release may have dropped the English
            words = text.strip()
            loaded._catalog[key] = text.replace(words, corrections.get(language, {}).get(english, words))
    _overlaid.clear()
    _overlaid.update(wanted)
