"""The form for one line of the rules: from the file's plain values, and back to them."""

from typing import Any

from django import forms

from transfers.preparing.column_summaries import ColumnSummaries
from transfers.rules import editing
from transfers.rules.conditions import SCHOOL, TEACHER, TO
from transfers.rules.model import DATE, NUMBER
from transfers.rules.parsing import as_typed, column_named
from transfers.views.office.edit_form import BoxValue, EditForm
from transfers.views.responses import DateField

from .conditions import ConditionForm, Picker, as_amount, tests_in

THE_RULES = "The rules"
KINDS = {
    "points": "Points",
    "first": "Goes first",
    "ties": "Ties",
    "barred": "May not move",
    "closed": "May not go there",
    "same": "Cadre",
    "urgent": "Urgent vacancies",
    "redeploy": "Redeploy the surplus",
    "pick": "Who is named first",
}
SIDES = {"closed": (TEACHER, SCHOOL, TO), "urgent": (TO,), "same": (SCHOOL,)}
AMOUNTS = {
    "points": {
        "each": ("Points", "As 2.5, or 1/365. A minus takes points away."),
        "most": ("At most, from this line", ""),
    },
    "urgent": {"up_to": ("Until a post has this many teachers", "Leave it empty for all of a post's vacancies.")},
    "redeploy": {"within": ("How far she can be sent, in km", "Leave it empty for any distance.")},
}


def as_of_field(**options: Any) -> DateField:
    return DateField(label="Count ages and service to", required=False, **options)


