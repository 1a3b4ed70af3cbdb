"""Rounds of version 4 are frozen, amended, published and verified, and a forged one is refused."""

import hashlib
import json
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from tests.reading.helpers import source
from tests.site.conftest import publish, save_choices, teacher
from transfers.choosing import amendments
from transfers.models import Round
from transfers.preparing import opening, roster_import
from transfers.proof import hashes
from transfers.proof.verify import Mismatch, verify_bundle
from transfers.results.bundle import audit_bundle, public_hashes, result_rows

# GAP has no sanctioned figure, and so takes no part.
SCHOOLS = """school_code,working,sanctioned
TOWN,3,2
EVEN,2,2
HILL,1,3
GAP,1,
"""
TEACHERS = """employee_id,school_code,points,long_stay
T1,TOWN,50,no
T2,TOWN,10,no
E1,EVEN,30,yes
H1,HILL,40,no
G1,GAP,20,yes
"""
DUE = '[[due]]\nname = "Long stay"\nwhen = { long_stay = "yes" }\n'
REDEPLOY = "[redeploy]\n"


def open_round(rules="", **settings):
    rules_file = source("rules", rules) if rules else None
    records, report = roster_import.check_roster(
        source("schools", SCHOOLS), source("teachers", TEACHERS), head_teacher=True, rules=rules_file
    )
    assert report.error_count == 0, report.problems
    closes_at = timezone.now() + timedelta(days=10)
    draft = roster_import.create_with_roster(
        "test", records, slug="r", title="Spring", seed="1", closes_at=closes_at, **settings
    )
    return opening.open_round("test", draft)


def published_and_verified(round):
    """Publish the round and verify its bundle. Return the bundle, and each teacher's outcome and new school."""
    round = publish(round)
    bundle = audit_bundle(round)
    assert verify_bundle(bundle, print) == public_hashes(round)
    return json.loads(bundle), {row.employee_id: f"{row.outcome} {row.to_school}".strip() for row in result_rows(round)}


@pytest.mark.parametrize(
    ("rules", "settings", "version", "options_on"),
    [
        ("", {"chains": True}, 1, {"chains"}),
        (REDEPLOY, {}, 3, {"favourites"}),
        ("", {"everyone": True}, 4, {"chains", "everyone"}),
        (REDEPLOY, {"chains": True}, 4, {"chains", "favourites"}),
        (DUE, {}, 4, {"chains", "everyone", "favourites"}),
    ],
)
def test_a_round_has_version_4_only_if_it_needs_it(rules, settings, version, options_on):
    bundle, _ = published_and_verified(open_round(rules, **settings))
    assert bundle["version"] == version
    assert ("everyone" in bundle) == (version == 4)
    assert {name for name in ("chains", "everyone", "favourites") if bundle.get(name)} == options_on


def test_a_teacher_leaves_a_short_school_only_when_another_arrives():
    round = save_choices(open_round(everyone=True), {"H1": ["EVEN"], "E1": ["HILL"], "T1": ["EVEN"]})
    _, outcomes = published_and_verified(round)
    # T1 to EVEN and E1 to HILL fill a vacancy, so H1 cannot have E1's place.
    assert outcomes == {
        "T1": "moved EVEN",
        "E1": "moved HILL",
        "H1": "no_fair_move",
        "T2": "no_choices",
        "G1": "not_eligible",
    }


def test_a_due_teacher_who_ticks_nothing_is_moved_once_somebody_replaces_her():
    _, outcomes = published_and_verified(save_choices(open_round(DUE), {"T1": ["EVEN"]}))
    assert outcomes["E1"] == "redeployed HILL"


def test_a_withdrawn_teacher_is_no_longer_due():
    round = save_choices(open_round(DUE), {"T1": ["EVEN"]})
    amendments.withdraw_teacher("test", round, teacher(round, "E1"), "Retired")
    _, outcomes = published_and_verified(round)
    assert outcomes["E1"] == "no_choices"


