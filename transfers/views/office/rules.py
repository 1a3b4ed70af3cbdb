"""The page on which a draft's rules are typed or uploaded as a file, and the downloads of the lists that they give.

New rules are not in force at once. They become an upload, which is previewed and confirmed in `uploads.py`. The pages
in `rule_builder/` edit the same text through forms.

`for_staff` admits only staff with the given roles, and turns the slug in the address into the `round` argument.
`handle_form_page(request, template, form, action, success_message)` shows the form, and on a valid POST calls `action`
with the cleaned fields as keywords. A refusal becomes an error on the form. A `Source` is a file's role, name and
bytes, and a `Mistake` is an error in the rules.
"""

from collections.abc import Callable
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.views import signed_in_user
from schools.models import Teacher
from schools.reading import values
from schools.reading.source import Source
from schools.spreadsheet_writer import Sheet
from transfers.common import audit, jurisdiction
from transfers.models import Round
from transfers.preparing import uploads
from transfers.preparing.kept_columns import has_all_columns
from transfers.preparing.rules.preview import EXAMPLES, example_rules
from transfers.preparing.rules.teacher_lists import due_list, priority_list, surplus_list
from transfers.preparing.waiting_uploads import upload_of_latest_rules, waiting_in
from transfers.rules.model import Rules
from transfers.rules.parsing import LARGEST_FILE, Mistake, decode_rules, mistakes_in
from transfers.views.access import ADMINISTRATORS, ALL_STAFF, for_staff, require_or_404
from transfers.views.responses import attachment, query_parameter, spreadsheet

from .edit_form import EditForm
from .form_pages import handle_form_page, posted_data
from .round_forms import FilesForm

LONGEST_QUOTED_LINE = 80  # characters of the rules that an error message quotes
ListMaker = Callable[[Round, Rules, QuerySet[Teacher], bool], Sheet]  # one of the functions of `teacher_lists`


class RulesForm(FilesForm, EditForm):
    """A draft's rules, typed or uploaded, with new schools and teachers files if the user wants to give them too.

    `FilesForm` supplies the file fields, and cleans each into a `Source`. `EditForm` stops the text from overwriting
    what someone else saved while the page was open.
    """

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
        self.fields["rules"].label = "Or upload a rules file"
        self.fields["rules"].help_text = ""
        for role in ("schools", "teachers"):
            self.fields[role].required = False
            self.fields[role].help_text = ""
        self.name_of_rules = "The rules"  # what the preview calls them; an uploaded file gives its own name
        if file := self.files.get("rules"):
            self._move_file_into_box(file)

    @property
    def has_errors_in_roster_files(self) -> bool:
        return any(role in self.errors for role in ("schools", "teachers", "pupils"))

    def _move_file_into_box(self, file: UploadedFile) -> None:
        """Put an uploaded file's text in the text box, so that it is checked and kept just as typed rules are."""
        try:
            text = decode_rules(file.read(LARGEST_FILE + 1))  # one byte over the limit shows that it is too large
        except Mistake:  # `clean` reports it at the file's own box
            file.seek(0)
            return
        if text:
            self.put_in_box("text", text)  # as if she had typed it
            self.name_of_rules = values.clean_text(file.name or "") or self.name_of_rules
            self.files = self.files.copy()
            del self.files["rules"]

    def clean(self) -> dict[str, Any]:
        """Check the rules for mistakes, and return the files to upload as {"sources": [rules, schools, teachers]}.

        The last two are left out if they were not given.
        """
        cleaned = self.cleaned_data
        if self.errors:
            return cleaned
        roster_files = [source for source in (cleaned["schools"], cleaned["teachers"]) if source]
        if len(roster_files) == 1:
            raise forms.ValidationError("Give both the schools file and the teachers file, or neither.")
        if cleaned["pupils"]:
            if not roster_files:
                raise forms.ValidationError("Give the schools file and the teachers file with the pupils file.")
            cleaned["schools"].second_file = cleaned["pupils"]
        rules_file = cleaned["rules"] or Source("rules", self.name_of_rules, cleaned["text"].encode())
        try:
            text = decode_rules(rules_file.data)
        except Mistake as mistake:
            raise forms.ValidationError({"rules": str(mistake)}) from mistake
        self._add_errors_for_mistakes(text)
        return {"sources": [rules_file, *roster_files]}

    def _add_errors_for_mistakes(self, text: str) -> None:
        """Add an error for each mistake in the rules. A text box has no line numbers, so each error quotes its line."""
        lines = text.split("\n")
        for mistake in mistakes_in(text):
            place = ""
            if mistake.line:  # it counts from 1, and is 0 if the mistake is in no one line
                quoted_line = lines[mistake.line - 1].strip()[:LONGEST_QUOTED_LINE]
                place = f"Line {mistake.line} ({quoted_line}): "
            self.add_error("text", f"{place}{mistake}")


