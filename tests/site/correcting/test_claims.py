"""The office marks columns that need a certificate, verifies the claims, and decides on the rest before opening."""

import pytest
from django.core.management import CommandError, call_command

from tests.site.conftest import as_user, deliver, publish, staff
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from tests.support.sample import ASHA, FARIDA, MEENA, RAVI
from transfers.common.guards import Refused
from transfers.joining.next_round import start_next_round
from transfers.models import AuditEntry, Claim, Correction
from transfers.preparing import objections, opening
from transfers.preparing.claims import certificates, verifying
from transfers.preparing.claims.claimed_values import claimable_columns, is_a_claim, value_without_a_claim
from transfers.rules.parsing import parse_rules

from .drafts import (
    ASKED,
    MY_PAGE,
    OFFICE,
    RULES,
    TEACHERS,
    attach,
    claim_of,
    draft_with_claims,
    import_from,
    page_of,
    picture,
    points_of,
    record_of,
    rows_of,
    ruled_draft,
    take_back,
    the_round,
    upload,
)


def points_and(part, earns, suffers):
    """Return a rule that gives points for one condition on the column x, and a rule of this part for another."""
    points = f'[[points]]\nname = "R"\neach = 5\nwhen = {{ x = {earns} }}\n'
    return f'{points}[[{part}]]\nname = "S"\nwhen = {{ x = {suffers} }}'


def claim_tab(employee_id, who="officer"):
    return Tab(as_user(who), f"{OFFICE}claims/{claim_of(employee_id).pk}/")


def current_claims():
    claims = Claim.objects.filter(round=the_round(), is_current=True)
    return {claim.user.username.upper(): (claim.value, claim.state) for claim in claims}


def verify(employee_id):
    verifying.accept_claim(staff("administrator"), claim_of(employee_id), "Genuine", has_seen_paper=True)


def priority_list():
    return list(the_round().entries.order_by("rank").values_list("teacher__employee_id", flat=True))


@pytest.mark.parametrize(
    ("rule", "claims", "others", "without_claim"),
    [
        ('[[points]]\nname = "R"\nwhen = { x = { at_least = 40 } }\neach = 5', ["40", "75"], ["39", "0"], ""),
        ('[[points]]\nname = "R"\nwhen = { x = ["widow", "divorced"] }\neach = 5', ["widow"], ["married"], ""),
        ('[[first]]\nname = "R"\nwhen = { x = "yes" }', ["yes"], ["no"], "no"),
        ('[[points]]\nname = "R"\ntimes = "x"\neach = 1', ["3"], ["0"], ""),
        ('[[barred]]\nname = "R"\nwhen = { y = "a" }\nunless = [{ x = "yes" }]', ["yes"], ["no"], "no"),
        ('[[due]]\nname = "R"\nwhen = { x = { below = 40 } }', ["40"], ["10", "0"], "0"),
        ('[redeploy]\nwhen = { x = "no" }', ["yes"], ["no"], "no"),
        ('[[points]]\nname = "R"\nwhen = { x = { same_as = "school.block" } }\neach = 5', ["town"], [], ""),
        ('ties = [{ x = "yes" }]', ["yes"], ["no"], "no"),
        # No other fact is ever put in a claim's place, and a value whose loss would help her is no claim.
        (points_and("due", '"widow"', '"single"'), ["widow"], ["married"], ""),
        (points_and("barred", '"female"', '"male"'), ["female"], ["male"], ""),
        (points_and("barred", "{ at_least = 1 }", "{ at_least = 5 }"), ["2"], ["6"], ""),
    ],
)
def test_a_value_is_a_claim_if_the_rules_treat_her_better_for_it(rule, claims, others, without_claim):
    rules = parse_rules(rule)
    assert [value for value in [*claims, *others, ""] if is_a_claim(rules, "x", value)] == claims
    assert value_without_a_claim(rules, "x") == without_claim


@pytest.mark.parametrize(
    "rule",
    [
        '[redeploy]\npick = ["x"]',
        '[[points]]\nname = "R"\ntimes = "x"\neach = -1',
        '[[closed]]\nname = "R"\nwhen = { x = { same_as = "to.block" } }',
    ],
)
def test_a_column_in_which_an_empty_cell_could_help_her_cannot_be_marked(rule):
    assert list(claimable_columns(parse_rules(f'ties = ["y"]\n{rule}'))) == ["y"]


def test_leaving_claims_out_lifts_no_bar_and_states_no_other_fact():
    verifying.ask_for_certificates("test", ruled_draft(), {"joinedschool": "Report", "gender": "Card"})
    page = page_text(as_user("administrator").get(f"{OFFICE}open/"))
    assert "Gender: 4. If they do not count, each of those records will say “Not given”." in page
    opening.open_round("test", the_round(), count_unverified_claims=False)
    assert record_of(FARIDA).entry.barred
    assert "gender" not in record_of(FARIDA).facts


