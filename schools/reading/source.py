"""A file to read, with any answers a person has given about it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass
class Source:
    role: str  # schools, teachers or preferences
    name: str
    data: bytes
    sheet: str = ""
    encoding: str = ""
    columns: dict[str, str] = field(default_factory=dict)  # field -> heading, letter, "#3", or "" for none


class Sheet(NamedTuple):
    name: str
    format: str
    rows: Callable[[], Iterator[list[str]]]  # from the first row, each time it is called
    separator: str = ""
