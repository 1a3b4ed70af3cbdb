"""The base of every office form that edits something stored. It stops an older page from undoing newer work.

The form carries, in a hidden field, the stored values that its page showed. When it is posted, each box is
compared with what the page showed and with what is stored now:

- If only she changed the box, her value is saved.
- If only someone else changed it, their value is kept, and she is told.
- If both changed it, nothing is saved. The page comes back with her typing, and says what the other change was.
  Saving that page then replaces the other change, because she has seen it.

To use it, derive the form from `EditForm`, and give it the stored values as `initial`, for a post too. Put
`acting.one_save_at_a_time` on the view, so that nothing changes between reading those values and saving. A template
that lays out the fields itself must show `form.hidden_fields`.

A program that posts without the hidden field has seen no page, so its values are saved as they are.
"""

import difflib
from collections.abc import Mapping
from typing import Any

from django import forms
from django.core import signing
from django.utils.datastructures import MultiValueDict
from django.utils.text import Truncator

BoxValue = str | bool | list[str]  # what a browser posts for one box
PAGE_SHOWED = "page_showed"
LONGEST_QUOTED_TEXT = 300
MOST_LINES_LISTED = 20
UNREADABLE_PAGE = "This page is too old to be compared with what is stored now. Check it, and save it again."


def _signer() -> signing.Signer:
    return signing.Signer(salt=PAGE_SHOWED)


def what_page_depended_on(data: Mapping[str, Any]) -> dict[str, str]:
    """Return `depends_on` as it was when the posted page was shown, or nothing if the post does not say."""
    try:
        return dict(_signer().unsign_object(data.get(PAGE_SHOWED, ""))["depends_on"])
    except signing.BadSignature:
        return {}


class _PageShowedBoundField(forms.BoundField):
    def value(self) -> str:
        """Return what is stored now, even on a page that comes back refused, since that page says what changed."""
        assert isinstance(self.form, EditForm)
        return self.form.signed_stored_values()


class _PageShowedField(forms.CharField):
    widget = forms.HiddenInput
    bound_field_class = _PageShowedBoundField

    def has_changed(self, initial: Any, data: Any) -> bool:
        return False


class EditForm(forms.Form):
    """A form that keeps, or reports, what others changed while its page was open.

    Set `depends_on` for what the page shows but has no box for, as {"The round's state": "Open"}. If any of it has
    changed, the save is refused. Set `stored` for a box that starts with something other than its stored value.
    """

    page_showed = _PageShowedField(required=False, initial="")
    out_of_date_message = ""  # in place of the list of what changed in `depends_on`

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.depends_on: dict[str, str] = {}
        self.stored: dict[str, Any] = {}
        self.kept_changes: list[str] = []  # a sentence for each box that only someone else changed

    @property
    def is_from_a_page(self) -> bool:
        return bool(self.data.get(PAGE_SHOWED))

    def checks_depends_on(self) -> bool:
        """Say whether this save would act on what `depends_on` describes. Override it where only some saves do."""
        return True

    def signed_stored_values(self) -> str:
        values = {"boxes": self.stored_boxes(), "depends_on": self.depends_on}
        return _signer().sign_object(values, compress=True)

    def full_clean(self) -> None:
        if not self.is_bound:
            super().full_clean()
            return
        errors = self._compare_with_page()
        super().full_clean()
        self.cleaned_data.pop(PAGE_SHOWED, None)
        for name, message in errors:
            self.add_error(name, message)

    def stored_boxes(self) -> dict[str, BoxValue]:
        """Return the stored value of each box that is compared."""
        boxes = {}
        for name, field in self.fields.items():
            if not field.widget.is_hidden and not isinstance(field, forms.FileField):
                value = self.stored.get(name, self[name].initial)
                boxes[name] = _as_posted(field, field.prepare_value(value))
        return boxes

    def _compare_with_page(self) -> list[tuple[str | None, str]]:
        """Put others' changes into the boxes that she left alone. Return the errors, each with its box's name."""
        if not self.is_from_a_page:
            return []
        try:
            page = _signer().unsign_object(self.data[PAGE_SHOWED])
        except signing.BadSignature:  # the site's secret key has been changed
            return [(None, UNREADABLE_PAGE)]

        changes = _changes_in(page["depends_on"], self.depends_on) if self.checks_depends_on() else []
        if changes and self.out_of_date_message:
            changes = [self.out_of_date_message]
        errors: list[tuple[str | None, str]] = [(None, message) for message in changes]
        for name, stored in self.stored_boxes().items():
            field = self.fields[name]
            typed = _as_posted(field, self[name].data)
            # A box that the page did not have counts as one that she left empty.
            showed = page["boxes"].get(name, _as_posted(field, None))
            if _are_same(field, stored, showed) or _are_same(field, stored, typed):
                continue
            if _are_same(field, typed, showed):
                self.put_in_box(name, stored)
                self.kept_changes.append(_describe_kept_change(self[name], stored))
            else:
                errors += [(name, message) for message in _describe_conflict(field, showed, stored)]
        return errors

    def put_in_box(self, name: str, value: BoxValue) -> None:
        """Change the post, as if she had entered this value."""
        if not isinstance(self.data, MultiValueDict):  # a program may bind a form to a plain dictionary
            self.data = {**self.data, name: value}
            return
        data = self.data.copy()
        if isinstance(value, bool):
            data.setlist(name, ["on"] if value else [])
        else:
            data.setlist(name, value if isinstance(value, list) else [value])
        self.data = data


