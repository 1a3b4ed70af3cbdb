"""The reader's input: a `Source` is one of the office's files, and `formats` opens it into `Sheet`s."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .report import Layout

# A clerk's answers about a file. Most of them say which columns give a field, as in {"working": "L+M"}.
# - A key is a field. "working.maths" is that field for one subject, and "2.working" is for the file's second layout.
# - A value is a heading, a letter, a column's number ("#3"), a sum ("L+M"), a range ("D:M"), a difference ("F-G"), or
#   "" for "no column gives it".
# Other answers say what to do with some rows, as {"hidden": "skip"} and {"except:status": "Closed"} do.
Answers = dict[str, str]


class EarlierFile(NamedTuple):
    """The headings of a table that was imported earlier, and the answers with which it was read."""

    headings: list[str]
    answers: Answers


@dataclass
class Source:
    """One file to read, with any answers that the clerk has given about it."""

    role: str  # what the file holds: "schools", "teachers", "preferences" (choices) or "orders" (a register)
    name: str  # the file's name, for messages
    data: bytes
    sheet: str = ""  # the sheet to read; if this is empty, the reader chooses
    encoding: str = ""  # of a text file; if this is empty, the reader detects it
    columns: Answers = field(default_factory=dict)  # all the clerk's answers, even those that are about rows
    more_sheets: list[str] = field(default_factory=list)  # read after `sheet`, as parts of the same table
    # The answers about earlier files, each under a digest of that file's role and headings.
    remembered: Mapping[str, Answers] = field(default_factory=dict)
    rule_columns: tuple[str, ...] = ()  # the headings that the rules use, without case, spaces or punctuation
    second_file: "Source | None" = None  # another schools file, such as one of pupils, to be joined by school code
    # The most filled rows that a sheet may have, where fewer are needed than the role allows. A register, for example,
    # needs only a few for each teacher of its round.
    most_rows: int | None = None
    # If this is given, it is called with the layout, the number and the cells of each row of data.
    keep_row: Callable[[Layout, int, list[str]], None] | None = None
    earlier_files: Sequence[EarlierFile] = ()  # of this role, the newest first; they come before `remembered`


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
    hidden_rows: Collection[int] = ()  # counted from 0; `rows` yields these too
