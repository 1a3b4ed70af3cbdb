"""Checks an audit bundle from first to last, and names the first thing that differs. The `verify` command runs it.

The checks follow the life of a round:

1. The roster, rules and seed give the fingerprint.
2. Each amendment's hash chains on to the one before.
3. Each submission gives its receipt.
4. The result passes the certificate, so it is allowed and fairest.
5. Running the mechanism again gives the same row for every teacher.

A bundle may come from anyone. So whatever is malformed in it must end as a `Mismatch`, and never as a traceback.
"""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from transfers.mechanism.certificate import CertificateError, certify
from transfers.mechanism.engine import rows_of, solution_of
from transfers.mechanism.measures import compare_with_merit
from transfers.mechanism.merit import compares_with_free_to_leave
from transfers.mechanism.model import Row
from transfers.mechanism.priority import EXTENDED_RULES_VERSION, PRIORITY_VERSIONS, WHOLE_YEAR_VERSION
from transfers.mechanism.problem import build_problem
from transfers.round_options import options_frozen_in, options_in_force

from . import hashes
from .bundle_keys import unknown_keys
from .hashes import Document
from .inputs import amended_inputs, frozen_rules, withdrawn_teachers, working_at_posts
from .versions import version_for

OnPassed = Callable[[str], None]  # is given a sentence for the auditor as each check passes
# This is given each figure, by name, as a pair: its value in the result, and its value if teachers chose one by one.
OnCompared = Callable[[dict[str, list[int | None]]], None]
LARGEST_BUNDLE = 1_000_000_000  # bytes
_LONGEST_KEY_SHOWN = 80  # characters


class Mismatch(Exception):
    """The bundle is not what it claims to be, or could not be checked. The message is for the auditor."""


def check_bundle_size(size: int) -> None:
    """Raise Mismatch if a file of this many bytes is too large to be an audit bundle."""
    if size > LARGEST_BUNDLE:
        raise Mismatch(f"The file is too large for an audit bundle. The limit is {LARGEST_BUNDLE // 10**6:,} MB.")


@contextmanager
def refusing_what_exceeds_memory() -> Iterator[None]:
    """Turn a MemoryError in the enclosed code into a Mismatch that tells the auditor what to do."""
    try:
        yield
    except MemoryError:
        raise Mismatch(
            "The bundle is too large for the memory that this computer allows, so it was not checked. "
            "If it is a real round's bundle, check it on a computer with more memory."
        ) from None


