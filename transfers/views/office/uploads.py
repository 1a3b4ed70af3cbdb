"""Uploading a roster: the files, the preview, and the questions about columns."""

import zlib
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.views import signed_in
from schools.reading.headings import FIELDS
from schools.reading.layout import GAPS
from schools.reading.source import Source
from schools.reading.values import column_letter
from transfers.domain import jobs, uploads
from transfers.models import Job, Round
from transfers.views.access import ADMINISTRATORS, ALL_STAFF, for_staff, require
from transfers.views.responses import attachment, spreadsheet

from .acting import act, posted
from .forms import FilesForm

UNANSWERED = "?"
ENCODINGS = [("", "Detect it"), *((f"cp{n}", f"Windows code page {n}") for n in range(1250, 1259))]


class ColumnsForm(forms.Form):
    """A question for each field of each file, with the reader's own answer filled in where it has one."""

    def __init__(self, data: Any, layouts: list[dict[str, Any]], earlier: dict[str, dict[str, Any]]) -> None:
        super().__init__(data)
        self.layouts = layouts
        for layout in layouts:
            role = layout["role"]
            if len(layout["sheets"]) > 1:
                self._ask(layout, "sheet", "Sheet", [(name, name) for name in layout["sheets"]], layout["sheet"])
            if not layout["sheets"]:
                self._ask(layout, "encoding", "Text encoding", ENCODINGS, earlier[role].get("encoding", ""))
            columns = [("", "Not in this file")] + [
                (f"#{n + 1}", f"{column_letter(n)}: {heading or 'no heading'} (as in {sample or 'nothing'})")
                for n, (heading, sample) in enumerate(zip(layout["headings"], layout["samples"], strict=True))
                if heading or sample
            ]
            for field, label in FIELDS[role].items() if layout["headings"] else ():
                self._ask(
                    layout,
                    field,
                    label,
                    columns,
                    f"#{layout['columns'][field] + 1}" if field in layout["columns"] else "",
                )

    def _ask(self, layout: dict[str, Any], field: str, label: str, choices: list[tuple[str, str]], answer: str) -> None:
        is_open = field in layout["questions"]
        self.fields[f"{layout['role']}.{field}"] = forms.ChoiceField(
            label=label,
            choices=[(UNANSWERED, "Choose…")] * is_open + choices,
            initial=UNANSWERED if is_open else answer,
            required=False,
            help_text="Needs your answer." * is_open,
        )

    def by_file(self) -> list[tuple[dict[str, Any], list[forms.BoundField]]]:
        return [(layout, [field for field in self if field.name.startswith(layout["role"])]) for layout in self.layouts]

    def clean(self) -> dict[str, Any]:
        answers = {}
        for layout, fields in self.by_file():
            given = {field.name.partition(".")[2]: self.cleaned_data.get(field.name, "") for field in fields}
            sheet, encoding = given.pop("sheet", ""), given.pop("encoding", "")
            # Another sheet has other columns.
            columns = {f: c for f, c in given.items() if c != UNANSWERED} if sheet in ("", layout["sheet"]) else {}
            answers[layout["role"]] = {"sheet": sheet, "encoding": encoding, "columns": columns}
        return {"answers": answers}


@for_staff(ADMINISTRATORS)
def upload_files(request: HttpRequest, round: Round) -> HttpResponse:
    def receive(schools: Source, teachers: Source) -> HttpResponse:
        uploads.receive_files(round, schools, teachers)
        return redirect("office-preview", round.slug)

    return act(request, "upload", FilesForm(posted(request), request.FILES or None), receive, round=round)


@for_staff(ADMINISTRATORS)
def preview(request: HttpRequest, round: Round) -> HttpResponse:
    upload = round.uploads.defer("problems").first()
    if upload is None or upload.is_imported:
        return redirect("office-round", round.slug)
    if upload.is_pending or (upload.state == Job.State.FAILED and not upload.preview):
        return render(
            request, "office/uploading.html", {"round": round, "job": upload, "worker_is_alive": jobs.worker_is_alive()}
        )

    def confirm(shown: int) -> HttpResponse:
        uploads.confirm_upload(signed_in(request), round, shown)
        return redirect("office-preview", round.slug)

    layouts = [
        layout
        | {
            "read": [
                (FIELDS[layout["role"]][f], column_letter(n), layout["headings"][n])
                for f, n in layout["columns"].items()
            ]
        }
        for layout in upload.preview["layouts"]
    ]
    form = ConfirmForm(posted(request), initial={"shown": upload.pk})
    asks = any(layout["questions"] for layout in layouts)
    return act(
        request,
        "preview",
        form,
        confirm,
        round=round,
        upload=upload,
        preview=upload.preview,
        layouts=layouts,
        asks=asks,
    )


class ConfirmForm(forms.Form):
    shown = forms.IntegerField(widget=forms.HiddenInput)  # so that nobody confirms files she has not seen


@for_staff(ADMINISTRATORS)
def columns(request: HttpRequest, round: Round) -> HttpResponse:
    upload = get_object_or_404(round.uploads.defer("problems"), preview__isnull=False, confirmed_by=None)

    def answer(answers: dict[str, Any]) -> HttpResponse:
        uploads.answer_questions(upload, answers)
        return redirect("office-preview", round.slug)

    form = ColumnsForm(posted(request), upload.preview["layouts"], dict(upload.files.values_list("role", "answers")))
    return act(request, "columns", form, answer, round=round)


@for_staff(ADMINISTRATORS)
def problems(request: HttpRequest, round: Round) -> HttpResponse:
    upload = get_object_or_404(round.uploads, preview__isnull=False)
    return attachment(zlib.decompress(upload.problems), f"{round.slug}-problems.csv")


@for_staff(ALL_STAFF)
def blank_file(request: HttpRequest, name: str, format: str) -> HttpResponse:
    require(name in FIELDS)
    headings = [field for field in FIELDS[name] if field not in GAPS]
    content = spreadsheet((headings, []), format, text_columns=["school_code", "employee_id", "mobile"])
    return attachment(content, f"{name}.{format}")
