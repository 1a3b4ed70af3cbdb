from django.conf import settings
from django.db import models
from django.utils.translation import get_language


def _hindi() -> list[str]:
    return ["hi"]


class Department(models.Model):
    """There is one row, or none until something is set."""

    revision = models.CharField(max_length=16, blank=True)  # changes with every save, and keys whatever is cached
    names = models.JSONField(default=dict)  # by language
    other_languages = models.JSONField(default=_hindi)  # beside English
    helpline = models.CharField(max_length=100, blank=True)
    email = models.EmailField(blank=True)
    data_contact = models.CharField(max_length=300, blank=True)
    emblem = models.BinaryField(default=b"")  # a PNG of our own making
    log_days = models.PositiveSmallIntegerField(default=365)
    pages = models.JSONField(default=dict)  # page -> language -> in place of our text
    pages_changed = models.JSONField(default=dict)  # page -> the day on which it last changed in any way
    corrections = models.JSONField(default=dict)  # language -> English -> in place of our translation

    @property
    def languages(self) -> list[str]:
        return ["en", *self.other_languages]

    @property
    def named_languages(self) -> list[tuple[str, str]]:
        return [(code, dict(settings.LANGUAGES)[code]) for code in self.languages]

    @property
    def name(self) -> str:
        """In the active language, or else in any."""
        return next(filter(None, map(self.names.get, [get_language(), *self.languages])), "")

    @property
    def contacts(self) -> str:
        return " · ".join(filter(None, [self.helpline, self.email]))
