"""Texts in a column of the rules that are probably another text, written differently. They would earn nothing."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from difflib import SequenceMatcher

from schools.reading.values import comparison_key, is_blank, quoted
from schools.reading.words.vocabulary import ROMAN

from .model import Rules

# Where the rules name one of a set, its other members are no mistake, however few rows have them.
CLOSED_SETS = [{"yes", "no"}, {"female", "male", "transgender", "other", "third gender"}]
USUAL = {"boys", "girls", "coed", "coeducation", "coeducational", "mixed", "rural", "urban"}
IDLE = re.compile(r"^(cat|category|class|grade|group|type|zone|श्रेणी)(?![a-z])")
OPPOSITE = re.compile(r"(un|non|not|semi|fe|गैर|अ)")


def strays_among(held: Counter[str], wanted: Collection[str], may_be_rare: bool = True) -> dict[str, str]:
    """Each doubtful value, with the one that it is near, or "" if it is only rare."""
    others = [value for value in held if value not in wanted and not is_blank(value)]
    for members in (members for members in CLOSED_SETS if wanted and set(wanted) <= members):
        return {v: next((w for w in wanted if _is_near(v, w)), "") for v in others if v not in members}
    few = max(1, held.total() // 200)
    common = [value for value, count in held.items() if count > few]
    has_few_kinds = may_be_rare and held.total() >= 20 and len(common) <= 12
    has_few_kinds = has_few_kinds and 10 * sum(held[value] for value in common) >= 8 * held.total()
    found, forms = {}, {_bare(text): text for text in wanted}
    for value in others:
        if near := forms.get(_bare(value)) or (may_be_rare and next((w for w in wanted if _is_near(value, w)), "")):
            found[value] = near
        elif may_be_rare and (twin := next((v for v in others[:50] if _bare(v) == _bare(value)), value)) != value:
            found[min(twin, value, key=held.__getitem__)] = max(value, twin, key=held.__getitem__)
        elif (
            has_few_kinds
            and held[value] <= few
            and comparison_key(value) not in USUAL
            and not _is_in_series(value, common)
        ):
            found[value] = ""
    return found


def never_the_same(rules: Rules, held: Mapping[str, Mapping[str, Counter[str]]]) -> Iterator[tuple[int, str]]:
    """For each same_as, the teachers' values that the other column lacks. `held` is by file and column."""
    for test in rules.tests():
        one, other = sorted((test.column, test.other or test.column), key=lambda column: column.role != "teachers")
        hers, theirs = (held.get(column.role, {}).get(column.key) for column in (one, other))
        if hers and theirs is not None and (lone := [value for value, _ in hers.most_common() if value not in theirs]):
            shown, rows = ", ".join(map(quoted, lone[:8])) + ", …" * (len(lone) > 8), sum(hers[v] for v in lone)
            yield test.line, f"In {rows:,} rows, {one.name} is a text that no row has under {other.name}: {shown}."


def _bare(value: str) -> str:
    """Cat-IV, lV and 4 are all 4."""
    bare = comparison_key(IDLE.sub("", value)) or comparison_key(value)
    return str(
        ROMAN.get(bare if bare.isdecimal() else bare.replace("l", "i").replace("1", "i"), bare.lstrip("0").rstrip("s"))
    )


def _is_near(value: str, wanted: str) -> bool:
    one, other = sorted((comparison_key(value), comparison_key(wanted)), key=len)
    is_opposite = other.endswith(one) and OPPOSITE.fullmatch(other.removesuffix(one))
    endings = [text.split()[-1] for text in (value, wanted)]
    if is_opposite or any(len(ending) < 2 or _bare(ending).isdecimal() for ending in endings):  # Zone A, Block 2
        return bool(re.match(rf"{re.escape(wanted)}\s*[-(:]", value))
    return value.startswith(wanted) or (len(one) > 3 and SequenceMatcher(None, one, other).ratio() >= 0.8)


def _is_in_series(value: str, common: Collection[str]) -> bool:
    """As II is among I and III, and C among A and B."""
    kinds = (ROMAN.__contains__, str.isdecimal, lambda text: len(text) == 1 and text.isalpha())
    return any(is_one(value) and all(map(is_one, common)) for is_one in kinds)
