"""This site: its owner, and its own texts."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.views import signed_in_user
from department import pages
from department.current import edit_department
from department.models import Department
from transfers.common import audit
from transfers.views.access import ADMINISTRATORS, for_staff, require_or_404
from transfers.views.office.acting import act, one_save_at_a_time, posted
from transfers.views.office.edit_form import EditForm

from .site_form import CHOSEN_EMBLEM, PLAIN, SiteForm, english_name


def _stored() -> Department:
    return Department.objects.first() or Department()


@for_staff(ADMINISTRATORS)
@one_save_at_a_time
def this_site(request: HttpRequest) -> HttpResponse:
    form = SiteForm(posted(request), request.FILES or None, stored := _stored())

    def save(emblem: bytes, drop_emblem: bool = False, **given: Any) -> HttpResponse:
        with edit_department() as row:
            if any(getattr(row, name) != given[name] for name in PLAIN):
                pages.record_changed_today(row, "help", "privacy")
            row.names |= {code: given[code] for code in stored.languages}
            row.emblem = emblem or (b"" if drop_emblem else row.emblem)
            for name in (*PLAIN, "other_languages"):
                setattr(row, name, given[name])
            changed = ["emblem" if name == CHOSEN_EMBLEM else name for name in form.changed_data]
            audit.record(signed_in_user(request), "site changed", None, ", ".join(changed))
        return redirect("office-site")

    languages = [(code, english_name(code)) for code in stored.other_languages]
    context = {"department": stored, "titles": pages.TITLES, "languages": languages}
    return act(request, "site/this_site", form, save, "Saved.", **context)


@for_staff(ADMINISTRATORS)
@one_save_at_a_time
def page(request: HttpRequest, name: str) -> HttpResponse:
    require_or_404(name in pages.TITLES)
    row = _stored()
    form = EditForm(posted(request), initial=row.pages.get(name, {}))
    for code in row.languages:
        box = forms.Textarea({"rows": 14, "lang": code})
        form.fields[code] = forms.CharField(label=english_name(code), required=False, max_length=30_000, widget=box)

    def save(**texts: str) -> HttpResponse:
        pages.replace_page(name, texts)
        audit.record(signed_in_user(request), "site page changed", None, name)
        return redirect("office-site")

    return act(request, "site/page", form, save, "Saved.", name=name, title=pages.TITLES[name])
