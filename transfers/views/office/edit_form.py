"""The base of every office form that edits something stored. It stops an older page from undoing newer work.

The form carries, in a signed hidden field, the stored values that its page showed. When it is posted, each box (a
visible field) is compared with what the page showed and with what is stored now:

- If only the user changed the box, her value is saved.
- If only someone else changed it, their value is kept, and the user is told.
- If both changed it, nothing is saved. The page comes back with the user's typing, and says what the other change was.
  Saving that page then replaces the other change, because she has seen it.

To use it, derive the form from `EditForm`, and give it the stored values as `initial`, for a POST too. Put
`form_pages.locked_during_post` on the view, so that nothing changes between reading those values and saving. A template
that lays out the fields itself must show `form.hidden_fields`.

A script that posts without the hidden field has seen no page, so its values are saved as they are.
"""

import difflib
from collections.abc import Mapping
from typing import Any

from django import forms
from django.core import signing
from django.utils.datastructures import MultiValueDict
from django.utils.text import Truncator

BoxValue = str | bool | list[str]  # what a browser posts for one box
PAGE_SHOWED = "page_showed"  # the hidden field's name, and the salt of its signature
LONGEST_QUOTED_TEXT = 300  # characters of a value that a message quotes
MOST_LINES_LISTED = 20  # changed lines of a text that a message lists
UNREADABLE_PAGE = "This page is too old to be compared with what is stored now. Check it, and save it again."


def _signer() -> signing.Signer:
    return signing.Signer(salt=PAGE_SHOWED)


def what_page_depended_on(data: Mapping[str, Any]) -> dict[str, str]:
    """Return an `EditForm`'s `depends_on` as it was when the posted page was shown, or {} if the POST does not say.

    It is for a view that needs this before it makes the form, as when it must find a rule that has since been moved.
    """
    try:
        return dict(_signer().unsign_object(data.get(PAGE_SHOWED, ""))["depends_on"])
    except signing.BadSignature:
        return {}


class _PageShowedBoundField(forms.BoundField):
    """The hidden field as a page shows it."""

    def value(self) -> str:
        """Return what is stored now, even on a page that comes back refused, since that page says what changed."""
        assert isinstance(self.form, EditForm)
        return self.form.signed_stored_values()


class _PageShowedField(forms.CharField):
    """The hidden field that carries what the page showed. It never counts as something that the user changed."""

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
    out_of_date_message = ""  # if a subclass sets it, it is shown in place of the list of what changed in `depends_on`

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.depends_on: dict[str, str] = {}  # a label -> its present value, in words
        self.stored: dict[str, Any] = {}  # a box's name -> its stored value, where that is not its initial one
        self.kept_changes: list[str] = []  # for the view to show: a sentence on each box that only others changed

    @property
    def is_from_a_page(self) -> bool:
        """Return whether the POST has the hidden field, which a browser sends and a script usually does not."""
        return bool(self.data.get(PAGE_SHOWED))

    def checks_depends_on(self) -> bool:
        """Say whether this save would act on what `depends_on` describes. Override it where only some saves do."""
        return True

    def signed_stored_values(self) -> str:
        """Return the value for the hidden field: the stored boxes and `depends_on`, signed against tampering."""
        values = {"boxes": self.stored_boxes(), "depends_on": self.depends_on}
        return _signer().sign_object(values, compress=True)

    def full_clean(self) -> None:
        """Merge in what others have changed, validate as usual, and then add an error for each conflict."""
        if not self.is_bound:
            super().full_clean()
            return
        errors = self._compare_with_page()
        super().full_clean()
        self.cleaned_data.pop(PAGE_SHOWED, None)
        for name, message in errors:
            self.add_error(name, message)

    def stored_boxes(self) -> dict[str, BoxValue]:
        """Return the stored value of each box by its name, as a browser would post it. File fields are left out."""
        boxes = {}
        for name, field in self.fields.items():
            if not field.widget.is_hidden and not isinstance(field, forms.FileField):
                value = self.stored.get(name, self[name].initial)
                boxes[name] = _as_posted(field, field.prepare_value(value))
        return boxes

    def boxes_under_present_names(self, page_boxes: dict[str, BoxValue]) -> dict[str, BoxValue]:
        """Return the values that the page showed. Override it if a page from an earlier release had other boxes."""
        return page_boxes

    def _compare_with_page(self) -> list[tuple[str | None, str]]:
        """Put others' changes into the boxes that the user left alone, and return the conflicts.

        Each conflict is a box's name and an error message. The name is None for an error about the whole form.
        """
        if not self.is_from_a_page:
            return []
        try:
            page = _signer().unsign_object(self.data[PAGE_SHOWED])
        except signing.BadSignature:  # the site's secret key has been changed
            return [(None, UNREADABLE_PAGE)]

        changes = []
        if self.checks_depends_on():
            changes = _describe_changed_dependencies(page["depends_on"], self.depends_on)
        if changes and self.out_of_date_message:
            changes = [self.out_of_date_message]
        errors: list[tuple[str | None, str]] = [(None, message) for message in changes]
        page_boxes = self.boxes_under_present_names(page["boxes"])
        for name, stored in self.stored_boxes().items():
            field = self.fields[name]
            typed = _as_posted(field, self[name].data)
            # A box that the page did not have counts as one that the user left empty.
            showed = page_boxes.get(name, _as_posted(field, None))
            if _are_same(field, stored, showed) or _are_same(field, stored, typed):
                continue  # nobody else changed it, or both made the same change
            if _are_same(field, typed, showed):  # only someone else changed it
                self.put_in_box(name, stored)
                self.kept_changes.append(_describe_kept_change(self[name], stored))
            else:
                errors += [(name, message) for message in _describe_conflict(field, showed, stored)]
        return errors

    def put_in_box(self, name: str, value: BoxValue) -> None:
        """Change the posted data, as if the user had entered this value in the box with this name."""
        if not isinstance(self.data, MultiValueDict):  # Python code may bind a form to a plain dictionary
            self.data = {**self.data, name: value}
            return
        data = self.data.copy()
        if isinstance(value, bool):
            data.setlist(name, ["on"] if value else [])
        elif isinstance(value, list):
            data.setlist(name, value)
        else:
            data.setlist(name, [value])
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
    """Return whether two posted values mean the same to this field, as "5" and "5.0" do to a number."""
    if isinstance(first, list) and isinstance(second, list):
        return set(first) == set(second)
    try:
        return bool(field.to_python(first) == field.to_python(second))
    except forms.ValidationError:
        return first == second


