"""Help, privacy, accessibility and terms: our texts, or a department's own."""

import re
from collections.abc import Iterator, Mapping
from datetime import date

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from .current import changing
from .models import Department

TITLES = {
    "help": _("Help and contact"),
    "privacy": _("Privacy"),
    "accessibility": _("Accessibility"),
    "terms": _("Terms of use"),
}
OURS_CHANGED_ON = date(2026, 12, 25)  # of the templates in site/


def own_text(row: Department, page: str, language: str) -> tuple[str, str]:
    """With its language. Once a page is replaced in any, ours is shown in none, as the two might disagree."""
    texts = row.pages.get(page, {})
    return next(((texts[code], code) for code in (language, *row.languages) if code in texts), ("", language))


def changed_on(row: Department, page: str) -> date:
    day = date.fromisoformat(row.pages_changed[page]) if page in row.pages_changed else OURS_CHANGED_ON
    return day if row.pages.get(page) else max(day, OURS_CHANGED_ON)


def mark_changed(row: Department, *pages: str) -> None:
    row.pages_changed |= dict.fromkeys(pages, timezone.localdate().isoformat())


def replace_page(page: str, texts: Mapping[str, str]) -> None:
    with changing() as row:
        before = row.pages.get(page, {})
        row.pages[page] = {code: text for code, text in {**before, **texts}.items() if text}
        if row.pages[page] != before:
            mark_changed(row, page)


def blocks(text: str) -> Iterator[tuple[str, list[str]]]:
    """Each heading, list or paragraph, with its lines. A heading begins with #, and an item with -."""
    pattern = r"(?m)^#+ *(?P<heading>.+)|(?P<list>(?:^- .*\n?)+)|(?P<paragraph>(?:^(?!#|- ).+\n?)+)"
    for found in re.finditer(pattern, "\n".join(line.strip() for line in text.splitlines())):
        kind = found.lastgroup or ""
        yield kind, [line.removeprefix("- " * (kind == "list")) for line in found[kind].splitlines()]
