"""The one-row table of what the department has set. Other code reads and saves it through `current.py`."""

from django.conf import settings
from django.db import models
from django.utils.translation import get_language


def _hindi() -> list[str]:
    """Return the default for `other_languages`. A migration refers to this function by name."""
    return ["hi"]


class Department(models.Model):
    """The settings of the department that runs this site. There is one row, or none until something is set."""

    # This random text changes with every save. Whatever is cached about the department has it in its key.
    revision = models.CharField(max_length=16, blank=True)
    names = models.JSONField(default=dict)  # language code -> the department's name
    other_languages = models.JSONField(default=_hindi)  # the codes of the languages offered as well as English
    helpline = models.CharField(max_length=100, blank=True)
    email = models.EmailField(blank=True)
    data_contact = models.CharField(max_length=300, blank=True)  # whom to ask about one's personal data
    emblem = models.BinaryField(default=b"")  # a PNG from `emblem.redraw_emblem`
    log_days = models.PositiveSmallIntegerField(default=365)  # for how long the security log is kept
    certificate_days = models.PositiveSmallIntegerField(default=365)  # for how long a certificate's file is kept
    # A page is "help", "privacy", "accessibility" or "terms". The department may replace Santulan's text for each.
    pages = models.JSONField(default=dict)  # page -> language -> the department's text for it
    pages_changed = models.JSONField(default=dict)  # page -> the day on which it last changed, as "2027-03-31"
    corrections = models.JSONField(default=dict)  # language -> English -> the corrected translation

    @property
    def languages(self) -> list[str]:
        """Return the codes of the languages that the site offers, with English first."""
        return ["en", *self.other_languages]

    @property
    def named_languages(self) -> list[tuple[str, str]]:
        """Return each offered language's code and its name in its own script, for the language menu and slips."""
        return [(code, dict(settings.LANGUAGES)[code]) for code in self.languages]

    @property
    def name(self) -> str:
        """Return the department's name in the active language, or else in any offered language, or else ""."""
        for code in [get_language(), *self.languages]:
            if name := self.names.get(code):
                return name
        return ""

    @property
    def names_in_each_language(self) -> list[str]:
        """Return the department's name in each offered language, without repeats, for orders and slips."""
        names = (self.names.get(code, "") for code in self.languages)
        return list(dict.fromkeys(filter(None, names)))

    @property
    def contacts(self) -> str:
        """Return the helpline and the email, or whichever is set, as one line for pages, slips and emails."""
        return " · ".join(filter(None, [self.helpline, self.email]))
