"""The forms for an amending order and for an agreed swap."""

from typing import Any

from django import forms

from transfers.joining.later_orders.proposals import LONGEST_AUTHORITY, LONGEST_REASON

from .form_fields import SHOWN_IN_PUBLIC, text_area


class LaterOrderForm(forms.Form):
    """The grounds for a later order, and the confirmation of its preview."""

    authority = forms.CharField(
        max_length=LONGEST_AUTHORITY,
        help_text=f"Who directed or allowed it, such as the number and date of a court’s order. {SHOWN_IN_PUBLIC}",
        error_messages={"required": "Say who directed or allowed this order."},
    )
    reason = forms.CharField(
        label="Reason (optional)",
        max_length=LONGEST_REASON,
        required=False,
        widget=text_area(2),
        help_text="The teacher and the office’s staff see this. The public does not.",
    )
    # This is the digest of the proposal that the page showed. The template writes it afresh each time.
    seen = forms.CharField(widget=forms.HiddenInput, required=False)


class AmendingOrderForm(LaterOrderForm):
    """The confirmation of an amending order, which may have to be made as an exception."""

    anyway = forms.BooleanField(
        label="This direction must be obeyed. Make the order anyway, and mark it in public as an exception.",
        required=False,
    )

    def __init__(self, *args: Any, answers_grievance: bool = False, **options: Any) -> None:
        """Build the form. With `answers_grievance`, its reason is also the answer to a grievance that still waits."""
        super().__init__(*args, **options)
        if answers_grievance:
            self.fields["reason"].required = True
            self.fields["reason"].label = "Your answer to her grievance"


class SwapForm(LaterOrderForm):
    """The two teachers of a swap, and its grounds."""

    first = forms.CharField(label="Employee id of the first teacher", max_length=60)
    second = forms.CharField(label="Employee id of the second teacher", max_length=60)
    field_order = ["first", "second"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["reason"].help_text = "Both teachers and the office’s staff see this. The public does not."
