import copy
import json
from pathlib import Path

import pytest

from tests.site.conftest import answer, as_user, publish, teacher
from tests.support import sample
from tests.support.sample import ASHA, FAR, HILL, MEENA, RAVI
from transfers.choosing import amendments
from transfers.mechanism.model import Row
from transfers.proof import hashes
from transfers.proof.verify import Mismatch, verify_bundle
from transfers.results import bundle


@pytest.fixture
def genuine(round):
    answer(round, sample.TICKS | {MEENA: [HILL]})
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


def swap_to_another_dominant_transfer(b):
    b["result"][1] |= {"to_school": "", "outcome": "outranked"}
    b["result"][2] |= {"to_school": HILL, "outcome": "moved"}


def reseal_a_changed_submission(b):
    b["submissions"][0]["schools"] = [HILL]
    b["submissions"][0]["receipt"] = hashes.receipt(b["hashes"]["fingerprint"], b["submissions"][0])


TAMPERING = [
    (lambda b: b.update(version=2), "version is 2"),
    (lambda b: b.update(seed="2027"), "fingerprint differs"),
    (lambda b: b.update(chains=True), "fingerprint differs"),
    (lambda b: b["posts"][0].update(balance=3), "fingerprint differs"),
    (lambda b: b["posts"][0].update(latitude="29.5"), "fingerprint differs"),
    (lambda b: b["teachers"][2].update(points="99"), "fingerprint differs"),
    (lambda b: b["amendments"][0].update(working=2), "Amendment 1 does not chain"),
    (lambda b: b["amendments"].reverse(), "Amendment 1 does not chain"),
    (lambda b: b["amendments"].pop(), "an amendment is missing"),
    (lambda b: b["submissions"][1]["schools"].append(FAR), f"teacher {MEENA} does not match its receipt"),
    (lambda b: b["submissions"].pop(), "a submission is missing"),
    (lambda b: b["submissions"].append(b["submissions"][0]), "appears 2 times"),
    (reseal_a_changed_submission, "counted receipts differs"),
    (lambda b: b["result"].pop(), "every teacher exactly once"),
    (lambda b: b["result"][0].update(to_school=FAR), "not her option"),
    (lambda b: b["result"][0].update(to_school=sample.RIVER), "is needed more at"),
    (swap_to_another_dominant_transfer, f"fixed order puts first. For teacher {MEENA}"),
    (lambda b: b["result"][2].update(outcome="no_fair_move"), f"For teacher {RAVI} the bundle says no_fair_move"),
    (lambda b: b.pop("submissions"), "lacks 'submissions'"),
    (lambda b: b.update(result=7), "wrong kind"),
]


def test_each_tampering_is_named_even_with_the_results_hash_redone(genuine):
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
def test_other_files(data, complaint):
    with pytest.raises(Mismatch, match=complaint):
        verify_bundle(data, print)
