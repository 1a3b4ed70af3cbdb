"""This site: its owner, its own texts, and its translations."""

from functools import partial
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import get_language_info

from accounts.views import signed_in
from department import correcting, pages
from department.current import changing
from department.emblem import MOST_BYTES, redrawn
from department.models import Department
from schools.reading.source import Source
from transfers.common import audit
from transfers.common.guards import Refused
from transfers.views.access import ADMINISTRATORS, for_staff, require
from transfers.views.office.acting import act, posted
from transfers.views.responses import attachment, query, spreadsheet

PLAIN = ("helpline", "email", "data_contact", "log_days")
LARGEST_SHEET = 5_000_000


def _stored() -> Department:
    return Department.objects.first() or Department()


def _english_name(code: str) -> str:
    return get_language_info(code)["name"]


class OneLineField(forms.CharField):
    def to_python(self, value: Any) -> str:
        return " ".join((super().to_python(value) or "").split())


class SiteForm(forms.Form):
    other_languages = forms.MultipleChoiceField(
        label="Languages beside English",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        choices=[(code, f"{_english_name(code)}, {name}") for code, name in settings.LANGUAGES[1:]],
        help_text="Up to two. All are model-translated and unreviewed: have them read before a real round.",
    )
    emblem = forms.FileField(required=False, help_text="A PNG or JPEG. It is made small and square.")
    drop_emblem = forms.BooleanField(label="Remove the emblem", required=False)
    helpline = OneLineField(max_length=100, required=False, help_text="A number, with its hours if you like.")
    email = forms.EmailField(label="Email for help", max_length=254, required=False)
    data_contact = OneLineField(
        label="Contact for personal data",
        max_length=300,
        required=False,
        help_text="Who answers, and how to reach her.",
    )
    log_days = forms.IntegerField(label="Days for which the security log is kept", min_value=180, max_value=3660)

    def __init__(self, data: Any, files: Any, row: Department) -> None:
        super().__init__(data, files, initial={name: getattr(row, name) for name in (*PLAIN, "other_languages")})
        for code in row.languages:
            label = f"The department’s name in {_english_name(code)}"
            self.fields[code] = OneLineField(label=label, max_length=150, required=False, initial=row.names.get(code))
        self.order_fields(row.languages)
        if not row.emblem:
            del self.fields["drop_emblem"]

    def clean_other_languages(self) -> list[str]:
        if len(chosen := list(dict.fromkeys(self.cleaned_data["other_languages"]))) > 2:
            raise forms.ValidationError("Choose at most two, so that all fit on an order.")
        return chosen

    def clean_emblem(self) -> bytes:
        try:
            return redrawn(file.read(MOST_BYTES + 1)) if (file := self.cleaned_data["emblem"]) else b""
        except ValueError as fault:
            raise forms.ValidationError(str(fault)) from fault


@for_staff(ADMINISTRATORS)
def this_site(request: HttpRequest) -> HttpResponse:
    form = SiteForm(posted(request), request.FILES or None, stored := _stored())

    def save(emblem: bytes, drop_emblem: bool = False, **given: Any) -> HttpResponse:
        with changing() as row:
            if any(getattr(row, name) != given[name] for name in PLAIN):
                pages.mark_changed(row, "help", "privacy")
            row.names |= {code: given[code] for code in stored.languages}
            row.emblem = emblem or (b"" if drop_emblem else row.emblem)
            for name in (*PLAIN, "other_languages"):
                setattr(row, name, given[name])
            audit.record(signed_in(request), "site changed", None, ", ".join(form.changed_data))
        return redirect("office-site")

    languages = [(code, _english_name(code)) for code in stored.other_languages]
    context = {"department": stored, "titles": pages.TITLES, "languages": languages}
    return act(request, "site/this_site", form, save, "Saved.", **context)


@for_staff(ADMINISTRATORS)
def page(request: HttpRequest, name: str) -> HttpResponse:
    require(name in pages.TITLES)
    row = _stored()
    form = forms.Form(posted(request), initial=row.pages.get(name, {}))
    for code in row.languages:
        box = forms.Textarea({"rows": 14, "lang": code})
        form.fields[code] = forms.CharField(label=_english_name(code), required=False, max_length=30_000, widget=box)

    def save(**texts: str) -> HttpResponse:
        pages.replace_page(name, texts)
        audit.record(signed_in(request), "site page changed", None, name)
        return redirect("office-site")

    return act(request, "site/page", form, save, "Saved.", name=name, title=pages.TITLES[name])


class SheetForm(forms.Form):
    sheet = forms.FileField(label="The corrected sheet")


@for_staff(ADMINISTRATORS)
def translation(request: HttpRequest, code: str) -> HttpResponse:
    require(code in (row := _stored()).other_languages)
    if format := query(request, "format"):
        content = spreadsheet(correcting.sheet_of(row, code), format)
        return attachment(content, f"translation-{code}.{format}")
    context: dict[str, Any] = {"language": _english_name(code), "corrected": len(row.corrections.get(code, ()))}
    form = SheetForm(posted(request), request.FILES or None)
    return act(request, "site/translation", form, partial(_correct, request, code), **context)


def _correct(request: HttpRequest, code: str, sheet: Any) -> HttpResponse:
    if sheet.size > LARGEST_SHEET:
        raise Refused("This file is far larger than the sheet of translations. Is it the right one?")
    try:
        changed = correcting.correct_from(Source("schools", sheet.name, sheet.read()), code)
    except correcting.BadSheet as faults:
        raise Refused(str(faults)) from faults
    audit.record(signed_in(request), "translation corrected", None, f"{code}: {changed} lines")
    messages.success(request, f"Lines changed: {changed:,}.")
    return redirect("office-translation", code)
