"""The page on which a department downloads a translation, and uploads its corrections."""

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
from transfers.views.office.acting import act, posted
from transfers.views.office.edit_form import EditForm
from transfers.views.responses import attachment, query_parameter, spreadsheet

from .site_form import english_name


class SheetForm(EditForm):
    sheet = forms.FileField(label="The corrected sheet")


@for_staff(ADMINISTRATORS)
def translation(request: HttpRequest, code: str) -> HttpResponse:
    row = Department.objects.first() or Department()
    require_or_404(code in row.other_languages)
    if format := query_parameter(request, "format"):
        content = spreadsheet(correction_sheet.sheet_for_download(row, code), format)
        return attachment(content, f"translation-{code}.{format}")
    if "use_ticked_lines" in request.POST:
        return _report(request, code, correction_sheet.apply_changes(_ticked_changes(request, code), code))

    form = SheetForm(posted(request), request.FILES or None)

    def upload(sheet: Any) -> HttpResponse:
        try:
            limits.check_size(limits.SMALL_FILE, sheet.size)
            # A program cannot be asked which of two corrections should stand, so its own does.
            result = correction_sheet.apply_sheet(
                Source("schools", sheet.name, sheet.read()), code, not form.is_from_a_page
            )
        except (Unreadable, correction_sheet.BadSheet) as faults:
            raise Refused(str(faults)) from faults
        return _report(request, code, result)

    changed, held_back = request.session.pop(_session_key(code), ([], []))
    context: dict[str, Any] = {
        "language": english_name(code),
        "code": code,
        "corrected": len(row.corrections.get(code, ())),
        "changed": [Change(*line) for line in changed],
        "held_back": [(Change(*line), signing.dumps(line, salt=code, compress=True)) for line in held_back],
    }
    return act(request, "site/translation", form, upload, **context)


def _session_key(code: str) -> str:
    return f"what the last sheet did to {code}"


def _ticked_changes(request: HttpRequest, code: str) -> list[Change]:
    try:
        return [Change(*signing.loads(signed, salt=code)) for signed in request.POST.getlist("line")]
    except signing.BadSignature:
        messages.error(request, "That page was too old to be used. Upload the sheet again.")
        return []


def _report(request: HttpRequest, code: str, result: SheetResult) -> HttpResponse:
    """Log each changed line with its earlier text, and send her to the page that lists them."""
    lines = [f"{change.english}: from “{change.before}” to “{change.after}”" for change in result.changed]
    detail = "\n".join([f"{code}: {len(lines)} lines", *lines])
    audit.record(signed_in_user(request), "translation corrected", None, detail)
    messages.success(request, f"Lines changed: {len(lines):,}.")
    request.session[_session_key(code)] = result
    return redirect("office-translation", code)
