"""The pages on which an administrator makes the site the department's own: its settings, and its public texts.

Both are stored in the one row of the `Department` model.

`for_staff` admits only staff with the given roles. `locked_during_post` takes a site-wide lock during a POST, so that
nothing changes between the view's reading and its saving. `handle_form_page(request, template, form, action,
success_message)` shows the form, and on a valid POST calls `action` with the cleaned fields as keywords. A refusal
becomes an error on the form. An `EditForm` does not overwrite what someone else saved while its page was open.
"""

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
from transfers.views.office.edit_form import EditForm
from transfers.views.office.form_pages import handle_form_page, locked_during_post, posted_data

from .site_form import CHOSEN_EMBLEM, CONTACT_AND_LOG_FIELDS, SiteForm, english_name


def _stored_department() -> Department:
    """Return the department's row from the database, or an unsaved one with the defaults if there is none yet."""
    return Department.objects.first() or Department()


@for_staff(ADMINISTRATORS)
@locked_during_post
def this_site(request: HttpRequest) -> HttpResponse:
    """Show an administrator the department's name, emblem, contacts and languages, and save them on POST."""
    stored = _stored_department()
    form = SiteForm(posted_data(request), request.FILES or None, stored)

    def save(emblem: bytes, drop_emblem: bool = False, **cleaned: Any) -> HttpResponse:
        """Store the settings, and record in the audit log which of them changed.

        `emblem` is a newly chosen picture, or is empty. `cleaned` has the other settings, and the department's name in
        each language under that language's code.
        """
        with edit_department() as department:  # locks the row, and saves it at the end
            if any(getattr(department, name) != cleaned[name] for name in CONTACT_AND_LOG_FIELDS):
                # These two public pages quote those settings, and show the day on which they last changed.
                pages.record_changed_today(department, "help", "privacy")
            # The form has a box for the name only in the languages that the site offered before this save.
            department.names |= {language: cleaned[language] for language in stored.languages}
            if emblem:
                department.emblem = emblem
            elif drop_emblem:
                department.emblem = b""
            for name in (*CONTACT_AND_LOG_FIELDS, "other_languages"):  # those offered as well as English
                setattr(department, name, cleaned[name])
            # CHOSEN_EMBLEM is the hidden field that carries an uploaded emblem, which the log calls by its plain name.
            changed_fields = ["emblem" if name == CHOSEN_EMBLEM else name for name in form.changed_data]
            audit.record(signed_in_user(request), "site changed", round=None, detail=", ".join(changed_fields))
        return redirect("office-site")

    languages = [(code, english_name(code)) for code in stored.other_languages]
    context = {"department": stored, "titles": pages.TITLES, "languages": languages}
    return handle_form_page(request, "site/this_site", form, save, "Saved.", **context)


@for_staff(ADMINISTRATORS)
@locked_during_post
def edit_page_text(request: HttpRequest, name: str) -> HttpResponse:
    """Show an administrator the department's own text for a public page, such as "help". Save it on POST.

    There is a box for each of the site's languages.
    """
    require_or_404(name in pages.TITLES)
    department = _stored_department()
    form = EditForm(posted_data(request), initial=department.pages.get(name, {}))
    for language in department.languages:
        box = forms.Textarea({"rows": 14, "lang": language})
        form.fields[language] = forms.CharField(
            label=english_name(language), required=False, max_length=30_000, widget=box
        )

    def save(**texts: str) -> HttpResponse:
        """Store the page's texts, each of which comes under its language's code.

        An empty text removes that language's. A language that the site no longer offers keeps the text that it has.
        """
        pages.replace_page(name, texts)
        audit.record(signed_in_user(request), "site page changed", round=None, detail=name)
        return redirect("office-site")

    return handle_form_page(request, "site/page", form, save, "Saved.", name=name, title=pages.TITLES[name])
