"""The field in which an administrator ticks an officer's blocks.

A state has hundreds of blocks, so each district's checkboxes are folded away under its name. A checkbox's value is its
block's `block_key`, which stays the same if a roster is imported again with other capitals.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from django import forms

from transfers.common.blocks import Block, block_key, describe_blocks, sorted_blocks


class Checkbox(NamedTuple):
    """One block, as the page shows it."""

    value: str
    name: str
    is_ticked: bool
    is_in_a_round: bool


class District(NamedTuple):
    """One district's checkboxes, which start unfolded if any of them is ticked."""

    name: str
    checkboxes: list[Checkbox]
    has_ticks: bool


class BlocksWidget(forms.CheckboxSelectMultiple):
    """Draws the checkboxes of the blocks, grouped by district."""

    template_name = "office/staff_blocks.html"
    blocks: Sequence[Block] = ()  # sorted by district
    unknown_blocks: Sequence[Block] = ()  # those of them that no round has

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        """Return the field's name and id, and its districts. `value` holds the keys of the ticked blocks."""
        ticked_keys = set(value or [])
        districts = []
        for _folded_name, group in groupby(self.blocks, key=lambda block: block[0].casefold()):
            blocks = list(group)
            checkboxes = [self._checkbox_for(block, ticked_keys) for block in blocks]
            district_name, _block_name = blocks[0]
            districts.append(District(district_name, checkboxes, any(box.is_ticked for box in checkboxes)))
        return {"name": name, "id": (attrs or {}).get("id"), "districts": districts}

    def _checkbox_for(self, block: Block, ticked_keys: set[str]) -> Checkbox:
        _district, name = block
        key = block_key(block)
        return Checkbox(key, name, is_ticked=key in ticked_keys, is_in_a_round=block not in self.unknown_blocks)


class BlocksField(forms.MultipleChoiceField):
    """A choice of blocks. Its cleaned value is a list of (district, block) pairs, sorted by name."""

    widget = BlocksWidget
    default_error_messages = {"invalid_choice": "A block that you ticked is no longer in any round. Check her blocks."}

    def offer(self, known_blocks: Sequence[Block], unknown_blocks: Sequence[Block] = ()) -> None:
        """Offer the blocks that the rounds have, and any others that the officer has already."""
        blocks = sorted_blocks([*known_blocks, *unknown_blocks])
        self.block_by_key = {block_key(block): block for block in blocks}
        # These labels are for the messages about what someone else has changed, so they name the district too.
        self.choices = [(key, describe_blocks([block])) for key, block in self.block_by_key.items()]
        self.widget.blocks = blocks
        self.widget.unknown_blocks = unknown_blocks

    def clean(self, value: Any) -> list[Block]:
        ticked_keys = set(super().clean(value))
        return [block for key, block in self.block_by_key.items() if key in ticked_keys]
