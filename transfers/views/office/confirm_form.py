"""The form under an upload's preview, with which an administrator confirms that the upload should be imported."""

from django import forms

from transfers.models import Upload

from .file_check.confirmation import ConfirmationForm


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

    def set_upload(self, upload: Upload) -> None:
        """Offer the new employee ids that the preview found, and refuse a page that showed another upload."""
        preview = upload.preview or {}
        # Each of "new_ids" is an account that the new roster lacks, whose holder seems to be in it under a new id. The
        # evidence says what matched, such as her email. A username is the old employee id in lower case.
        self.fields["same_people"].widget.choices = [
            (username, f"{name}: {username.upper()} is now {employee_id} ({evidence})")
            for username, employee_id, name, evidence in preview.get("new_ids", [])
        ]
        self.depends_on["The upload"] = f"number {upload.pk}"
        if self.is_from_a_page:  # a browser's POST, as against a GET or a script's POST
            # If the page showed another upload, `depends_on` refuses it, and it comes back showing this upload. Its
            # hidden `shown` must then name this upload too, or the next confirmation would also be refused.
            self.put_in_box("shown", str(upload.pk))
