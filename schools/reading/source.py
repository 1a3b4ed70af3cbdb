"""A file to read, with any answers a person has given about it."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

Answers = dict[str, str]  # field -> heading, letter, "#3", "L+M", "D:M", "F-G", or "" for none


@dataclass
class Source:
    role: str  # schools, teachers or preferences
    name: str
    data: bytes
    sheet: str = ""
    encoding: str = ""
    columns: Answers = field(default_factory=dict)  # "working.maths" is for one subject, "2.working" for table 2
    more_sheets: list[str] = field(default_factory=list)  # read after `sheet`, as parts of the same table
    remembered: Mapping[str, Answers] = field(default_factory=dict)  # earlier answers, by Layout.signature
    facts: tuple[str, ...] = ()  # further columns to keep, by their headings without case, spaces or punctuation
    beside: "Source | None" = None  # a second file about the same schools, to be joined by their codes
    most_rows: int | None = None  # filled rows in a sheet, where the caller knows that it needs fewer than the limit


class Merge(NamedTuple):
    """Merged cells, counted from 0 with both ends included. Only the first holds the value."""

    top: int
    left: int
    bottom: int
    right: int


class Sheet(NamedTuple):
    name: str
    format: str
    rows: Callable[[], Iterator[list[str]]]  # from the first row, each time it is called
    separator: str = ""
    merges: Callable[[], Sequence[Merge]] = tuple
    hidden: bool = False
    hidden_rows: Collection[int] = ()  # counted from 0
