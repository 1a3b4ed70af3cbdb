"""The reader's input: a `Source` is one of the office's files, and `formats` opens it into `Sheet`s."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# A clerk's answers about a file. Most of them say which columns give a field, as in {"working": "L+M"}.
# - A key is a field. "working.maths" is that field for one subject, and "2.working" is for the file's second layout.
# - A value is a heading, a letter, a column's number ("#3"), a sum ("L+M"), a range ("D:M"), a difference ("F-G"), or
#   "" for "no column gives it".
# The `fields` package describes the other answers, which are about rows and values.
Answers = dict[str, str]


@dataclass
class Source:
    """One file to read, with any answers that the clerk has given about it."""

    role: str  # what the file holds: "schools", "teachers", "preferences" (choices) or "orders" (a register)
    name: str  # the file's name, for messages
    data: bytes
    sheet: str = ""  # the sheet to read; if this is empty, the reader chooses
    encoding: str = ""  # of a text file; if this is empty, the reader detects it
    columns: Answers = field(default_factory=dict)
    more_sheets: list[str] = field(default_factory=list)  # read after `sheet`, as parts of the same table
    remembered: Mapping[str, Answers] = field(default_factory=dict)  # answers about earlier files, by Layout.signature
    rule_columns: tuple[str, ...] = ()  # the headings that the rules use, without case, spaces or punctuation
    second_file: "Source | None" = None  # another file about the same schools, to be joined to this by their codes
    most_rows: int | None = None  # a lower limit on a sheet's filled rows, where the caller knows that it needs fewer


class Merge(NamedTuple):
    """A range of merged cells, counted from 0 with both ends included. Only its top left cell holds the value."""

    top: int
    left: int
    bottom: int
    right: int


class Sheet(NamedTuple):
    """One sheet as rows of text, whatever the format of its file. A CSV file or a web page is one unnamed sheet."""

    name: str
    format: str  # in words for the clerk, such as "workbook"
    rows: Callable[[], Iterator[list[str]]]  # starts from the first row each time that it is called
    separator: str = ""  # between the cells of a CSV file
    merges: Callable[[], Sequence[Merge]] = tuple  # by default, it returns no merges
    hidden: bool = False
    hidden_rows: Collection[int] = ()  # counted from 0