def test_marking_a_column_shows_what_is_asked_to_those_who_claim_it_and_to_the_officer():
    ruled_draft()
    assert "Certificates" not in page_of(RAVI)
    tab = Tab(as_user("administrator"), f"{OFFICE}claims/columns/")
    assert "Say which certificate is needed" in page_text(tab.save(**{"needs-disability": "on"}))
    tab.save(**{"which-disability": "UDID <card>"})
    assert current_claims() == {RAVI: ("73", "waiting")}
    assert "The office asks for this certificate: UDID &lt;card&gt;" in page_of(RAVI)
    assert "Certificates" not in page_of(MEENA)
    assert "UDID &lt;card&gt;" in as_user(MEENA).get(f"{MY_PAGE}objection/?fact=disability").text
    page = page_text(claim_tab(RAVI).page)
    assert "UDID &lt;card&gt;" in page
    assert "Without this claim: She no longer goes first: Severe disability." in page

    verifying.ask_for_certificates("test", the_round(), {})
    assert current_claims() == {}
    assert opening.open_round("test", the_round()).unverified_claims == 0


def test_an_officer_accepts_a_claim_beside_its_certificate_and_goes_on_to_the_next():
    draft_with_claims()
    attach(RAVI, picture())
    attach(ASHA, picture())
    tab = claim_tab(ASHA)
    assert "/certificate-files/" in tab.page.text
    assert "Claim by Ravi Kumar" in page_text(tab.save(accept="yes", reason="Genuine"))
    assert "That was the last one" in page_text(tab.save(accept="yes", reason="Genuine"))
    claim = claim_of(RAVI)
    assert (claim.state, claim.decided_by, bool(claim.decided_at)) == ("accepted", "officer@office.example.org", True)
    assert "Disability: 73 Verified" in page_of(RAVI)
    assert not Correction.objects.exists()


def test_a_claim_is_accepted_only_with_a_file_or_a_paper_that_was_seen():
    draft_with_claims()
    tab = claim_tab(RAVI)
    assert "No certificate is attached" in page_text(tab.save(accept="yes", reason="Genuine"))
    tab.save(has_seen_paper="on")
    assert (claim_of(RAVI).state, claim_of(RAVI).certificate.seen_by) == ("accepted", "officer@office.example.org")


def test_accepting_does_not_silently_drop_a_value_that_was_typed():
    draft_with_claims()
    page = page_text(claim_tab(RAVI).save(accept="yes", reason="It says 45", has_seen_paper="on", value="45"))
    assert "To give her this other value, choose Reject" in page
    assert claim_of(RAVI).state == "waiting"


def test_a_page_that_showed_other_files_cannot_decide():
    draft_with_claims()
    attach(RAVI, picture())
    tab = claim_tab(RAVI)
    attach(RAVI, picture(10))
    assert "The list of attached files changed" in page_text(tab.save(accept="yes", reason="Genuine"))
    assert claim_of(RAVI).state == "waiting"


def test_a_rejected_claim_becomes_a_correction_that_holds_and_can_be_taken_back(mailoutbox):
    draft_with_claims()
    deliver(mailoutbox)
    assert points_of(ASHA) == "13.558"
    tab = claim_tab(ASHA)
    assert "This is the value that she claims" in page_text(tab.save(accept="no", reason="Forged", value="Y"))
    assert "Her points go from 13.558 to 6.558." in page_text(tab.save(value="no"))
    ((recipient, message),) = deliver(mailoutbox)
    assert (recipient, "Forged" in message.body) == ("asha", True)
    assert "Rejected Reason: Forged" in page_of(ASHA)

    import_from(upload())
    assert (points_of(ASHA), ASHA in current_claims()) == ("6.558", False)
    take_back(Correction.objects.get())
    assert (points_of(ASHA), current_claims()[ASHA]) == ("13.558", ("yes", "waiting"))
    assert "Rejected" not in page_of(ASHA)


@pytest.mark.parametrize(("value", "state"), [("70", "accepted"), ("95", "waiting")])
def test_a_claim_is_verified_at_the_value_that_rejects_it_only_if_that_is_lower(value, state):
    draft_with_claims()
    attach(RAVI, picture())
    claim_tab(RAVI).save(accept="no", reason="It says otherwise", value=value)
    assert current_claims()[RAVI] == (value, state)


def test_a_verified_claim_stays_verified_over_uploads_until_its_value_changes():
    draft_with_claims()
    verify(RAVI)
    import_from(upload())
    assert current_claims()[RAVI] == ("73", "accepted")
    tab = upload(teachers=TEACHERS.replace(",73,", ",90,"))
    assert "The new value must be verified with a certificate." in page_text(tab.page)
    import_from(tab)
    assert current_claims()[RAVI] == ("90", "waiting")
    import_from(upload())
    assert current_claims()[RAVI] == ("73", "accepted")


