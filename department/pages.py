"""The site's four pages about itself: help, privacy, accessibility and terms of use.

Santulan ships a text for each, in templates/site/. A department can replace a page with its own text, in each language
that it offers. A parameter called `page` is one of the keys of TITLES.

`Department.pages` holds those texts, by page and then by language code. `Department.pages_changed` holds the day on
which the department last changed each page, or a setting that the page quotes.
"""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from .current import edit_department
from .models import Department

TITLES = {
    "help": _("Help and contact"),
    "privacy": _("Privacy"),
    "accessibility": _("Accessibility"),
    "terms": _("Terms of use"),
}
SHIPPED_TEXTS_CHANGED_ON = date(2027, 1, 2)  # Update this when a template in templates/site/ changes.
# This matches one heading, one run of list items, or one run of other lines. The group's name is the block's kind.
BLOCK = re.compile(r"(?m)^#+ *(?P<heading>.+)|(?P<list>(?:^- .*\n?)+)|(?P<paragraph>(?:^(?!#|- ).+\n?)+)")


class PageText(NamedTuple):
    """A department's own text for a page, and the code of the language in which it is written."""

    text: str
    language: str


class TextBlock(NamedTuple):
    """One heading, list or paragraph of a department's own text."""

    kind: str  # "heading", "list" or "paragraph"
    lines: list[str]  # without the # or - that began them


def own_text(department: Department, page: str, language: str) -> PageText:
    """Return the department's own text for a page, in this language or else in another. It is "" if there is none.

    Once a page is replaced in any language, the shipped text is shown in none, as the two might disagree.
    """
    texts = department.pages.get(page, {})
    for code in (language, *department.languages):
        if code in texts:
            return PageText(texts[code], code)
    return PageText("", language)


def changed_on(department: Department, page: str) -> date:
    """Return the day on which the page last changed, whether the department or a release of Santulan changed it."""
    if page not in department.pages_changed:
        return SHIPPED_TEXTS_CHANGED_ON
    day = date.fromisoformat(department.pages_changed[page])
    has_own_text = department.pages.get(page)
    # A release changes only the shipped text, so its date counts only while that text is the one shown.
    return day if has_own_text else max(day, SHIPPED_TEXTS_CHANGED_ON)


def record_changed_today(department: Department, *pages: str) -> None:
    """Set today as the day on which these pages last changed. The caller saves the department's row."""
    department.pages_changed |= dict.fromkeys(pages, timezone.localdate().isoformat())


def replace_page(page: str, texts: Mapping[str, str]) -> None:
    """Store the department's own texts for a page, by language code.

    An empty text removes that language's, and a language that is not given keeps the text that it has.
    """
    with edit_department() as department:  # This locks the row, and saves it at the end.
        before = department.pages.get(page, {})
        merged = {**before, **texts}
        department.pages[page] = {code: text for code, text in merged.items() if text}
        if department.pages[page] != before:
            record_changed_today(department, page)


def split_into_blocks(text: str) -> Iterator[TextBlock]:
    """Yield the headings, lists and paragraphs of a department's text. A heading begins with #, and an item with -."""
    stripped_text = "\n".join(line.strip() for line in text.splitlines())
    for match in BLOCK.finditer(stripped_text):
        kind = match.lastgroup or ""  # Some group always matches, so this is never "".
        lines = match[kind].splitlines()
        if kind == "list":
            lines = [line.removeprefix("- ") for line in lines]
        yield TextBlock(kind, lines)