def _as_posted(field: forms.Field, value: Any) -> BoxValue:
    """Return what a browser would post for a box that holds this value."""
    widget = field.widget
    if isinstance(widget, forms.CheckboxInput):
        return bool(value)
    if getattr(widget, "allow_multiple_selected", False):
        return [str(choice) for choice in value or []]
    if value is None:
        return ""
    if isinstance(widget, forms.DateInput | forms.DateTimeInput):
        value = widget.format_value(value) or ""
    return str(value).replace("\r\n", "\n")


def _are_same(field: forms.Field, first: BoxValue, second: BoxValue) -> bool:
    if isinstance(first, list) and isinstance(second, list):
        return set(first) == set(second)
    try:
        return bool(field.to_python(first) == field.to_python(second))
    except forms.ValidationError:
        return first == second


def _changes_in(showed: Mapping[str, str], stored: Mapping[str, str]) -> list[str]:
    changes = []
    for label in {**showed, **stored}:
        before, after = showed.get(label, ""), stored.get(label, "")
        if before == after:
            continue
        if "\n" in before + after:
            changes += [f"{label} changed while this page was open.", *_changed_lines(before, after)]
        else:
            changes.append(f"{label} changed from {_quoted(before)} to {_quoted(after)} while this page was open.")
    if not changes:
        return []
    return [*changes[: MOST_LINES_LISTED + 2], "Nothing was saved. Check this page, and then try again."]


def _describe_kept_change(box: forms.BoundField, stored: BoxValue) -> str:
    if not stored and not isinstance(stored, bool):
        return f"“{box.label}” is now empty."
    if "\n" in str(stored):
        return f"“{box.label}” has a newer text."
    return f"“{box.label}” is now {_in_words(box.field, stored)}."


def _describe_conflict(field: forms.Field, showed: BoxValue, stored: BoxValue) -> list[str]:
    advice = "Nothing was saved, and your own entry is still here. If you save again, yours will replace that change."
    if isinstance(field.widget, forms.Textarea) and "\n" in f"{showed}{stored}":
        opening = f"This text was changed while your page was open. {advice}"
        return [opening, *_changed_lines(str(showed), str(stored))]
    before, after = _in_words(field, showed), _in_words(field, stored)
    return [f"This was changed from {before} to {after} while your page was open. {advice}"]


def _changed_lines(before: str, after: str) -> list[str]:
    old_lines, new_lines = before.split("\n"), after.split("\n")
    changes = []
    for kind, old_start, old_end, new_start, new_end in difflib.SequenceMatcher(a=old_lines, b=new_lines).get_opcodes():
        if kind != "equal":
            changes += [f"Line removed: {_quoted(line)}" for line in old_lines[old_start:old_end] if line.strip()]
            changes += [f"Line added: {_quoted(line)}" for line in new_lines[new_start:new_end] if line.strip()]
    if len(changes) > MOST_LINES_LISTED:
        rest = f"There are {len(changes):,} such lines in all. Open this page in a new tab to read the whole text."
        return [*changes[:MOST_LINES_LISTED], rest]
    return changes


def _in_words(field: forms.Field, value: BoxValue) -> str:
    if isinstance(value, bool):
        return "ticked" if value else "not ticked"
    if isinstance(field, forms.DateTimeField):
        return _quoted(str(value).replace("T", " "))
    labels = {str(choice): str(label) for choice, label in getattr(field.widget, "choices", [])}
    choices = value if isinstance(value, list) else [value]
    return _quoted(", ".join(labels.get(choice, choice) for choice in choices))


def _quoted(text: str) -> str:
    return f"“{Truncator(text).chars(LONGEST_QUOTED_TEXT)}”" if text else "nothing"