def test_a_verified_claim_can_be_decided_again_and_the_first_decision_is_kept():
    draft_with_claims()
    verify(RAVI)
    first = claim_of(RAVI)
    tab = claim_tab(RAVI)
    tab.save(verify_again="")
    assert "nothing was done" in page_text(
        tab.client.post(f"{OFFICE}claims/{first.pk}/", {"verify_again": ""}, follow=True)
    )
    import_from(upload(teachers=TEACHERS.replace(",73,", ",90,")))
    import_from(upload())
    assert current_claims()[RAVI] == ("73", "waiting")
    first.refresh_from_db()
    assert first.decided_by == "administrator@office.example.org"


@pytest.mark.parametrize(("has_certificate", "state"), [(True, "accepted"), (False, "waiting")])
def test_a_claim_made_by_an_objection_is_verified_with_it_only_if_it_had_a_certificate(has_certificate, state):
    draft_with_claims()
    objection = objections.raise_objection(the_round(), record_of(MEENA), "I have 80%", "disability")
    if has_certificate:
        certificates.attach_file(objection.user, certificates.save_number(objection.user, objection, "1"), picture())
    objections.decide_objection(staff("officer"), objection, True, "So", None, "80")
    assert current_claims()[MEENA] == ("80", state)


def test_the_queue_tells_claims_that_are_ready_from_those_with_no_certificate():
    draft_with_claims()
    attach(RAVI, picture())
    attach(ASHA)  # She gave only its number.
    page = page_text(as_user("administrator").get(f"{OFFICE}claims/"))
    assert "Ready to verify: 1 · No certificate yet: 2" in page
    assert "Asha Devi" not in page
    missing = rows_of(as_user("officer").get(f"{OFFICE}claims/?state=no_certificate&format=csv"))
    assert [(row["employee_id"], row["certificate_number"]) for row in missing] == [(ASHA, "UDID/123")]


@pytest.mark.parametrize(("answer", "first", "words"), [("yes", RAVI, "count."), ("no", ASHA, "do not count.")])
def test_the_office_decides_in_public_whether_unverified_claims_count(answer, first, words, client, mailoutbox):
    draft_with_claims()
    verify(ASHA)
    deliver(mailoutbox)
    assert "Claims that are not verified: 2" in page_text(as_user("administrator").get(OFFICE))
    tab = Tab(as_user("administrator"), f"{OFFICE}open/")
    assert "Choose Yes or No" in page_text(tab.save())
    tab.save(count_unverified_claims=answer)

    assert priority_list()[0] == first
    assert points_of(ASHA) == "13.558"
    assert points_of(FARIDA) == {"yes": "12.943", "no": "5.943"}[answer]
    public = page_text(client.get("/rounds/r/"))
    assert f"when the round opened: 2. The office decided that such claims {words}" in public
    assert f"such claims {words}" in page_of(RAVI)
    assert AuditEntry.objects.filter(action__startswith="unverified claims", detail="claims: 2").exists()
    told = [recipient for recipient, message in deliver(mailoutbox) if "A correction of your" in message.subject]
    assert told == {"yes": [], "no": ["ravi"]}[answer]


def test_the_opening_page_is_refused_once_the_number_of_unverified_claims_has_changed():
    draft_with_claims()
    tab = Tab(as_user("administrator"), f"{OFFICE}open/")
    verify(ASHA)
    assert "so it was not opened" in page_text(tab.save(count_unverified_claims="no"))


def test_a_command_or_a_program_must_decide_too():
    draft_with_claims()
    with pytest.raises(Refused, match="Decide whether they count"):
        opening.open_round("test", the_round())
    with pytest.raises(CommandError, match="--unverified-claims"):
        call_command("round", "open", "r")
    call_command("round", "open", "r", "--unverified-claims", "leave-out")
    assert set(Claim.objects.values_list("state", flat=True)) == {"left_out"}


def test_nothing_about_claims_can_change_the_priority_list_after_opening():
    draft_with_claims()
    attach(RAVI, picture())
    tabs = [claim_tab(RAVI), Tab(as_user("administrator"), f"{OFFICE}claims/columns/")]
    round = opening.open_round("test", the_round(), count_unverified_claims=True)
    before = (priority_list(), points_of(RAVI), record_of(RAVI).facts)
    for tab in tabs:
        assert "This cannot be done now" in page_text(tab.save(accept="no", reason="Forged", value=""))
    assert "can no longer be changed" in page_text(
        as_user(RAVI).get(f"{MY_PAGE}claims/{claim_of(RAVI).pk}/certificate/")
    )
    assert (priority_list(), points_of(RAVI), record_of(RAVI).facts) == before
    assert the_round().fingerprint == round.fingerprint


def test_marks_wait_while_no_rule_uses_their_column_and_the_next_round_asks_again():
    draft_with_claims()
    verify(RAVI)
    import_from(upload(rules='ties = ["date_of_birth"]'))
    assert current_claims() == {}
    import_from(upload(rules=RULES))
    assert current_claims()[RAVI] == ("73", "accepted")

    published = publish(opening.open_round("test", the_round(), count_unverified_claims=False))
    following = start_next_round("test", published, slug="next", title="Next")
    assert following.certificates_asked == ASKED
    assert list(following.claims.values_list("state", flat=True)) == ["waiting"] * 3
