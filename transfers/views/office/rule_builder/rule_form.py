"""The form for one rule. It fills its fields from the rules file, and writes them back into the file's text.

A rule's `part` is its key in the file, such as "points". Its `entry` is its value there, in one of three shapes:

- In the parts listed in `editing.TABLES`, it is a table: {"name": "Remote", "when": {…}, "unless": […], "each": 2}.
- In "same", which makes a cadre, it is the name of a school's column: "district".
- In "ties" and "pick", which sort teachers, it is a column's name, with "-" in front for highest first. It may instead
  be a group of conditions, and then the teachers who meet them come first.

"redeploy" is a single rule, which lets surplus teachers be made to move. "pick" lies inside it, and says who is
identified as surplus first. "first" puts teachers at the head of the priority list. "due" holds the tenure rules.

A rule's conditions come in numbered groups, each of which is a clause. Group 0 is its `when`, and each later group is
one exemption in its `unless`. A "group" of points rules is another thing: those rules share one limit, called a cap.
Screens call a rule a "line", and a condition a "test".
"""

from copy import deepcopy
from typing import Any

from django import forms

from transfers.common.guards import Refused
from transfers.preparing.column_summaries import ColumnSummaries
from transfers.rules import editing
from transfers.rules.conditions import SCHOOL, TEACHER, TO
from transfers.rules.model import DATE, NUMBER
from transfers.rules.parsing import as_typed, column_named, mistakes_in
from transfers.views.office.edit_form import BoxValue, EditForm
from transfers.views.responses import DateField

from .amount_field import AmountField, DistanceField, HeadcountField, parse_amount
from .condition_form import ColumnPicker, ConditionForm, initials_for_conditions

THE_RULES = "The rules"  # the label under which the form's `depends_on` holds the whole text of the rules
PART_LABELS = {
    "points": "Points",
    "first": "Goes first",
    "ties": "Ties",
    "barred": "May not move",
    "closed": "May not go there",
    "same": "Cadre",
    "urgent": "Urgent vacancies",
    "due": "Tenure: who is due for a transfer",
    "redeploy": "Redeploy the surplus",
    "pick": "Who is named first",
}
# Whose columns a rule may use: the teacher's (TEACHER), her present school's (SCHOOL) or the new school's (TO).
USUAL_SIDES = (TEACHER, SCHOOL)
SIDES_BY_PART = {"closed": (TEACHER, SCHOOL, TO), "urgent": (TO,), "same": (SCHOOL,)}
DISTANCE = DistanceField("How far she can be sent, in km", example=20, help_text="Leave it empty for any distance.")
# For each part, the keys of a rule that hold a number, each with its field.
AMOUNTS: dict[str, dict[str, AmountField]] = {
    "points": {
        "each": AmountField(
            "Points", example=5, help_text="As 2.5, or 1/365. A minus takes points away.", required=True
        ),
        "most": AmountField("At most, from this line", example=15),
    },
    "urgent": {
        "up_to": HeadcountField(
            "Until a post has this many teachers", example=2, help_text="Leave it empty for all of a post's vacancies."
        )
    },
    "redeploy": {"within": DISTANCE},
    "due": {"within": DISTANCE},
}
WHEN_GROUP = 0  # the number of the group of conditions that is the rule's `when`; the others are exemptions
MOST_GROUP_DIGITS = 3


def as_of_field(**options: Any) -> DateField:
    """Return the field for the rules' `as_of`, which is the day to which ages and years of service are counted."""
    return DateField(label="Count ages and service to", required=False, **options)


