"""Bounds on what is read. They lie well above a state of 150,000 schools and 600,000 teachers."""

from typing import NamedTuple

from .report import Unreadable

MB = 1_000_000


class Limit(NamedTuple):
    size: int
    rows: int


ROSTER = Limit(300 * MB, 3_000_000)
LIMITS = {"schools": ROSTER, "teachers": ROSTER, "preferences": Limit(1000 * MB, 40_000_000)}
UNPACKED_SIZE = 1500 * MB
SHEET_CELLS = 60_000_000
CELL_LENGTH = 2_000_000


def check_size(role: str, size: int) -> None:
    if size > LIMITS[role].size:
        raise Unreadable(f"The file is {size // MB:,} MB. The limit is {LIMITS[role].size // MB:,} MB.")


def check_rows(role: str, rows: int) -> None:
    if rows > LIMITS[role].rows:
        raise Unreadable(f"The file has {rows:,} rows. The limit is {LIMITS[role].rows:,}.")
