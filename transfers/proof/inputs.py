"""From a frozen roster, its amendments and the ticks to what the mechanism is given."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from transfers.mechanism.identified_teachers import with_identified_teachers
from transfers.mechanism.model import NO_RULES, AppliedRules, Post, PostKey, Ranks, Teacher, Ticks
from transfers.mechanism.priority import PLAIN_VERSION
from transfers.rules.model import Rules
from transfers.rules.parsing import parse_rules
from transfers.rules.terms import terms_of

from .hashes import Document

WITHDRAWAL, CORRECTION = "withdraw_teacher", "correct_post"


class Inputs(NamedTuple):
    posts: list[Post]
    teachers: list[Teacher]
    ticks: Ticks
    seed: str
    chains: bool

    @property
    def terms(self) -> AppliedRules:
        return NO_RULES


class RuledInputs(NamedTuple):
    """A type of its own, since programs unpack `Inputs` into five."""

    posts: list[Post]
    teachers: list[Teacher]
    ticks: Ticks
    seed: str
    chains: bool
    terms: AppliedRules
    ranks: Ranks | None = None  # None without favourites


AnyInputs = Inputs | RuledInputs


def frozen_teachers(frozen: Document) -> list[Teacher]:
    return [
        Teacher(t["employee_id"], t["school_code"], t["subject"], tuple(t["qualified"]), Decimal(t["points"]))
        for t in frozen["teachers"]
    ]


def frozen_rules(frozen: Document) -> Rules | None:
    return parse_rules(frozen["rules"]) if frozen["order_version"] != PLAIN_VERSION and frozen["rules"] else None


def staff_at_posts(frozen: Document, amendments: Iterable[Document] = ()) -> dict[PostKey, int | None]:
    counts = [*frozen["posts"], *(amendment for amendment in amendments if amendment["kind"] == CORRECTION)]
    return {(post["school_code"], post["subject"]): post["working"] for post in counts}


def frozen_terms(frozen: Document, teachers: list[Teacher], amendments: Sequence[Document] = ()) -> AppliedRules:
    """`teachers` are the frozen ones, in their order."""
    if (rules := frozen_rules(frozen)) is None:
        return NO_RULES
    posts = {(p["school_code"], p["subject"]): p["facts"] for p in frozen["posts"]}
    with_facts = zip(teachers, (t["facts"] for t in frozen["teachers"]), strict=True)
    terms = terms_of(rules, posts, with_facts, staff_at_posts(frozen, amendments))
    if not terms.redeployment.is_on:
        return terms
    at_opening = (Post(p["school_code"], p["subject"], p["balance"]) for p in frozen["posts"])
    named = with_identified_teachers(terms, at_opening, teachers, frozen["seed"]).redeployment.identified
    return replace(terms, named=set(named) - {a["employee_id"] for a in amendments if a["kind"] == WITHDRAWAL})


def amended_inputs(
    frozen: Document, amendments: Iterable[Document], ticks: Ticks, ranks: Ranks | None = None
) -> AnyInputs:
    """An amendment can touch a post's counts or drop a teacher's ticks, and nothing that ▷ rests on."""
    posts = {
        (p["school_code"], p["subject"]): Post(
            p["school_code"], p["subject"], p["balance"], _degrees(p["latitude"]), _degrees(p["longitude"])
        )
        for p in frozen["posts"]
    }
    counted, amendments = dict(ticks), list(amendments)
    for amendment in amendments:
        if amendment["kind"] == WITHDRAWAL:
            counted.pop(amendment["employee_id"], None)
        elif amendment["kind"] == CORRECTION:
            key = amendment["school_code"], amendment["subject"]
            posts[key] = posts[key]._replace(balance=amendment["working"] - amendment["sanctioned"])
        else:
            raise ValueError(f"unknown kind of amendment {amendment['kind']!r}")
    plain = Inputs(list(posts.values()), frozen_teachers(frozen), counted, frozen["seed"], frozen["chains"])
    if frozen["order_version"] == PLAIN_VERSION:
        return plain
    terms = frozen_terms(frozen, plain.teachers, amendments)
    return RuledInputs(*plain, terms, (ranks or {}) if frozen["favourites"] else None)


def _degrees(value: str | None) -> float | None:
    return None if value is None else float(value)