class RuleForm(EditForm):
    """One rule, new or existing, with a `ConditionForm` for each of its conditions.

    The buttons that add or remove a condition save nothing. They show the page again, with all that was typed.

    As an `EditForm`, it refuses to save if anything in `depends_on` has changed since its page was shown.
    """

    seen = forms.CharField(widget=forms.HiddenInput)  # a digest of the rules that the page showed
    # The rule's number in its part, from 1. It can differ from the address's once someone else has moved the rule.
    place = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def __init__(self, data: Any, text: str, part: str, index: int, columns: ColumnSummaries, digest: str) -> None:
        """Build the form for the rule at `index`, from 0, in one part of the rules. Past the end, it is a new rule.

        `text` is the whole rules file, `digest` is its digest, and `columns` are those of the draft's own files.
        """
        file_values = editing.plain_values(text)
        entries = editing.entries(file_values, part)
        self.part = part
        self.index = index
        self.entry: Any = entries[index] if index < len(entries) else {}
        self.caps = file_values.get("caps", {})  # a group of points rules -> the most that it can give
        # The picker makes drop-down lists of the draft's columns that this part may use.
        self.picker = ColumnPicker(columns, SIDES_BY_PART.get(part, USUAL_SIDES))
        super().__init__(data, initial=self._initial_from_entry() | {"seen": digest, "place": index + 1})
        self.depends_on[THE_RULES] = text

        self._add_fields_for_part()
        if "as_of" not in file_values and part != "same":  # a cadre has no conditions, and counts no years
            self.fields["as_of"] = as_of_field(help_text="Needed only if this line counts years, months or days.")
        self.conditions = self._unbound_condition_forms(self._condition_initials(self.entry))
        if self.is_bound:
            # Each condition's form posts its hidden column, under a name such as "test0-column".
            prefixes = [name.removesuffix("-column") for name in data if name.endswith("-column")]
            self.conditions = [ConditionForm(data, {}, prefix, self.picker) for prefix in prefixes]
            if "do" in data:  # the value of a button that adds or removes a condition
                self._add_or_remove_condition(data["do"])
        if part != "same":
            self._add_fields_for_new_condition()

    def stored_boxes(self) -> dict[str, BoxValue]:
        """Return no fields for `EditForm` to merge one by one with someone else's changes.

        A rule's fields only make sense together, so the whole text of the rules is compared instead.
        """
        return {}

    def _condition_initials(self, entry: Any) -> list[dict[str, Any]]:
        """Return the initial values of a `ConditionForm` for each condition in an entry of this form's part."""
        if self.part not in editing.TABLES:
            return initials_for_conditions([entry] if isinstance(entry, dict) else [])
        unless = entry.get("unless", [])
        exemptions = unless if isinstance(unless, list) else [unless]
        return initials_for_conditions([entry.get("when", {}), *exemptions])

    def _initial_from_entry(self) -> dict[str, Any]:
        """Return the initial values of the rule's own fields, which are all but its conditions."""
        if self.part == "same" and self.entry:
            # The file may leave out "school.", but the drop-down list has it. `column_named` splits the bare name from
            # any such prefix, and needs the number of a `line` of the file only for its error messages.
            return {"column": f"{SCHOOL}.{column_named(self.entry, line=0).name}"}
        if isinstance(self.entry, str):
            direction = "-" if self.entry.startswith("-") else ""
            return {"column": self.entry.removeprefix("-"), "order": direction}
        if self.part not in editing.TABLES:  # a new rule, or one that is only conditions
            return {}
        # `as_typed` writes a number from the file as text for a field, and gives "" for None.
        amounts = {key: as_typed(self.entry.get(key)) for key in AMOUNTS.get(self.part, ())}
        name_on_one_line = " ".join(self.entry.get("name", "").split())
        cap = self.caps.get(self.entry.get("group"))
        return self.entry | amounts | {"name": name_on_one_line, "cap": as_typed(cap)}

    def _add_column_field(self, name: str, label: str, *kinds: str, **options: Any) -> None:
        """Add a drop-down list of the draft's columns. If `kinds` are given, such as DATE, only those are offered."""
        # The column that the rule has now is always offered, even if the draft's files lack it.
        present_column = self.data.get(name) or self.initial.get(name, "")
        self.fields[name] = self.picker.drop_down(label, present_column, kinds, **options)

    def _add_fields_for_part(self) -> None:
        """Add the fields that this kind of rule has, apart from its conditions."""
        if self.part == "same":
            self._add_column_field("column", "A move must keep the same", required=True)
        elif self.part not in editing.TABLES:  # "ties" or "pick"
            help_text = "Or add a test in its place: those who meet it lead."
            self._add_column_field("column", "Sort by", NUMBER, DATE, help_text=help_text)
            directions = [("", "Earliest or lowest first"), ("-", "Latest or highest first")]
            self.fields["order"] = forms.ChoiceField(choices=directions, required=False)
        elif self.part != "redeploy":
            self.fields["name"] = forms.CharField(label="Name, as teachers will see it", max_length=200)
        self.fields |= deepcopy(AMOUNTS.get(self.part, {}))  # Each form needs fields of its own.
        if self.part == "points":
            self._add_points_fields()

    def _add_points_fields(self) -> None:
        """Add the fields for what a rule's points are multiplied by, and for its group and that group's cap."""
        self._add_column_field("since", "For the time since", DATE)
        units = [("year", "Full year"), ("month", "Full month"), ("day", "Day")]
        self.fields["per"] = forms.ChoiceField(label="Counted by the", choices=units, required=False)
        self._add_column_field("times", "Or multiplied by", NUMBER)
        help_text = f"Lines of one group share a limit. Groups so far: {', '.join(self.caps) or 'none'}."
        # The name is not stripped of spaces, since it must match the group's name in `caps` exactly.
        self.fields["group"] = forms.CharField(label="Group, if any", required=False, strip=False, help_text=help_text)
        self.fields["cap"] = AmountField("At most, from the whole group", example=20)
        self.order_fields(["name", "each", "since", "per", "times"])

    def _add_fields_for_new_condition(self) -> None:
        """Add the drop-down lists in which the user picks a new condition's column, and the group that it joins."""
        group_choices = [(WHEN_GROUP, "It must hold for the rule to apply")]
        if self.part in editing.TABLES:
            groups_in_use = {int(form["group"].value()) for form in self.conditions if form.has_a_group}
            exemptions = sorted(groups_in_use - {WHEN_GROUP})
            group_choices += [(number, f"It is also needed for exemption {number}") for number in exemptions]
            new_exemption = max(exemptions, default=0) + 1
            group_choices.append((new_exemption, "It is an exemption from the rule"))
        self.fields["add_column"] = self.picker.drop_down("Column to test")
        self.fields["add_group"] = forms.ChoiceField(label="What the test does", choices=group_choices, required=False)

    def _unbound_condition_forms(self, initials: list[dict[str, Any]]) -> list[ConditionForm]:
        """Return a form for each condition's initial values, with the prefixes "test0", "test1" and so on."""
        return [ConditionForm(None, initial, f"test{index}", self.picker) for index, initial in enumerate(initials)]

    def _add_or_remove_condition(self, pressed_button: str) -> None:
        """Obey the button "add" or "drop:<prefix>", and unbind the form so that it is shown again and not saved.

        All that was typed becomes the initial values, so the page loses nothing and shows no errors.
        """
        initials: list[dict[str, Any]] = []
        for form in self.conditions:
            # Only a forged POST can lack a usable group number, and such a condition is dropped.
            if form.has_a_group and pressed_button != f"drop:{form.prefix}":
                typed = {name: form[name].value() or "" for name in form.fields}
                initials.append(typed | {"group": int(typed["group"])})

        new_column = self.data.get("add_column")
        if pressed_button == "add" and new_column:
            posted_group = self.data.get("add_group", "")
            group = int(posted_group[:MOST_GROUP_DIGITS]) if posted_group.isdecimal() else WHEN_GROUP
            initials.append({"column": new_column, "group": group, "is_new": True})  # the page focuses the new one

        initials.sort(key=lambda initial: initial["group"])
        self.conditions = self._unbound_condition_forms(initials)
        self.initial = {name: self.data.get(name, "") for name in self.fields}
        self.is_bound = False
        self.data = {}

    def clean(self) -> dict[str, Any]:
        """Set `when` and `unless` from the conditions' forms, and refuse a rule that is unfinished.

        `when` is one group, which maps each column to what it must be, and `unless` is a list of such groups.
        Each error begins with the rule's name.
        """
        try:
            self._check_rule()
        except forms.ValidationError as error:
            self.add_error(None, error)
        for field_name, errors in list(self.errors.items()):
            del self.errors[field_name]
            self.add_error(field_name, forms.ValidationError([self._with_name_of_rule(str(error)) for error in errors]))
        return self.cleaned_data

    def _with_name_of_rule(self, message: str) -> str:
        """Put the rule's name in front of an error. A rule that has no name goes by the heading of its part."""
        name = self.cleaned_data.get("name") or PART_LABELS[self.part]
        return f"In “{name}”: {message}"

    def _check_rule(self) -> None:
        """Set `when` and `unless`, and raise an error if the rule's boxes do not make a rule together."""
        groups = self._condition_groups()
        if self.cleaned_data.get("add_column"):
            raise forms.ValidationError("You picked a column to test. Press “Add this test”, or set it back to None.")
        self.when, *self.unless = groups

        has_sort_column = bool(self.cleaned_data.get("column"))
        if self.part in ("ties", "pick") and has_sort_column == bool(self.when):
            raise forms.ValidationError("Give a column to sort by, or a test, but not both.")
        # "up_to" limits an urgent rule to posts with few teachers, so such a rule needs no condition.
        holds_for_all = not (self.when or self.unless or self.cleaned_data.get("up_to"))
        if self.part in ("first", "barred", "closed", "urgent", "due") and holds_for_all:
            raise forms.ValidationError("Add a test, or this line would hold for all. Start at “Column to test”.")
        if self.cleaned_data.get("since") and self.cleaned_data.get("times"):
            raise forms.ValidationError({"times": "Choose “For the time since” or “Or multiplied by”, but not both."})
        counts_years = self.cleaned_data.get("since") or any(form.counts_years for form in self.conditions)
        # The form has no box for the day if the rules have one already, and the box has no value if it has an error.
        is_day_left_empty = "as_of" in self.cleaned_data and self.cleaned_data["as_of"] is None
        if counts_years and is_day_left_empty:
            advice = f"It counts years, so enter a day in “{self.fields['as_of'].label}”."
            raise forms.ValidationError({"as_of": advice})

    def _condition_groups(self) -> list[dict[str, Any]]:
        """Validate the conditions, and return their groups as the rules file writes them, with `when` first."""
        if errors := [sentence for form in self.conditions for sentence in form.error_sentences()]:
            raise forms.ValidationError(errors)
        groups: dict[int, dict[str, Any]] = {WHEN_GROUP: {}}
        for form in self.conditions:
            group = groups.setdefault(form.cleaned_data["group"], {})
            column = form.cleaned_data["column"]
            if column in group:
                raise forms.ValidationError(f"{form.title} is tested twice. Put it all into one test.")
            group[column] = form.cleaned_data["wanted"]  # what the column must be, as the rules file writes it
        return [groups[number] for number in sorted(groups)]

    def _new_entry(self) -> Any:
        """Return the rule that the valid form describes, in the shape that its part has in the rules file."""
        cleaned = self.cleaned_data
        if self.part == "same":
            if cleaned["column"] == self.initial.get("column"):
                return self.entry  # an unchanged column keeps its spelling
            _side, _, column_name = cleaned["column"].partition(".")
            return column_name
        if self.part not in editing.TABLES:  # "ties" or "pick", where "order" is "-" for highest first, or else ""
            return self.when or cleaned["order"] + cleaned["column"]
        return self._new_table_entry()

    def _new_table_entry(self) -> dict[str, Any]:
        """Return the rule as a table, without the keys that were left empty."""
        cleaned = self.cleaned_data
        # The "pick" rules lie inside [redeploy], but have pages of their own, so they are carried over unchanged.
        entry = {"name": cleaned.get("name"), "when": self.when, "unless": self.unless, "pick": self.entry.get("pick")}
        # `parse_amount` leaves anything but a plain number as text, such as "1/365", for the rules' parser to judge.
        entry |= {key: parse_amount(cleaned[key]) for key in AMOUNTS.get(self.part, ())}
        if self.part == "points":
            if cleaned["since"]:
                entry["per"] = cleaned["per"] or "year"
            entry |= {key: cleaned[key] for key in ("since", "times", "group")}
        for key in {"when", "unless"} & self.entry.keys():
            new_conditions = self._condition_initials({key: entry[key]})
            old_conditions = self._condition_initials({key: self.entry[key]})
            if new_conditions == old_conditions:  # what the user has not changed keeps its spelling
                entry[key] = self.entry[key]
        return {key: value for key, value in entry.items() if value not in (None, "", [], {})}

    def written_into(self, text: str) -> str:
        """Return the text of the rules with this valid form's rule put in, along with any new `as_of` day or cap."""
        text = editing.with_entry(text, self.part, self.index, self._new_entry())
        text = editing.with_change(text, self._set_day_and_cap)
        if self.part == "points":  # the rule may have been the last in its old group, whose cap must then go
            text = editing.without_unused_cap(text, self.entry.get("group"))
        return text

    def checked_and_written_into(self, text: str) -> str:
        """Return what `written_into` does. Refuse, by name, a rule that does not fit with the rest of the file."""
        text = self.written_into(text)
        if mistakes := mistakes_in(text):
            raise Refused("\n".join(self._with_name_of_rule(str(mistake)) for mistake in mistakes))
        return text

    def _set_day_and_cap(self, file_values: editing.PlainValues) -> None:
        """Put the form's `as_of` day and its group's cap, which lie outside the rule, into the file's values."""
        cleaned = self.cleaned_data
        if cleaned.get("as_of"):
            file_values["as_of"] = cleaned["as_of"]
        group = cleaned.get("group")
        if not group:
            return
        caps = file_values.get("caps", {})
        # If the user only moved the rule into a group that has a cap, the box still shows the old group's cap, which
        # must not overwrite it.
        was_cap_edited = cleaned["cap"] != self.initial["cap"]
        if was_cap_edited or group not in caps:
            caps.pop(group, None)
            if cleaned["cap"]:
                file_values["caps"] = caps | {group: parse_amount(cleaned["cap"])}
