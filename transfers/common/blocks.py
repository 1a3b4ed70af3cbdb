"""Names, compares and sorts blocks. Two districts may have blocks of the same name, so a block goes with its district.

A block is a (district, block) pair of names. It is a list of two when it comes from `User.blocks`.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from .search.matching import name_sort_key

Block = tuple[str, str]  # the district's name, which is "" in a roster without districts, and then the block's
BETWEEN_NAMES = "\t"  # No name can hold a tab, since the reader turns all white space into single spaces.


def block_key(block: Sequence[str]) -> str:
    """Return a text that is the same for every spelling of this block that differs only in its capitals."""
    return BETWEEN_NAMES.join(block).casefold()


def sorted_blocks(blocks: Iterable[Block]) -> list[Block]:
    """Sort blocks by the name of their district, and then by their own."""

    def sort_key(block: Block) -> tuple[str, ...]:
        district, name = block
        # The names themselves keep apart two districts whose sort keys are equal, such as "Ward 1" and "Ward-1".
        return name_sort_key(district), district.casefold(), name_sort_key(name), name

    return sorted(blocks, key=sort_key)


def describe_blocks(blocks: Iterable[Sequence[str]]) -> str:
    """List blocks in words, with each district named once, as in "Hills, Town (North); Town (South)"."""
    names_by_district = defaultdict(list)
    for district, name in blocks:
        names_by_district[district].append(name)
    groups = []
    for district, names in names_by_district.items():
        listed = ", ".join(names)
        groups.append(f"{listed} ({district})" if district else listed)
    return "; ".join(groups)
