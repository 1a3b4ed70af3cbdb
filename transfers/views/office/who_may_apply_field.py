"""The question "Who may apply?", as the forms for a new round, for a draft's settings and for the next round ask it."""

from typing import Any

from django import forms

from transfers.models import Round
from transfers.preparing.who_may_apply import ANSWERS, SURPLUS_ONLY, teachers_let_in_words


class AnswerButtons(forms.RadioSelect):
    """A radio button for each answer. Under it is what it means, and how many teachers of `draft` it lets in."""

    option_template_name = "office/explained_answer.html"
    draft: Round | None = None

    def create_option(self, name: str, value: Any, *args: Any, **options: Any) -> dict[str, Any]:
        """Add the explanation to what the template is given. The teachers are counted only now, if a page is drawn."""
        answer = ANSWERS[value]
        let_in = teachers_let_in_words(self.draft, answer) if self.draft else ""
        explanation = {"meaning": answer.meaning, "let_in": let_in}
        return super().create_option(name, value, *args, **options) | explanation


def who_may_apply_field() -> forms.ChoiceField:
    """Return the field, which starts at the default answer."""
    return forms.ChoiceField(
        label="Who may apply?",
        choices=[(answer.name, answer.label) for answer in ANSWERS.values()],
        initial=SURPLUS_ONLY.name,
        widget=AnswerButtons,
        error_messages={"invalid_choice": "Choose one of these answers."},
    )