@for_staff(ADMINISTRATORS)
def edit(request: HttpRequest, round: Round) -> HttpResponse:
    """Show an administrator a draft's rules as text, and on POST send the new text on to be previewed.

    With `?example=`, the box starts with one of the example files instead.
    """
    stored_text = uploads.latest_rules(round)  # those that wait to be confirmed, or else those in force

    def receive(sources: list[Source]) -> HttpResponse:
        # `replacing` has the upload refused if someone else has changed the rules since they were read above.
        uploads.receive_files(round, *sources, replacing=stored_text)
        return redirect("office-preview", round.slug)

    example = query_parameter(request, "example")
    text = example_rules(example) if example in EXAMPLES else stored_text
    form = RulesForm(posted_data(request), request.FILES or None, initial={"text": text})
    # `EditForm` spots others' edits by the stored text, which it would otherwise take to be the example in `initial`.
    form.stored["text"] = stored_text
    context: dict[str, Any] = {
        "round": round,
        "examples": EXAMPLES,
        # Without all its columns, new rules can use no others, so the page unfolds its boxes for the roster files.
        "has_all_columns": has_all_columns(round),
        "upload": upload_of_latest_rules(round),
        "waiting": waiting_in(round),
    }
    return handle_form_page(request, "rules", form, receive, **context)


@for_staff(ALL_STAFF)
def download_priority_list(request: HttpRequest, round: Round, format: str) -> HttpResponse:
    """Send any member of staff the priority list that the rules give, for the teachers in her jurisdiction.

    With `?public=`, it is the copy for a notice board, which masks employee ids and leaves out the points breakdown
    and the rule values.
    """
    return _download_list(request, round, priority_list, "order of teachers", f"{round.slug}-order-of-teachers", format)


@for_staff(ALL_STAFF)
def download_surplus_list(request: HttpRequest, round: Round, format: str) -> HttpResponse:
    """Send any member of staff the list of teachers in her jurisdiction who are identified as surplus.

    With `?public=`, it is the copy for a notice board, which leaves out the rule values by which they were picked.
    """
    require_or_404(round.redeploy)  # only rules with a [redeploy] part identify anyone as surplus
    return _download_list(request, round, surplus_list, "surplus list", f"{round.slug}-surplus", format)


@for_staff(ALL_STAFF)
def download_due_list(request: HttpRequest, round: Round, format: str) -> HttpResponse:
    """Send any member of staff the list of teachers in her jurisdiction who are due for a transfer.

    With `?public=`, it is the copy for a notice board, which leaves out their rules and the values that those read.
    """
    require_or_404(round.due_rules)
    return _download_list(request, round, due_list, "list of due teachers", f"{round.slug}-due", format)


def _download_list(
    request: HttpRequest, round: Round, make_list: ListMaker, name_in_log: str, file_stem: str, format: str
) -> HttpResponse:
    """Return one of the lists as a spreadsheet, for the user's jurisdiction, and log that she has exported it."""
    user = signed_in_user(request)
    rules = round.rules
    if rules is None:  # the round has no rules in force
        raise Http404
    for_notice_board = bool(query_parameter(request, "public"))
    sheet = make_list(round, rules, jurisdiction.teachers_in_jurisdiction(user, round), for_notice_board)
    content = spreadsheet(sheet, format)
    audit.record(user, f"{name_in_log} exported", round)
    suffix = "-notice" if for_notice_board else ""
    return attachment(content, f"{file_stem}{suffix}.{format}")
