"""The form that makes the draft of the next round from a published one.

Besides the usual settings, it asks about two things:

- Dates that the rules count years from. A date such as "joined this school" must start afresh for a teacher who has
  just moved, but "joined the service" must not. The form asks about each column whose heading does not say which it is.
- Teachers whom the office withdrew from the last round, who may or may not belong in the next.
"""

from typing import Any

from django import forms

from transfers.joining import next_round_rules
from transfers.models import Amendment, Round
from transfers.preparing import emptiest_first
from transfers.preparing.who_may_apply import why_everyone_may_apply
from transfers.preparing.withdrawn_teachers import Decision, withdrawals_in
from transfers.round_options import OPTION_NAMES
from transfers.rules.model import Column, Rules
from transfers.views.responses import DateField

from .round_forms import WHO_MAY_APPLY, RoundForm

# The settings whose fields start with the previous round's values.
CARRIED_SETTINGS = (*OPTION_NAMES, "time_zone")
DATE_PREFIX = "date:"  # a question about a date is named with this and the column's key, as "date:dateofjoining"
WITHDRAWN_PREFIX = "withdrawn:"  # a question about a withdrawn teacher is named with this and her employee id
# The two answers about a date.
RESTART = "restart"
KEEP = "keep"


class NextRoundForm(RoundForm):
    """The settings of the next round. Its cleaned data are the keyword arguments of `start_next_round`."""

    # A script that posts without this field has not been shown the questions, so it need not answer them.
    was_asked = forms.CharField(required=False, initial="yes", widget=forms.HiddenInput)

    def __init__(self, data: Any, previous: Round) -> None:
        initial = {name: getattr(previous, name) for name in CARRIED_SETTINGS}
        # Emptiest first is not a field of the round. Its box starts ticked if the previous rules have its two rules.
        super().__init__(data, initial=initial | {"emptiest_first": emptiest_first.has_emptiest_first(previous)})
        self.fields[WHO_MAY_APPLY].help_text = why_everyone_may_apply(previous)  # Its rules are carried over.
        if rules := previous.rules:
            add_rule_date_fields(self, rules)
            self._ask_about_unclear_dates(next_round_rules.dates_to_ask_about(rules))
        # An amendment that withdraws a teacher has no post, and adds only a harmless None.
        corrected_post_keys = set(previous.amendments.values_list("post", flat=True))
        for withdrawal in withdrawals_in(previous):
            self._ask_about_withdrawal(withdrawal, corrected_post_keys)

    def _add_question(self, name: str, label: str, choices: list[tuple[str, Any]], help_text: str) -> None:
        """Add a field of radio buttons, which anyone who posts from the page must answer."""
        self.fields[name] = forms.ChoiceField(
            label=label,
            choices=choices,
            help_text=help_text,
            required=not self.is_bound or "was_asked" in self.data,
            widget=forms.RadioSelect,
            error_messages={"required": "Choose one of these answers."},
        )

    def _ask_about_unclear_dates(self, columns: list[Column]) -> None:
        """Ask which day each of these columns holds, in place of its checkbox in the `restarted` field.

        `add_rule_date_fields` has added that field, which lists the dates that start afresh for a teacher who moved.
        """
        if not columns:
            return
        # The checkboxes go from the widget but not from the field, so that a script can still post these columns.
        checkboxes = self.fields["restarted"].widget
        unclear_keys = {column.key for column in columns}
        checkboxes.choices = [(key, name) for key, name in checkboxes.choices if key not in unclear_keys]
        if not checkboxes.choices:
            self.fields["restarted"].widget = forms.MultipleHiddenInput()
        answers = [
            (RESTART, "The day she joined her present school. Start it afresh if she moved."),
            (KEEP, "Another day, such as the day she joined the service. Keep it as it is."),
        ]
        for column in columns:
            help_text = "The heading does not say. If it starts afresh, she loses the years that are counted from it."
            self._add_question(DATE_PREFIX + column.key, f"Which day is “{column.label}”?", answers, help_text)

    def _ask_about_withdrawal(self, withdrawal: Amendment, corrected_post_keys: set[int]) -> None:
        """Ask whether a withdrawn teacher is in the next round, and say whether her post's counts were corrected."""
        teacher = withdrawal.teacher
        assert teacher is not None  # only an amendment that corrects a post has none
        post = teacher.post
        place = f"{post.school.label} {post.subject}".strip()
        sentences = [f"The reason was “{withdrawal.content['reason']}”."]
        if post.working is not None:  # it is unknown if the schools file gave only surplus and shortage
            sentences.append(f"Her post at {place} had {post.working} working when the round closed.")
        if post.pk in corrected_post_keys:
            sentences.append("Her post’s counts were corrected during the round.")
        else:
            sentences.append("Her post’s counts were not corrected during the round.")
        label = f"{teacher.name} ({teacher.employee_id}) was withdrawn. Is she in the next round?".strip()
        # The answers are to keep her, to leave her out and count one fewer at her post, or only to leave her out.
        self._add_question(WITHDRAWN_PREFIX + teacher.employee_id, label, Decision.choices, " ".join(sentences))

    def clean(self) -> dict[str, Any]:
        """Fold the answers about dates into `restarted`, and those about teachers into `withdrawn`.

        `restarted` lists the keys of the columns that start afresh. `withdrawn` maps employee ids to `Decision` values.
        """
        super().clean()
        self.cleaned_data.pop("was_asked", None)
        for key, answer in self._pop_answers(DATE_PREFIX).items():
            if answer == RESTART:
                self.cleaned_data.setdefault("restarted", []).append(key)
        self.cleaned_data["withdrawn"] = self._pop_answers(WITHDRAWN_PREFIX)
        return self.cleaned_data

    def _pop_answers(self, prefix: str) -> dict[str, str]:
        """Take the fields with this prefix out of the cleaned data. Return their answers, by the rest of the name."""
        names = [name for name in self.cleaned_data if name.startswith(prefix)]
        answers = {name.removeprefix(prefix): self.cleaned_data.pop(name) for name in names}
        return {key: answer for key, answer in answers.items() if answer}


def add_rule_date_fields(form: forms.Form, rules: Rules) -> None:
    """Add the fields for the new day to which the rules count years, and for the dates that restart with a move."""
    if rules.as_of:  # the day to which ages and years of service are counted
        form.fields["as_of"] = DateField(
            label="Count ages and service to",
            initial=next_round_rules.as_of_a_year_later(rules),
            help_text=f"The last round counted to {rules.as_of.day} {rules.as_of:%B %Y}.",
        )
    # These are all the teachers' dates that the rules use, but the date of birth. Those whose headings say that they
    # are the day of joining the present school start ticked.
    if columns := next_round_rules.dates_that_may_restart(rules):
        form.fields["restarted"] = forms.MultipleChoiceField(
            label="Dates that start afresh for a teacher who moved",
            choices=[(column.key, column.name) for column in columns],
            initial=next_round_rules.dates_that_restart(rules),
            required=False,
            widget=forms.CheckboxSelectMultiple,
            help_text="They are set to the day on which she joined, or, where nothing was recorded, of the result.",
        )