def test_an_amendment_that_brings_a_post_into_the_round_makes_nobody_due():
    round = open_round(DUE)
    amendments.correct_post("test", round, round.roster.posts.get(school__code="GAP"), 2, 1, "Counts found")
    _, outcomes = published_and_verified(round)
    assert (outcomes["G1"], outcomes["E1"]) == ("no_choices", "retained")


def test_a_post_at_which_somebody_was_identified_stays_nobodys_option_after_amendments():
    round = open_round(REDEPLOY, chains=True)
    amendments.withdraw_teacher("test", round, teacher(round, "T2"), "Retired")
    amendments.correct_post("test", round, round.roster.posts.get(school__code="TOWN"), 2, 4, "Miscounted")
    bundle, _ = published_and_verified(round)

    # The site does not let her tick it, so her submission is forged. Had the tick given her an option, her outcome
    # would no longer be the published "no_choices".
    submission = {"employee_id": "E1", "schools": ["TOWN"], "ranks": {}}
    submission["receipt"] = hashes.receipt(bundle["hashes"]["fingerprint"], submission)
    bundle["submissions"] = [submission]
    bundle["hashes"]["receipts"] = hashes.receipts_hash([submission["receipt"]])
    bundle["hashes"]["result"] = hashes.result_hash(result_rows(Round.objects.get()), 4, [submission["receipt"]])
    assert verify_bundle(json.dumps(bundle).encode(), print) == bundle["hashes"]


def test_the_hash_of_the_result_cannot_be_found_by_guessing_the_outcomes():
    bundle, _ = published_and_verified(save_choices(open_round(DUE), {"T1": ["EVEN"]}))
    rows = [list(row) for row in result_rows(Round.objects.get())]
    [submission] = bundle["submissions"]
    # This is the hash as docs/audit.md states it. A receipt is known only to its teacher and to the office.
    stated = json.dumps(["result", rows, [submission["receipt"]]], separators=(",", ":"))
    assert bundle["hashes"]["result"] == hashlib.sha256(stated.encode()).hexdigest()


@pytest.mark.parametrize(
    ("rules", "settings", "forgery", "complaint"),
    [
        (DUE, {}, {"everyone": False}, '"everyone" must be true'),
        (DUE, {}, {"favourites": False}, '"favourites" must be true'),
        ("", {"everyone": True}, {"chains": False}, '"chains" must be true'),
        ("", {"everyone": True}, {"everyone": "no"}, '"everyone" must be true'),
        ("", {"everyone": True}, {"everyone": False}, "not those of version 4"),
        (REDEPLOY, {}, {"chains": True}, "not those of version 3"),
        (REDEPLOY, {}, {"rules": DUE}, "not those of version 3"),
    ],
)
def test_a_bundle_that_no_round_could_have_had_is_refused(rules, settings, forgery, complaint):
    bundle, _ = published_and_verified(open_round(rules, **settings))
    bundle |= forgery
    bundle["hashes"]["fingerprint"] = hashes.fingerprint(bundle)
    with pytest.raises(Mismatch, match=complaint):
        verify_bundle(json.dumps(bundle).encode(), print)


def test_solve_warns_of_a_due_teachers_row_for_her_own_school_and_tiers_takes_the_same_round(tmp_path, capsys):
    preferences = "employee_id,school_code,rank\nT1,EVEN,1\nE1,EVEN,1\n"
    flags = []
    for role, text in {"schools": SCHOOLS, "teachers": TEACHERS, "preferences": preferences, "rules": DUE}.items():
        (tmp_path / role).write_text(text)
        flags.append(f"--{role}={tmp_path / role}")

    call_command("solve", *flags, "--seed=1")
    printed = capsys.readouterr()
    assert "E1,EVEN,,HILL,,redeployed" in printed.out
    assert "row 3: School EVEN gives teacher E1 no option, so the tick is ignored" in printed.err

    call_command("tiers", *flags)
    assert "HILL,,2,1,1" in capsys.readouterr().out
