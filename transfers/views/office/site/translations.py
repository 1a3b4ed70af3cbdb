"""The page on which a department downloads a translation, and uploads its corrections.

The spreadsheet has a row, or "line", for each English text with its translation. A line that would undo or replace an
earlier correction is held back, since the spreadsheet may be older than that correction. The page then lists those
lines, and the administrator ticks the ones to apply.

A `Change` is one line's English text, with its translation before and after. `for_staff` admits only staff with the
given roles. `handle_form_page(request, template, form, action, success_message)` shows the form, and on a valid POST
calls `action` with the cleaned fields as keywords. A refusal becomes an error on the form.
"""

from typing import Any

from django import forms
from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.views import signed_in_user
from department import correction_sheet
from department.correction_sheet import Change, SheetResult
from department.models import Department
from schools.reading import limits
from schools.reading.report import Unreadable
from schools.reading.source import Source
from transfers.common import audit
from transfers.common.guards import Refused
from transfers.views.access import ADMINISTRATORS, for_staff, require_or_404
from transfers.views.office.edit_form import EditForm
from transfers.views.office.form_pages import handle_form_page, posted_data
from transfers.views.responses import attachment, query_parameter, spreadsheet

from .site_form import english_name


class SheetForm(EditForm):
    """A spreadsheet of corrected translations.

    It is an `EditForm` for the sake of `is_from_a_page`, which tells a browser's POST from a script's.
    """

    sheet = forms.FileField(label="The corrected sheet")


@for_staff(ADMINISTRATORS)
def translation(request: HttpRequest, code: str) -> HttpResponse:
    """Show an administrator the page for correcting the language with this code, and what her last upload did.

    `?format=` sends the spreadsheet to correct. A POST applies an uploaded one, or the held-back lines that she ticked.
    """
    department = Department.objects.first() or Department()  # The defaults serve until the site's settings are saved.
    require_or_404(code in department.other_languages)  # These are the languages offered besides English.
    if format := query_parameter(request, "format"):
        content = spreadsheet(correction_sheet.sheet_for_download(department, code), format)
        return attachment(content, f"translation-{code}.{format}")
    if "use_ticked_lines" in request.POST:
        result = correction_sheet.apply_changes(_ticked_changes(request, code), code)
        return _log_and_show_result(request, code, result)

    form = SheetForm(posted_data(request), request.FILES or None)

    def apply_uploaded_sheet(sheet: Any) -> HttpResponse:
        """Store the spreadsheet's corrections, or refuse them all if the file cannot be used."""
        try:
            limits.check_size(limits.SMALL_FILE, sheet.size)
            # A script cannot be asked which of two corrections should stand, so the one that it uploads wins.
            may_replace_corrections = not form.is_from_a_page
            source = Source("schools", sheet.name, sheet.read())  # a source must have a role, though this is no roster
            result = correction_sheet.apply_sheet(source, code, may_replace_corrections)
        except (Unreadable, correction_sheet.BadSheet) as error:
            raise Refused(str(error)) from error
        return _log_and_show_result(request, code, result)

    # The session holds the last upload's `SheetResult`, until it has been shown once. JSON has made lists of its lines.
    changed, held_back = request.session.pop(_session_key(code), ([], []))
    context: dict[str, Any] = {
        "language": english_name(code),
        "code": code,
        "corrected": len(department.corrections.get(code, ())),
        "changed": [Change(*line) for line in changed],
        # A checkbox's value is a signed copy of its line. The salt makes it valid for this language only.
        "held_back": [(Change(*line), signing.dumps(line, salt=code, compress=True)) for line in held_back],
    }
    return handle_form_page(request, "site/translation", form, apply_uploaded_sheet, **context)


def _session_key(code: str) -> str:
    """Return the key under which the session carries an upload's result to the next page."""
    return f"what the last sheet did to {code}"


def _ticked_changes(request: HttpRequest, code: str) -> list[Change]:
    """Return the held-back lines that the user ticked, or none if a signature is not valid."""
    try:
        return [Change(*signing.loads(signed, salt=code)) for signed in request.POST.getlist("line")]
    except signing.BadSignature:
        messages.error(request, "That page was too old to be used. Upload the sheet again.")
        return []


def _log_and_show_result(request: HttpRequest, code: str, result: SheetResult) -> HttpResponse:
    """Log each changed line with its earlier text, and send the user to the page that lists them."""
    lines = [f"{change.english}: from “{change.before}” to “{change.after}”" for change in result.changed]
    detail = "\n".join([f"{code}: {len(lines)} lines", *lines])
    audit.record(signed_in_user(request), "translation corrected", round=None, detail=detail)
    messages.success(request, f"Lines changed: {len(lines):,}.")
    request.session[_session_key(code)] = result
    return redirect("office-translation", code)
