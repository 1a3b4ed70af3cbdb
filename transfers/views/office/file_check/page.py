"""Shows the page on which the clerk checks her files, and handles its buttons."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse

from schools.reading.report import ERROR, QUESTION
from schools.stored_reading import StoredReading
from transfers.views.office.form_pages import handle_form_page

from .answers_form import AnswersForm
from .boxes import AnswersByRole
from .confirmation import ConfirmationForm

# A browser sends nothing for checkboxes that are not ticked. The page sends this hidden field, so that unticking them
# can be told from a script's POST, which never had them.
HAS_BOXES = "has_boxes"
# The names of the buttons that do not confirm.
READ_AGAIN = "read_again"
UNDO_ANSWERS = "undo_answers"
NOT_CONFIRMED = (
    "You changed how the files are read, so nothing was confirmed yet. Check the page once more, and then confirm."
)


def handle_check_page(
    request: HttpRequest,
    page: str,
    form: ConfirmationForm,
    reading: StoredReading,
    answers: AnswersByRole,
    save_answers: Callable[[AnswersByRole], HttpResponse],
    confirm: Callable[..., HttpResponse],
    **context: Any,
) -> HttpResponse:
    """Show how the files were read. On POST, save what the clerk has changed, or else confirm.

    `page` names a template in templates/office/ that extends file_check/page.html, and `context` goes to it. `form` is
    bound to the request's POST, if any. Put in its `depends_on` whatever tells these files from a later upload.
    `answers` are those with which the files gave `reading`.

    `save_answers` gets all the answers for each file, and must have the files read again. `confirm` gets the form's
    cleaned values as keywords, and must refuse a reading that has errors. Either may raise Refused.
    """
    form.depend_on_reading(reading, answers)
    # The boxes of an older page were about another reading, so they are dropped along with its confirmation.
    has_present_boxes = HAS_BOXES in request.POST and form.is_valid()
    answers_form = AnswersForm(request.POST if has_present_boxes else None, reading, answers)
    if has_present_boxes and not answers_form.is_valid():
        for errors in answers_form.errors.values():
            form.add_error(None, errors)

    def save_or_confirm(**cleaned: Any) -> HttpResponse:
        if UNDO_ANSWERS in request.POST:
            return save_answers({role: {} for role in answers_form.answers})
        if READ_AGAIN in request.POST:
            return save_answers(answers_form.answers)
        if not answers_form.has_new_answers:
            return confirm(**cleaned)
        response = save_answers(answers_form.answers)
        if not reading["errors"]:
            messages.warning(request, NOT_CONFIRMED)
        return response

    context |= {
        "reading": reading,
        "answers_form": answers_form,
        "question_count": sum(len(layout["questions"]) for layout in reading["layouts"]),
        "totals_differ": any(not check["agrees"] for check in reading.get("total_checks", [])),
        "other_errors": _errors_outside_questions_and_rows(reading),
        "warnings": [group for group in reading["groups"] if group["first"][0]["level"] != ERROR],
    }
    return handle_form_page(request, page, form, save_or_confirm, **context)


def _errors_outside_questions_and_rows(reading: StoredReading) -> list[dict[str, Any]]:
    """Return the groups of errors that the page does not show already, as questions or beside refused rows."""
    refused_rows = reading.get("refused_rows", [])

    def is_beside_its_row(problem: dict[str, Any]) -> bool:
        causes = (cause for row in refused_rows if row["number"] == problem["row"] for cause in row["causes"])
        return any(cause.endswith(problem["cause"]) for cause in causes)

    groups = []
    for group in reading["groups"]:
        problems = group["first"]
        is_error = problems[0]["level"] == ERROR and problems[0]["kind"] != QUESTION
        if is_error and not all(map(is_beside_its_row, problems)):
            groups.append(group)
    return groups
