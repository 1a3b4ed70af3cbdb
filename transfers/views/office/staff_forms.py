"""The forms that add, change and reset a member of staff.

An `EditForm` does not overwrite what someone else saved while its page was open. Its `depends_on` holds, by label, what
else the page relied on. A signed hidden field brings that back with the POST, which is refused if it has changed.
"""

import re
from collections.abc import Sequence
from hashlib import sha256
from typing import Any, cast

from django import forms

from accounts.models import Role, User
from schools.reading import values
from transfers.common.blocks import Block, block_key, describe_blocks
from transfers.people.staff_accounts import known_blocks, known_districts, unknown_blocks, unknown_districts

from .edit_form import EditForm
from .form_fields import text_area
from .staff_blocks_field import BlocksField

BETWEEN_DISTRICTS = re.compile("[,;،]")  # the last is the comma of Urdu
ROLE_LABELS = {Role.ADMINISTRATOR: "Administrator", Role.OFFICER: "District or block officer", Role.AUDITOR: "Auditor"}


class StaffForm(EditForm):
    """The name, role, districts and blocks of a member of staff. The forms that add and change one derive from it.

    A district that is in some round has a checkbox, and any other is typed into the field `districts`. After `clean`,
    `cleaned_data["districts"]` holds both kinds, as the one list that the view saves. Blocks can only be ticked.
    """

    name = forms.CharField(max_length=200)
    role = forms.ChoiceField(
        choices=[(role.value, label) for role, label in ROLE_LABELS.items()], widget=forms.RadioSelect
    )
    ticked_districts = forms.MultipleChoiceField(
        label="Her districts",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Only an officer needs these. She sees every block of the districts that you tick. "
        "For a block officer, tick none of these, and tick her blocks below.",
    )
    blocks = BlocksField(
        label="Her blocks",
        required=False,
        help_text="For an officer who has only part of a district. Open that district here and tick her blocks. "
        "Do not tick the district above.",
    )
    districts = forms.CharField(
        label="Districts that are not in any round yet",
        required=False,
        widget=text_area(2),
        help_text="Only for an officer. Spell them as in the schools file, with commas between them.",
    )
    warning_about_districts = ""  # set by `clean`, for the view to show once the form is saved

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.known_districts = known_districts()
        district_choices = [(name, name) for name in self.known_districts]
        self.fields["ticked_districts"].choices = district_choices  # type: ignore[attr-defined]
        if not self.known_districts:
            del self.fields["ticked_districts"]
        self.known_blocks = known_blocks()
        self.warnings_about_blocks: list[str] = []  # set by `clean`, like `warning_about_districts`
        self._blocks_field = cast(BlocksField, self.fields["blocks"])
        self.offer_blocks()

    def offer_blocks(self, her_blocks: Sequence[Block] = ()) -> None:
        """Offer the blocks of every round, and those of `her_blocks` that no round has, so that a save keeps them."""
        self._blocks_field.offer(self.known_blocks, unknown_blocks(her_blocks, self.known_blocks))
        if self.known_blocks or her_blocks:
            self.fields["blocks"] = self._blocks_field
        else:
            self.fields.pop("blocks", None)

    def clean_districts(self) -> list[str]:
        """Return the names of the districts that were typed.

        Each line is split at commas and semicolons, unless the whole line is the name of a district in some round.
        So a name with a comma in it is split if no round has it, even if it is already stored for her.
        """
        typed: list[str] = []
        for line in map(values.clean_text, self.cleaned_data["districts"].splitlines()):
            if unknown_districts([line], known=self.known_districts):
                typed += map(values.clean_text, BETWEEN_DISTRICTS.split(line))
            else:
                typed.append(line)
        return [name for name in typed if name]

    def clean(self) -> dict[str, Any]:
        """Join the ticked and typed districts without repeats, and set the warnings about districts and blocks."""
        cleaned = self.cleaned_data
        ticked_and_typed = [*cleaned.pop("ticked_districts", []), *cleaned.get("districts", [])]
        by_lower_case_name = {name.casefold(): name for name in ticked_and_typed}
        cleaned["districts"] = list(by_lower_case_name.values())
        unknown = unknown_districts(cleaned["districts"], self.known_districts)
        if unknown and cleaned.get("role") == Role.OFFICER:
            self.warning_about_districts = (
                f"No round has these districts: {'; '.join(unknown)}. She will see nobody there until a round has "
                "them. Check the spelling against the schools file."
            )
        if cleaned.get("role") == Role.OFFICER:
            self._warn_about_blocks(cleaned.get("blocks", []), cleaned["districts"])
        return cleaned

    def _warn_about_blocks(self, blocks: Sequence[Block], districts: Sequence[str]) -> None:
        """Warn of blocks that no round has, and of blocks that limit nothing because she has their whole district."""
        if unknown := unknown_blocks(blocks, self.known_blocks):
            self.warnings_about_blocks.append(
                f"No round has these blocks: {describe_blocks(unknown)}. She will see nobody there until a round has "
                "them. If the schools file now spells them differently, tick them under their new names."
            )
        districts_of_blocks = {district.casefold() for district, _name in blocks}
        if given_whole := [name for name in districts if name.casefold() in districts_of_blocks]:
            self.warnings_about_blocks.append(
                f"She sees every block of these districts, because you gave her the whole district: "
                f"{'; '.join(given_whole)}. To keep her to the blocks that you ticked, untick the district."
            )


class NewStaffForm(StaffForm):
    """The details of a new member of staff."""

    email = forms.EmailField(max_length=254)
    field_order = ["name", "email"]


class ChangeStaffForm(StaffForm):
    """The details of an existing member of staff, and whether she may still sign in."""

    # This is optional because `change_staff`, which saves the form, keeps her present address if it is given none.
    email = forms.EmailField(
        max_length=254, required=False, help_text="She signs in with this. If you change it, she is signed out."
    )
    is_active = forms.BooleanField(
        label="May sign in", required=False, help_text="Untick this to switch her off. She is signed out at once."
    )
    field_order = ["name", "email"]

    def set_member(self, member: User) -> None:
        """Make what is stored about this member of staff the initial values of the fields."""
        lower_case_districts = {name.casefold() for name in member.districts}
        self.offer_blocks(member.blocks)
        self.initial = {
            "name": member.name,
            "email": member.email,
            "role": member.role,
            "ticked_districts": [name for name in self.known_districts if name.casefold() in lower_case_districts],
            "districts": "\n".join(unknown_districts(member.districts, self.known_districts)),
            "blocks": [block_key(block) for block in member.blocks],
            "is_active": member.is_active,
        }


class ResetForm(EditForm):
    """The confirmation for resetting a member of staff's password and authenticator (her two-factor phone app).

    A reset shows a new slip, which the message below calls her "code". Reloading that page posts the form again, which
    would cancel the slip, so the form works only once for each time that it is shown.
    """

    # `EditForm` shows this when `depends_on` has changed, so the label "Her sign-in" is never shown. The wording is for
    # a reload, but it also appears at a first attempt if she has changed her password since the page was opened.
    out_of_date_message = (
        "She was not reset again, because her sign-in has changed since that page was opened. "
        "If you reloaded the page, the code that you were shown is not affected, but it cannot be shown twice. "
        "If she needs a new code, press Reset."
    )

    def __init__(self, data: Any, member: User) -> None:
        super().__init__(data)
        # The session hash follows her password. A reset changes it, so a form that is posted again no longer matches.
        # Only a digest of it goes into the page, since the hidden field is signed but can be read.
        self.depends_on["Her sign-in"] = sha256(member.get_session_auth_hash().encode()).hexdigest()