@refusing_what_exceeds_memory()
def verify_bundle(data: bytes, on_passed: OnPassed, on_compared: OnCompared | None = None) -> dict[str, str]:
    """Check a bundle's file, and return its four hashes, by name. Raise Mismatch at the first check that fails.

    A bundle that is forged from end to end passes too, so the hashes prove something only if they equal those on the
    round's public page. `on_passed` is given a sentence for each check that passes. `on_compared` is given the result's
    figures together with those of choosing one by one.
    """
    check_bundle_size(len(data))
    bundle = _load_bundle(data)
    try:
        _refuse_unknown_keys(bundle)
        fingerprint = _check_roster(bundle, on_passed)
        return {
            "fingerprint": fingerprint,
            "amended_fingerprint": _check_amendments(bundle, fingerprint, on_passed),
            "receipts": _check_submissions(bundle, fingerprint, on_passed),
            "result": _check_result(bundle, on_passed, on_compared),
        }
    except KeyError as error:  # Either a JSON key is missing, or a teacher or post is mentioned but not in the roster.
        raise Mismatch(f"The bundle lacks {error}, or names it without listing it.") from error
    except (TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise Mismatch(f"The bundle has a value of the wrong kind: {error}.") from error


def _load_bundle(data: bytes) -> Document:
    """Parse the file, and check that it is an audit bundle of a version that this program can read."""
    try:
        bundle = json.loads(data, object_pairs_hook=_object_without_repeated_keys)
    except json.JSONDecodeError as error:
        raise Mismatch(f"Not JSON: line {error.lineno}, column {error.colno}: {error.msg}.") from error
    except (ValueError, RecursionError) as error:
        raise Mismatch("Not JSON text.") from error
    if not isinstance(bundle, dict) or bundle.get("format") != hashes.BUNDLE_FORMAT:
        raise Mismatch("Not a Santulan audit bundle.")
    # The bundle's format and ▷ each state a version, and a round has the same one for both.
    for key in ("version", "order_version"):
        if type(bundle.get(key)) is not int or bundle[key] not in PRIORITY_VERSIONS:
            raise Mismatch(f"The bundle's {key} is {bundle.get(key)!r}, and this Santulan reads 1, 2, 3 and 4.")
    if bundle["version"] != bundle["order_version"]:
        raise Mismatch(f"The bundle's version is {bundle['version']}, but its order_version is not.")
    return bundle


def _object_without_repeated_keys(pairs: list[tuple[str, Any]]) -> Document:
    """Build a JSON object. Of two equal keys Python would check the last, while a person may believe the first."""
    document = dict(pairs)
    if len(document) < len(pairs):
        _refuse_repeats((json.dumps(key) for key, _ in pairs), noun="In one object, the key")
    return document


def _refuse_repeats(names: Iterable[str], noun: str) -> None:
    """Raise Mismatch if any name appears more than once. `noun` goes before the name in the message."""
    for name, times in Counter(names).most_common(1):
        if times > 1:
            raise Mismatch(f"{noun} {name.strip()} appears {times} times.")


def _refuse_unknown_keys(bundle: Document) -> None:
    """Raise Mismatch if the bundle has any key that its version does not have."""
    if unknown := next(unknown_keys(bundle), None):
        raise Mismatch(
            f"{unknown.place} has the key {json.dumps(unknown.key[:_LONGEST_KEY_SHOWN])}, "
            f"which does not belong there in version {bundle['version']}."
        )


def _check_roster(bundle: Document, on_passed: OnPassed) -> str:
    """Check the frozen roster against the bundle's fingerprint, and return the fingerprint."""
    fingerprint = hashes.fingerprint(bundle)
    if bundle["hashes"]["fingerprint"] != fingerprint:
        raise Mismatch("The fingerprint differs: the roster, seed or rules are not those frozen at opening.")
    _check_version(bundle)
    _refuse_repeats((f"{post['school_code']} {post['subject']}" for post in bundle["posts"]), noun="Post")
    _refuse_repeats((teacher["employee_id"] for teacher in bundle["teachers"]), noun="Teacher")
    on_passed(f"Roster and seed match the fingerprint ({len(bundle['teachers']):,} teachers).")
    return fingerprint


def _check_version(bundle: Document) -> None:
    """Raise Mismatch unless a round with the bundle's rules and round options could have opened in its version."""
    version = bundle["version"]
    rules = frozen_rules(bundle)
    option_values = {option.name: bundle[option.name] for option in options_frozen_in(version)}
    version_needed = version_for(rules, option_values)
    # Versions 1 and 2 give the same result for a round that uses nothing of version 2, so either is accepted for it.
    if version != version_needed and max(version, version_needed) >= EXTENDED_RULES_VERSION:
        raise Mismatch(f"The bundle's rules are not those of version {version}.")
    if version < WHOLE_YEAR_VERSION:
        return
    for name, value in options_in_force(option_values, rules.required_options if rules else ()).items():
        if bundle[name] is not bool(value):
            raise Mismatch(f'The bundle\'s "{name}" must be {json.dumps(bool(value))}, given its rules and options.')


def _check_amendments(bundle: Document, fingerprint: str, on_passed: OnPassed) -> str:
    """Check the chain of amendments' hashes, and return its last hash, which is the amended fingerprint.

    Each hash takes in the one before it, and the first takes in the fingerprint. With no amendments, the amended
    fingerprint is the fingerprint itself.
    """
    latest_hash = fingerprint
    for number, amendment in enumerate(bundle["amendments"], 1):
        latest_hash = hashes.amendment_hash(latest_hash, amendment)
        if amendment["hash"] != latest_hash:
            raise Mismatch(f"Amendment {number} does not chain on to what came before it.")
    if bundle["hashes"]["amended_fingerprint"] != latest_hash:
        raise Mismatch("The amended fingerprint differs: an amendment is missing or added.")
    on_passed(f"Amendments chain on to it ({len(bundle['amendments']):,}).")
    return latest_hash


def _check_submissions(bundle: Document, fingerprint: str, on_passed: OnPassed) -> str:
    """Check that each submission gives its receipt and belongs in the round, and return the hash of the receipts."""
    withdrawn = withdrawn_teachers(bundle["amendments"])
    in_the_round = {teacher["employee_id"] for teacher in bundle["teachers"]} - withdrawn
    submissions = bundle["submissions"]
    for submission in submissions:
        employee_id = submission["employee_id"]
        if hashes.receipt(fingerprint, submission) != submission["receipt"]:
            raise Mismatch(f"The submission of teacher {employee_id} does not match its receipt.")
        if employee_id not in in_the_round:
            raise Mismatch(f"A submission is counted for {employee_id}, who is not in the round.")
    _refuse_repeats((submission["employee_id"] for submission in submissions), noun="The submission of")

    receipts_hash = hashes.receipts_hash(submission["receipt"] for submission in submissions)
    if bundle["hashes"]["receipts"] != receipts_hash:
        raise Mismatch("The hash of the counted receipts differs: a submission is missing, added or replaced.")
    on_passed(f"Submissions match their receipts ({len(submissions):,}).")
    return receipts_hash


def _check_result(bundle: Document, on_passed: OnPassed, on_compared: OnCompared | None) -> str:
    """Certify the bundle's result, check that the mechanism gives it again, and return its hash."""
    rows = [Row(**row) for row in bundle["result"]]
    ticks = {submission["employee_id"]: submission["schools"] for submission in bundle["submissions"]}
    ranks = {submission["employee_id"]: submission.get("ranks", {}) for submission in bundle["submissions"]}
    # These are the posts, teachers, ticks and rules that the mechanism is given, once the amendments are applied.
    inputs = amended_inputs(bundle, bundle["amendments"], ticks, ranks)

    try:
        certify(inputs.posts, inputs.teachers, inputs.ticks, inputs.chains, rows, inputs.applied_rules)
    except CertificateError as error:
        raise Mismatch(f"The result fails the certificate. {error}") from error
    # Without urgent vacancies, "Lorenz dominant" is the mathematical name for fairest.
    urgent_rules_by_post = inputs.applied_rules.urgency.rules_at_post
    has_urgent_rules = bool(urgent_rules_by_post)
    fairest = "fairest, urgent vacancies first" if has_urgent_rules else "Lorenz dominant"
    on_passed(f"The result is feasible and {fairest}.")

    problem = build_problem(*inputs)
    solution = solution_of(problem)
    # Both lists have a row for each teacher, as the certificate has checked, and are sorted by employee id.
    for stated, computed in zip(sorted(rows), rows_of(problem, solution), strict=True):
        if stated != computed:
            raise Mismatch(
                f"The result is not the one that the fixed order puts first. For teacher {stated.employee_id} the "
                f"bundle says {_describe(stated)}, and the mechanism says {_describe(computed)}."
            )
    on_passed("Running the mechanism again gives the same result, row for row.")
    if on_compared:
        final_posts = solution.place
        working = working_at_posts(bundle, bundle["amendments"])
        is_free_to_leave = compares_with_free_to_leave(inputs.chains, inputs.applied_rules)
        on_compared(compare_with_merit(problem, final_posts, working, is_free_to_leave))

    receipts = (submission["receipt"] for submission in bundle["submissions"])
    result_hash = hashes.result_hash(rows, bundle["version"], receipts)
    if bundle["hashes"]["result"] != result_hash:
        raise Mismatch("The hash of the result differs.")
    return result_hash


def _describe(row: Row) -> str:
    """Return a row's outcome for a message, with the new post if the teacher moves."""
    return f"{row.outcome} to {row.to_school} {row.to_subject}".strip() if row.to_school else row.outcome
