"""From a frozen roster, its amendments and the ticks to what the mechanism is given."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from transfers.mechanism.model import Post, Teacher, Ticks

from .hashes import Document

WITHDRAWAL, CORRECTION = "withdraw_teacher", "correct_post"


class Inputs(NamedTuple):
    posts: list[Post]
    teachers: list[Teacher]
    ticks: Ticks
    seed: str
    chains: bool


def frozen_teachers(frozen: Document) -> list[Teacher]:
    return [
        Teacher(t["employee_id"], t["school_code"], t["subject"], tuple(t["qualified"]), Decimal(t["points"]))
        for t in frozen["teachers"]
    ]


def amended_inputs(frozen: Document, amendments: Iterable[Document], ticks: Ticks) -> Inputs:
    """An amendment can touch a balance or drop a teacher's ticks, and nothing that ▷ rests on."""
    posts = {
        (p["school_code"], p["subject"]): Post(
            p["school_code"], p["subject"], p["balance"], _degrees(p["latitude"]), _degrees(p["longitude"])
        )
        for p in frozen["posts"]
    }
    counted = dict(ticks)
    for amendment in amendments:
        if amendment["kind"] == WITHDRAWAL:
            counted.pop(amendment["employee_id"], None)
        elif amendment["kind"] == CORRECTION:
            key = amendment["school_code"], amendment["subject"]
            posts[key] = posts[key]._replace(balance=amendment["working"] - amendment["sanctioned"])
        else:
            raise ValueError(f"unknown kind of amendment {amendment['kind']!r}")
    return Inputs(list(posts.values()), frozen_teachers(frozen), counted, frozen["seed"], frozen["chains"])


def _degrees(value: str | None) -> float | None:
    return None if value is None else float(value)
