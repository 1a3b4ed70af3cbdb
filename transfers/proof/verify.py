"""Checks an audit bundle from first to last, and names the first thing that differs."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from transfers.mechanism.certificate import CertificateError, certify
from transfers.mechanism.engine import rows_of, solution_of
from transfers.mechanism.measures import compare_with_merit
from transfers.mechanism.model import Row
from transfers.mechanism.priority import EXTENDED_RULES_VERSION, PRIORITY_VERSIONS
from transfers.mechanism.problem import build_problem

from . import hashes
from .bundle_keys import unknown_keys
from .hashes import Document
from .inputs import WITHDRAWAL, amended_inputs, frozen_rules, staff_at_posts

Compared = Callable[[dict[str, list[int | None]]], None]
LARGEST_BUNDLE = 1_000_000_000  # bytes


class Mismatch(Exception):
    """The bundle is not what it claims to be."""


def check_bundle_size(size: int) -> None:
    if size > LARGEST_BUNDLE:
        raise Mismatch(f"The file is too large for an audit bundle. The limit is {LARGEST_BUNDLE // 10**6:,} MB.")


@contextmanager
def refusing_what_exceeds_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise Mismatch(
            "The bundle is too large for the memory that this computer allows, so it was not checked. "
            "If it is a real round's bundle, check it on a computer with more memory."
        ) from None


@refusing_what_exceeds_memory()
def verify_bundle(data: bytes, passed: Callable[[str], None], compared: Compared | None = None) -> dict[str, str]:
    """Returns the recomputed hashes, which prove something only when they equal the public page's.

    `compared` is given the result's figures, beside those of choosing one by one.
    """
    check_bundle_size(len(data))
    try:
        bundle = json.loads(data, object_pairs_hook=_without_repeated_keys)
    except json.JSONDecodeError as error:
        raise Mismatch(f"Not JSON: line {error.lineno}, column {error.colno}: {error.msg}.") from error
    except (ValueError, RecursionError) as error:
        raise Mismatch("Not JSON text.") from error
    if not isinstance(bundle, dict) or bundle.get("format") != hashes.BUNDLE_FORMAT:
        raise Mismatch("Not a Santulan audit bundle.")
    for key in ("version", "order_version"):
        if type(bundle.get(key)) is not int or bundle[key] not in PRIORITY_VERSIONS:
            raise Mismatch(f"The bundle's {key} is {bundle.get(key)!r}, and this Santulan reads 1, 2 and 3.")
    if bundle["version"] != bundle["order_version"]:
        raise Mismatch(f"The bundle's version is {bundle['version']}, but its order_version is not.")
    try:
        _refuse_unknown_keys(bundle)
        return _verify(bundle, passed, compared)
    except KeyError as error:
        raise Mismatch(f"The bundle lacks {error}, or names it without listing it.") from error
    except (TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise Mismatch(f"The bundle has a value of the wrong kind: {error}.") from error


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> Document:
    """Build a JSON object. Of two equal keys Python would check the last, while a reader may believe the first."""
    document = dict(pairs)
    if len(document) < len(pairs):
        _once_each((json.dumps(key) for key, _ in pairs), "In one object, the key")
    return document


def _refuse_unknown_keys(bundle: Document) -> None:
    if unknown := next(unknown_keys(bundle), None):
        raise Mismatch(
            f"{unknown.place} has the key {json.dumps(unknown.key[:80])}, "
            f"which does not belong there in version {bundle['version']}."
        )


def _verify(bundle: Document, passed: Callable[[str], None], compared: Compared | None) -> dict[str, str]:
    found: dict[str, str] = {}

    def compare(name: str, value: str, complaint: str) -> None:
        found[name] = value
        if bundle["hashes"][name] != value:
            raise Mismatch(complaint)

    chain = hashes.fingerprint(bundle)
    compare("fingerprint", chain, "The fingerprint differs: the roster, seed or rules are not those frozen at opening.")
    if bool((rules := frozen_rules(bundle)) and rules.is_wider) != (bundle["version"] == EXTENDED_RULES_VERSION):
        raise Mismatch(f"The bundle's rules are not those of version {bundle['version']}.")
    _once_each((f"{p['school_code']} {p['subject']}" for p in bundle["posts"]), "Post")
    _once_each((t["employee_id"] for t in bundle["teachers"]), "Teacher")
    passed(f"Roster and seed match the fingerprint ({len(bundle['teachers']):,} teachers).")

    for number, amendment in enumerate(bundle["amendments"], 1):
        chain = hashes.amendment_hash(chain, amendment)
        if amendment["hash"] != chain:
            raise Mismatch(f"Amendment {number} does not chain on to what came before it.")
    compare("amended_fingerprint", chain, "The amended fingerprint differs: an amendment is missing or added.")
    passed(f"Amendments chain on to it ({len(bundle['amendments']):,}).")

    _check_submissions(bundle, found["fingerprint"])
    receipts = hashes.receipts_hash(submission["receipt"] for submission in bundle["submissions"])
    compare(
        "receipts", receipts, "The hash of the counted receipts differs: a submission is missing, added or replaced."
    )
    passed(f"Submissions match their receipts ({len(bundle['submissions']):,}).")

    rows = [Row(**row) for row in bundle["result"]]
    _check_result(bundle, rows, passed, compared)
    compare("result", hashes.result_hash(rows), "The hash of the result differs.")
    return found


def _once_each(names: Iterable[str], noun: str) -> None:
    for name, times in Counter(names).most_common(1):
        if times > 1:
            raise Mismatch(f"{noun} {name.strip()} appears {times} times.")


def _check_submissions(bundle: Document, fingerprint: str) -> None:
    withdrawn = {a["employee_id"] for a in bundle["amendments"] if a["kind"] == WITHDRAWAL}
    in_the_round = {teacher["employee_id"] for teacher in bundle["teachers"]} - withdrawn
    for submission in bundle["submissions"]:
        who = submission["employee_id"]
        if hashes.receipt(fingerprint, submission) != submission["receipt"]:
            raise Mismatch(f"The submission of teacher {who} does not match its receipt.")
        if who not in in_the_round:
            raise Mismatch(f"A submission is counted for {who}, who is not in the round.")
    _once_each((submission["employee_id"] for submission in bundle["submissions"]), "The submission of")


def _check_result(bundle: Document, rows: list[Row], passed: Callable[[str], None], compared: Compared | None) -> None:
    ticks = {submission["employee_id"]: submission["schools"] for submission in bundle["submissions"]}
    ranks = {submission["employee_id"]: submission.get("ranks", {}) for submission in bundle["submissions"]}
    inputs = amended_inputs(bundle, bundle["amendments"], ticks, ranks)
    try:
        certify(inputs.posts, inputs.teachers, inputs.ticks, inputs.chains, rows, inputs.terms)
    except CertificateError as error:
        raise Mismatch(f"The result fails the certificate. {error}") from error
    fairest = "fairest, urgent vacancies first" if inputs.terms.urgency.rules_at_post else "Lorenz dominant"
    passed(f"The result is feasible and {fairest}.")
    solution = solution_of(problem := build_problem(*inputs))
    for stated, computed in zip(sorted(rows), rows_of(problem, solution), strict=True):
        if stated != computed:
            raise Mismatch(
                f"The result is not the one that the fixed order puts first. For teacher {stated.employee_id} the "
                f"bundle says {_describe(stated)}, and the mechanism says {_describe(computed)}."
            )
    passed("Running the mechanism again gives the same result, row for row.")
    if compared:
        compared(compare_with_merit(problem, solution.place, staff_at_posts(bundle, bundle["amendments"])))


def _describe(row: Row) -> str:
    return f"{row.outcome} to {row.to_school} {row.to_subject}".strip() if row.to_school else row.outcome
