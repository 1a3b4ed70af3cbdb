"""A published round's audit bundle verifies, and the verifier says what is wrong with one that has been altered."""

import copy
import json
from pathlib import Path

import pytest

from tests.site.conftest import as_user, publish, save_choices, teacher
from tests.support import sample
from tests.support.sample import ASHA, FAR, HILL, MEENA, RAVI
from transfers.choosing import amendments
from transfers.mechanism.model import Row
from transfers.proof import hashes
from transfers.proof.verify import Mismatch, verify_bundle
from transfers.results import bundle


@pytest.fixture
def genuine(round):
    """Return the audit bundle of a published round with two amendments, as an auditor downloads it."""
    save_choices(round, sample.TICKS | {MEENA: [HILL]})
    amendments.correct_post("test", round, round.roster.posts.get(school__code=FAR), 1, 4, "Miscounted")
    amendments.withdraw_teacher("test", round, teacher(round, sample.FARIDA), "Retired")
    publish(round)
    return as_user("auditor").get("/office/rounds/r/bundle.json").json()


def verify(document):
    return verify_bundle(json.dumps(document, indent=1).encode(), lambda step: None)


def test_a_bundle_verifies_with_the_public_hashes_and_holds_no_names(genuine, round):
    round.refresh_from_db()
    assert verify(genuine) == bundle.public_hashes(round)
    assert [submission["employee_id"] for submission in genuine["submissions"]] == [ASHA, MEENA, RAVI]
    assert not any(private in json.dumps(genuine) for private in ("Asha", "example.org", "90000700"))


def test_a_stored_bundle_of_version_1_still_verifies():
    stored = (Path(__file__).parents[1] / "bundle_v1.json").read_bytes()
    assert verify_bundle(stored, lambda step: None) == json.loads(stored)["hashes"]


def swap_to_an_equally_fair_transfer(document):
    """Give Meena's place at Hill School to Ravi, who is below her in the priority list."""
    document["result"][1] |= {"to_school": "", "outcome": "outranked"}
    document["result"][2] |= {"to_school": HILL, "outcome": "moved"}


def change_a_submission_and_its_receipt(document):
    document["submissions"][0]["schools"] = [HILL]
    document["submissions"][0]["receipt"] = hashes.receipt(
        document["hashes"]["fingerprint"], document["submissions"][0]
    )


# Each change to a bundle is listed with what the verifier must say about it.
TAMPERING = [
    (lambda document: document.update(version=2), "version is 2"),
    (lambda document: document.update(seed="2027"), "fingerprint differs"),
    (lambda document: document.update(chains=True), "fingerprint differs"),
    (lambda document: document["posts"][0].update(balance=3), "fingerprint differs"),
    (lambda document: document["posts"][0].update(latitude="29.5"), "fingerprint differs"),
    (lambda document: document["teachers"][2].update(points="99"), "fingerprint differs"),
    (lambda document: document["amendments"][0].update(working=2), "Amendment 1 does not chain"),
    (lambda document: document["amendments"].reverse(), "Amendment 1 does not chain"),
    (lambda document: document["amendments"].pop(), "an amendment is missing"),
    (lambda document: document["submissions"][1]["schools"].append(FAR), f"teacher {MEENA} does not match its receipt"),
    (lambda document: document["submissions"].pop(), "a submission is missing"),
    (lambda document: document["submissions"].append(document["submissions"][0]), "appears 2 times"),
    (change_a_submission_and_its_receipt, "counted receipts differs"),
    (lambda document: document["result"].pop(), "every teacher exactly once"),
    (lambda document: document["result"][0].update(to_school=FAR), "not her option"),
    (lambda document: document["result"][0].update(to_school=sample.RIVER), "is needed more at"),
    (swap_to_an_equally_fair_transfer, f"fixed order puts first. For teacher {MEENA}"),
    (
        lambda document: document["result"][2].update(outcome="no_fair_move"),
        f"For teacher {RAVI} the bundle says no_fair_move",
    ),
    (lambda document: document.pop("submissions"), "lacks 'submissions'"),
    (lambda document: document.update(result=7), "wrong kind"),
]


def test_each_tampering_is_reported_even_if_the_hash_of_the_result_is_recomputed(genuine):
    for tamper, complaint in TAMPERING:
        forged = copy.deepcopy(genuine)
        tamper(forged)
        if isinstance(forged["result"], list):
            forged["hashes"]["result"] = hashes.result_hash(Row(**row) for row in forged["result"])
        with pytest.raises(Mismatch, match=complaint):
            verify(forged)

    with pytest.raises(Mismatch, match="hash of the result differs"):
        verify(genuine | {"hashes": genuine["hashes"] | {"result": "0" * 64}})


@pytest.mark.parametrize(
    ("data", "complaint"), [(b"{", "line 1, column 2"), (b"[]", "Not a Santulan"), (b"\xff\xff", "Not JSON")]
)
def test_a_file_that_is_not_a_bundle_is_refused_with_its_cause(data, complaint):
    with pytest.raises(Mismatch, match=complaint):
        verify_bundle(data, print)
