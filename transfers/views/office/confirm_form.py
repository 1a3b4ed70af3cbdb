"""The form under an upload's preview, with which an administrator confirms that the upload should be imported."""

from hashlib import sha256
from typing import Any

from django import forms

from transfers.common.guards import Refused
from transfers.models import Upload
from transfers.preparing.corrections.over_uploads import CORRECTION_STANDS, FILE_STANDS, Answers

from .file_check.confirmation import ConfirmationForm

ANSWER_PREFIX = "stands-"  # It comes before the key of a question about a correction, in the name of its box.
MOST_ANSWERED_ONE_BY_ONE = 5


class ConfirmForm(ConfirmationForm):
    """A confirmation of one upload. Call `set_upload` before showing or checking it."""

    shown = forms.IntegerField(widget=forms.HiddenInput)  # the primary key of the upload that the page showed
    # The usernames of the accounts whose teachers, the administrator agrees, now have another employee id.
    same_people = forms.Field(
        label="Same person, new id?",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Tick those whose id was wrong before. Each keeps her password, her email and her earlier rounds.",
    )
    all_others = forms.ChoiceField(
        label="For every question that you have not answered above",
        choices=[(CORRECTION_STANDS, "The correction stands"), (FILE_STANDS, "The file stands")],
        required=False,
        widget=forms.RadioSelect,
    )

    def set_upload(self, upload: Upload) -> None:
        """Add the preview's questions about new ids and corrections, and refuse a page that showed another upload."""
        preview = upload.preview or {}
        # Each of "new_ids" is an account that the new roster lacks, whose holder seems to be in it under a new id. The
        # evidence says what matched, such as her email. A username is the old employee id in lower case.
        self.fields["same_people"].widget.choices = [
            (username, f"{name}: {username.upper()} is now {employee_id} ({evidence})")
            for username, employee_id, name, evidence in preview.get("new_ids", [])
        ]
        self.initial["same_people"] = [username for username, _employee_id in preview.get("same_people", [])]
        self._add_questions(preview.get("corrections", {}), earlier_answers=preview.get("which_stands", {}))
        self.depends_on["The upload"] = f"number {upload.pk}"
        if self.is_from_a_page:  # a browser's POST, as against a GET or a script's POST
            # If the page showed another upload, `depends_on` refuses it, and it comes back showing this upload. Its
            # hidden `shown` must then name this upload too, or the next confirmation would also be refused.
            self.put_in_box("shown", str(upload.pk))

    def _add_questions(self, corrections: dict[str, Any], earlier_answers: Answers) -> None:
        """Add a box for each question about a correction that the page shows, and one for answering many at once."""
        self.questions: list[dict[str, Any]] = corrections.get("questions", [])
        self._question_keys: list[str] = corrections.get(
            "question_keys", []
        )  # These include the ones that are not shown.
        for question in self.questions:
            self.fields[ANSWER_PREFIX + question["key"]] = forms.ChoiceField(
                label=f"{question['about']}: {question['text']}",
                choices=question["choices"],
                help_text=" · ".join(question["history"]),
                initial=earlier_answers.get(question["key"]),
                required=False,
                widget=forms.RadioSelect,
            )
        if len(self._question_keys) <= MOST_ANSWERED_ONE_BY_ONE:
            del self.fields["all_others"]
        # An answer for all the others must not cover a question that the clerk has not been shown.
        if self._question_keys:
            digest = sha256(" ".join(self._question_keys).encode()).hexdigest()[:8]
            self.depends_on["The list of questions about corrections"] = f"{len(self._question_keys)} ({digest})"

    def question_boxes(self) -> list[forms.BoundField]:
        """Return the boxes for the questions about corrections, as the page shows them."""
        return [self[name] for name in self.fields if name.startswith(ANSWER_PREFIX)]

    def which_stands(self) -> Answers:
        """Return the answer to each question about a correction. Refuse if any lacks one."""
        for_the_others = self.cleaned_data.get("all_others", "")
        answers = {key: self.cleaned_data.get(ANSWER_PREFIX + key) or for_the_others for key in self._question_keys}
        # A teacher who is in the new file under another id is not missing, so the question about her falls away.
        same_people = self.cleaned_data["same_people"] or ()
        needless = {question["key"] for question in self.questions if question["username"] in same_people}
        unanswered = [key for key, answer in answers.items() if not answer and key not in needless]
        if unanswered:
            raise Refused(
                f"Nothing was imported. Questions about corrections that have no answer: {len(unanswered):,}. "
                "Say for each one whether the correction or the file stands."
            )
        return {key: answer for key, answer in answers.items() if answer}