def _describe_changed_dependencies(showed: Mapping[str, str], stored: Mapping[str, str]) -> list[str]:
    """Return messages that say how `depends_on` has changed since the page was shown, or none if it has not."""
    changes = []
    for label in {**showed, **stored}:
        before = showed.get(label, "")
        after = stored.get(label, "")
        if before == after:
            continue
        if "\n" in before + after:
            changes += [f"{label} changed while this page was open.", *_changed_lines(before, after)]
        else:
            changes.append(f"{label} changed from {_quoted(before)} to {_quoted(after)} while this page was open.")
    if not changes:
        return []
    most_messages = MOST_LINES_LISTED + 2  # one text's changed lines, with the sentences before and after them
    return [*changes[:most_messages], "Nothing was saved. Check this page, and then try again."]


def _describe_kept_change(box: forms.BoundField, stored: BoxValue) -> str:
    """Return a sentence that tells the user what someone else has put in this box."""
    if not stored and not isinstance(stored, bool):  # False is an unticked checkbox, and not an empty box
        return f"“{box.label}” is now empty."
    if "\n" in str(stored):
        return f"“{box.label}” has a newer text."
    return f"“{box.label}” is now {_in_words(box.field, stored)}."


def _describe_conflict(field: forms.Field, showed: BoxValue, stored: BoxValue) -> list[str]:
    """Return the error messages for a box that both the user and someone else have changed."""
    advice = "Nothing was saved, and your own entry is still here. If you save again, yours will replace that change."
    if isinstance(field.widget, forms.Textarea) and "\n" in f"{showed}{stored}":
        introduction = f"This text was changed while your page was open. {advice}"
        return [introduction, *_changed_lines(str(showed), str(stored))]
    before = _in_words(field, showed)
    after = _in_words(field, stored)
    return [f"This was changed from {before} to {after} while your page was open. {advice}"]


def _changed_lines(before: str, after: str) -> list[str]:
    """Return a message for each line removed from a text or added to it, up to MOST_LINES_LISTED of them."""
    old_lines = before.split("\n")
    new_lines = after.split("\n")
    changes = []
    for kind, old_start, old_end, new_start, new_end in difflib.SequenceMatcher(a=old_lines, b=new_lines).get_opcodes():
        if kind != "equal":
            changes += [f"Line removed: {_quoted(line)}" for line in old_lines[old_start:old_end] if line.strip()]
            changes += [f"Line added: {_quoted(line)}" for line in new_lines[new_start:new_end] if line.strip()]
    if len(changes) > MOST_LINES_LISTED:
        summary = f"There are {len(changes):,} such lines in all. Open this page in a new tab to read the whole text."
        return [*changes[:MOST_LINES_LISTED], summary]
    return changes


def _in_words(field: forms.Field, value: BoxValue) -> str:
    """Return a box's value in words for a message. An option from a list is given by its label."""
    if isinstance(value, bool):
        return "ticked" if value else "not ticked"
    if isinstance(field, forms.DateTimeField):
        return _quoted(str(value).replace("T", " "))  # a browser posts "2027-05-31T17:00"
    labels = {str(choice): str(label) for choice, label in getattr(field.widget, "choices", [])}
    choices = value if isinstance(value, list) else [value]
    return _quoted(", ".join(labels.get(choice, choice) for choice in choices))


def _quoted(text: str) -> str:
    """Return the text in quotation marks, cut short if it is long, or the word "nothing" if it is empty."""
    return f"“{Truncator(text).chars(LONGEST_QUOTED_TEXT)}”" if text else "nothing"
