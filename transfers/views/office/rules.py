"""Editing a draft's rules, and the order of teachers that they give."""

from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.views import signed_in_user
from schools.reading import values
from schools.reading.source import Source
from transfers.common import audit, jurisdiction
from transfers.models import Round
from transfers.preparing import uploads
from transfers.preparing.kept_files import has_files
from transfers.preparing.rules.preview import EXAMPLES, example_rules
from transfers.preparing.rules.teacher_lists import priority_list, surplus_list
from transfers.rules.parsing import LARGEST_FILE, Mistake, decode_rules, mistakes_in
from transfers.views.access import ADMINISTRATORS, ALL_STAFF, for_staff
from transfers.views.responses import attachment, query_parameter, spreadsheet

from .acting import act, posted
from .edit_form import EditForm
from .forms import FilesForm


class RulesForm(FilesForm, EditForm):
    text = forms.CharField(
        label="The rules",
        required=False,
        strip=False,
        max_length=LARGEST_FILE,
        widget=forms.Textarea({"rows": 22, "class": "source", "spellcheck": "false", "autocapitalize": "off"}),
        help_text="Leave this empty for a round with no rules.",
    )
    field_order = ["text", "rules"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["rules"].label, self.fields["rules"].help_text = "Or upload a rules file", ""
        for role in ("schools", "teachers"):
            self.fields[role].required, self.fields[role].help_text = False, ""
        self.name_of_rules = "The rules"
        if file := self.files.get("rules"):
            self._move_file_into_box(file)

    def _move_file_into_box(self, file: UploadedFile) -> None:
        """Treat an uploaded file as if she had typed it, so that it is checked, and kept, as her typing is."""
        try:
            text = decode_rules(file.read(LARGEST_FILE + 1))
        except Mistake:  # `clean` reports it at the file's own box
            file.seek(0)
            return
        if text:
            self.put_in_box("text", text)
            self.name_of_rules = values.clean_text(file.name or "") or self.name_of_rules
            self.files = self.files.copy()
            del self.files["rules"]

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if self.errors:
            return given
        if bool(given["schools"]) != bool(given["teachers"]):
            raise forms.ValidationError("Give both the schools file and the teachers file, or neither.")
        source = given["rules"] or Source("rules", self.name_of_rules, given["text"].encode())
        try:
            text = decode_rules(source.data)
        except Mistake as mistake:
            raise forms.ValidationError({"rules": str(mistake)}) from mistake
        lines = ["", *text.split("\n")]
        for fault in mistakes_in(text):
            # A box has no line numbers, so the line itself is shown.
            place = f"Line {fault.line} ({lines[fault.line].strip()[:80]}): " if fault.line else ""
            self.add_error("text", f"{place}{fault}")
        return {"sources": [source, *filter(None, (given["schools"], given["teachers"]))]}


@for_staff(ADMINISTRATORS)
def edit(request: HttpRequest, round: Round) -> HttpResponse:
    stored = uploads.latest_rules(round)

    def check(sources: list[Source]) -> HttpResponse:
        uploads.receive_files(round, *sources, replacing=stored)
        return redirect("office-preview", round.slug)

    example = query_parameter(request, "example")
    text = example_rules(example) if example in EXAMPLES else stored
    form = RulesForm(posted(request), request.FILES or None, initial={"text": text})
    form.stored["text"] = stored
    return act(request, "rules", form, check, round=round, examples=EXAMPLES, has_files=has_files(round))


@for_staff(ALL_STAFF)
def order(request: HttpRequest, round: Round, format: str) -> HttpResponse:
    user, rules = signed_in_user(request), round.rules
    if rules is None:
        raise Http404
    for_notice_board = bool(query_parameter(request, "public"))
    content = spreadsheet(
        priority_list(round, rules, jurisdiction.teachers_in_jurisdiction(user, round), for_notice_board), format
    )
    audit.record(user, "order of teachers exported", round)
    return attachment(content, f"{round.slug}-order-of-teachers{'-notice' * for_notice_board}.{format}")


@for_staff(ALL_STAFF)
def surplus(request: HttpRequest, round: Round, format: str) -> HttpResponse:
    user, rules, for_notice_board = signed_in_user(request), round.rules, bool(query_parameter(request, "public"))
    if rules is None or rules.redeploy is None:
        raise Http404
    content = spreadsheet(
        surplus_list(round, rules, jurisdiction.teachers_in_jurisdiction(user, round), for_notice_board), format
    )
    audit.record(user, "surplus list exported", round)
    return attachment(content, f"{round.slug}-surplus{'-notice' * for_notice_board}.{format}")