class LineForm(EditForm):
    """Each test has a form of its own. Adding or dropping one shows the page again, with all that was typed."""

    seen = forms.CharField(widget=forms.HiddenInput)
    place = forms.IntegerField(widget=forms.HiddenInput, required=False)  # the line's number, which others can change

    def __init__(self, data: Any, text: str, part: str, number: int, columns: ColumnSummaries, seen: str) -> None:
        values = editing.plain_values(text)
        self.part, self.number, self.caps = part, number, values.get("caps", {})
        self.picker = Picker(columns, SIDES.get(part, (TEACHER, SCHOOL)))
        self.entry: Any = next(iter(editing.entries(values, part)[number:]), {})
        super().__init__(data, initial=self._initial() | {"seen": seen, "place": number + 1})
        self.depends_on[THE_RULES] = text
        self._add_fields()
        if "as_of" not in values and part != "same":
            self.fields["as_of"] = as_of_field(help_text="Needed only if this line counts years, months or days.")
        self.tests = self._tests(tests_in(self._conditions(self.entry)))
        if self.is_bound:
            prefixes = (name.removesuffix("-column") for name in data if name.endswith("-column"))
            self.tests = [ConditionForm(data, {}, prefix, self.picker) for prefix in prefixes]
            if "do" in data:
                self._show_again(data["do"])
        self._add_picker()

    def stored_boxes(self) -> dict[str, BoxValue]:
        """Compare no single box: a line's boxes only make sense together, so the rules are compared as a whole."""
        return {}

    def _conditions(self, entry: Any) -> list[dict[str, Any]]:
        if self.part not in editing.TABLES:
            return [entry] if isinstance(entry, dict) else []
        unless = entry.get("unless", [])
        return [entry.get("when", {}), *(unless if isinstance(unless, list) else [unless])]

    def _initial(self) -> dict[str, Any]:
        if self.part == "same" and self.entry:
            return {"column": f"{SCHOOL}.{column_named(self.entry, 0).name}"}
        if isinstance(self.entry, str):
            return {"column": self.entry.removeprefix("-"), "order": "-" * self.entry.startswith("-")}
        if self.part not in editing.TABLES:
            return {}
        amounts = {key: as_typed(self.entry.get(key)) for key in AMOUNTS.get(self.part, ())}
        name = " ".join(self.entry.get("name", "").split())
        return self.entry | amounts | {"name": name, "cap": as_typed(self.caps.get(self.entry.get("group")))}

    def _add_fields(self) -> None:
        fields, part = self.fields, self.part

        def select(name: str, label: str, *kinds: str, **options: Any) -> None:
            fields[name] = self.picker.select(
                label, self.data.get(name) or self.initial.get(name, ""), kinds, **options
            )

        if part == "same":
            select("column", "A move must keep the same", required=True)
        elif part not in editing.TABLES:
            select("column", "Sort by", NUMBER, DATE, help_text="Or add a test in its place: those who meet it lead.")
            orders = [("", "Earliest or lowest first"), ("-", "Latest or highest first")]
            fields["order"] = forms.ChoiceField(choices=orders, required=False)
        elif part != "redeploy":
            fields["name"] = forms.CharField(label="Name, as teachers will see it", max_length=200)
        for key, (label, help_text) in AMOUNTS.get(part, {}).items():
            fields[key] = forms.CharField(label=label, help_text=help_text, required=key == "each", max_length=90)
        if part == "points":
            select("since", "For the time since", DATE)
            units = [("year", "Full year"), ("month", "Full month"), ("day", "Day")]
            fields["per"] = forms.ChoiceField(label="Counted by the", choices=units, required=False)
            select("times", "Or multiplied by", NUMBER)
            help_text = f"Lines of one group share a limit. Groups so far: {', '.join(self.caps) or 'none'}."
            fields["group"] = forms.CharField(label="Group, if any", required=False, strip=False, help_text=help_text)
            fields["cap"] = forms.CharField(label="At most, from the whole group", required=False, max_length=90)
            self.order_fields(["name", "each", "since", "per", "times"])

    def _add_picker(self) -> None:
        if self.part == "same":
            return
        groups = [(0, "The line applies only if it holds")]
        if self.part in editing.TABLES:
            used = sorted({int(test["group"].value()) for test in self.tests if test.has_a_group} - {0})
            groups += [(n, f"It is also needed for exemption {n}") for n in used]
            groups.append((max(used, default=0) + 1, "It exempts from the line"))
        self.fields["add_column"] = self.picker.select("Column to test")
        self.fields["add_group"] = forms.ChoiceField(label="What the test does", choices=groups, required=False)

    def _tests(self, initials: list[dict[str, Any]]) -> list[ConditionForm]:
        return [ConditionForm(None, initial, f"test{n}", self.picker) for n, initial in enumerate(initials)]

    def _show_again(self, pressed: str) -> None:
        kept = [test for test in self.tests if test.has_a_group and pressed != f"drop:{test.prefix}"]
        typed: list[dict[str, Any]] = [{name: test[name].value() or "" for name in test.fields} for test in kept]
        column, group = self.data.get("add_column"), self.data.get("add_group", "")
        if pressed == "add" and column:
            typed.append({"column": column, "group": group[:3] if group.isdecimal() else 0, "is_new": True})
        self.tests = self._tests(sorted((t | {"group": int(t["group"])} for t in typed), key=lambda t: t["group"]))
        self.initial = {name: self.data.get(name, "") for name in self.fields}
        self.is_bound, self.data = False, {}

    def clean(self) -> dict[str, Any]:
        groups: dict[int, dict[str, Any]] = {0: {}}
        for test in self.tests:
            if not test.is_valid():
                raise forms.ValidationError(list(test.non_field_errors()) or f"{test.title}. Check what you typed.")
            condition = groups.setdefault(test.cleaned_data["group"], {})
            if test.cleaned_data["column"] in condition:
                raise forms.ValidationError(f"{test.title} is tested twice. Put it all into one test.")
            condition[test.cleaned_data["column"]] = test.cleaned_data["wanted"]
        if self.cleaned_data.get("add_column"):
            raise forms.ValidationError("You picked a column to test. Press “Add this test”, or set it back to None.")
        self.when, *self.unless = (groups[n] for n in sorted(groups))
        if self.part in ("ties", "pick") and bool(self.cleaned_data.get("column")) == bool(self.when):
            raise forms.ValidationError("Give a column to sort by, or a test, but not both.")
        is_for_all = not (self.when or self.unless or self.cleaned_data.get("up_to"))
        if self.part in ("first", "barred", "closed", "urgent") and is_for_all:
            raise forms.ValidationError("Add a test, or this line would hold for all.")
        return self.cleaned_data

    def _new_entry(self) -> Any:
        given = self.cleaned_data
        if self.part == "same":
            return self.entry if given["column"] == self.initial.get("column") else given["column"].partition(".")[2]
        if self.part not in editing.TABLES:
            return self.when or given["order"] + given["column"]
        entry = {"name": given.get("name"), "when": self.when, "unless": self.unless, "pick": self.entry.get("pick")}
        entry |= {key: as_amount(given[key]) for key in AMOUNTS.get(self.part, ())}
        if self.part == "points":
            entry["per"] = given["since"] and (given["per"] or "year")
            entry |= {key: given[key] for key in ("since", "times", "group")}
        for key in {"when", "unless"} & self.entry.keys():  # what she has not changed keeps its spelling
            if tests_in(self._conditions({key: entry[key]})) == tests_in(self._conditions({key: self.entry[key]})):
                entry[key] = self.entry[key]
        return {key: value for key, value in entry.items() if value not in (None, "", [], {})}

    def written_into(self, text: str) -> str:
        given = self.cleaned_data

        def set_the_rest(values: editing.PlainValues) -> None:
            if given.get("as_of"):
                values["as_of"] = given["as_of"]
            caps, group = values.get("caps", {}), given.get("group")
            if group and (given["cap"] != self.initial["cap"] or group not in caps):
                caps.pop(group, None)
                if given["cap"]:
                    values["caps"] = caps | {group: as_amount(given["cap"])}

        text = editing.with_change(editing.with_entry(text, self.part, self.number, self._new_entry()), set_the_rest)
        return editing.without_unused_cap(text, self.entry.get("group")) if self.part == "points" else text
