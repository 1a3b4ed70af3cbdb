"""The reasons for which a file is refused. `checking` puts each of them into words."""

from enum import IntEnum


class Problem(IntEnum):
    """Why a file cannot be used. The child process gives the number as its exit status."""

    WRONG_KIND = 10
    DAMAGED = 11
    TOO_MANY_BYTES = 12
    TOO_MANY_PIXELS = 13
    TOO_MANY_PAGES = 14
    NEEDS_PASSWORD = 15
    TOO_HARD_TO_DRAW = 16
    SITE_IS_BUSY = 17


class UnusableFile(Exception):
    """A file has this problem."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.name)
        self.problem = problem
