"""A case sheet holds all that a round has about one teacher, and printing it is logged."""

import pytest

from tests.site.conftest import as_user, publish, staff
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from tests.support.sample import FARIDA, MEENA, RAVI, RIVER
from transfers.choosing import paper_forms, submissions
from transfers.common.formats import receipt_code
from transfers.joining import teacher_actions
from transfers.models import AuditEntry, CertificateFile, Submission
from transfers.people import contacts
from transfers.preparing import opening
from transfers.preparing.claims import verifying
from transfers.results.explanations import explain

from .drafts import OFFICE, accepted_objection, attach, claim_of, draft_with_claims, picture, record_of, the_round


def sheet_of(employee_id, role="auditor"):
    return page_text(as_user(role).get(f"{OFFICE}teachers/{record_of(employee_id).pk}/case-sheet/"))


@pytest.fixture
def opened():
    """Return the open round, in which the office has done many things for Ravi, and he has saved twice."""
    draft_with_claims()
    officer = staff("officer")
    attach(RAVI, picture())
    as_user("officer").get(f"{OFFICE}certificate-files/{CertificateFile.objects.get().pk}/1/")
    verifying.accept_claim(officer, claim_of(RAVI), "Genuine")
    accepted_objection(RAVI, "joinedschool", value="15/05/2014")
    contacts.correct_contacts(officer, the_round(), record_of(RAVI), "ravi@example.org", "9845012345", "New phone")
    as_user("officer").post(f"{OFFICE}teachers/{record_of(RAVI).pk}/slip/")
    round = opening.open_round("test", the_round(), count_unverified_claims=True)
    paper_forms.record_paper_form(officer, round, record_of(RAVI), [])
    submissions.change_ticks(round, record_of(RAVI), [RIVER])
    return round


def test_the_sheet_holds_every_part_of_her_case(opened):
    round = publish(opened)
    Tab(as_user("officer"), f"{OFFICE}orders/{record_of(RAVI).pk}/").save(state="stayed", reason="High Court")
    teacher_actions.raise_grievance(round, record_of(RAVI), "I was not heard")
    sheet = sheet_of(RAVI)
    expected = [
        "Date of joining this school: 15 May 2015 → 15 May 2014",
        "Mobile number: 9000070003 → 9845012345",
        "Goes first, before all points Severe disability",
        "Total points 6.396",
        "Priority number 1 of 6",
        "Disability: 73 Verified By officer@office.example.org",
        "Certificate number: UDID/123",
        "It is wrong",
        "I was not heard",
        *(receipt_code(receipt) for receipt in Submission.objects.values_list("receipt", flat=True)),
        f"River School {RIVER}",
        "She is transferred to River School",
        "Reason: High Court",
    ]
    assert [words for words in expected if words not in sheet] == []
    assert " ".join(explain(round, record_of(RAVI)).sentences) in sheet

    actions = sheet.partition("What staff have done")[2]
    in_sequence = ["Certificate opened", "Decided claim", "Accepted objection", "Changed her contacts", "Issued a slip"]
    in_sequence += ["officer@office.example.org Entered her paper form", "order: Stayed", "Case sheet printed"]
    positions = [actions.index(words) for words in in_sequence]
    assert positions == sorted(positions)
    assert "Ravi" not in sheet_of(MEENA)


def test_her_choices_are_shown_only_to_those_whom_the_privacy_page_names_and_only_after_publication(opened):
    assert "River School" not in sheet_of(RAVI, "administrator")
    publish(opened)
    by_officer = sheet_of(RAVI, "officer")
    assert "The schools that she chose are not on this sheet" in by_officer
    assert RIVER not in by_officer.partition("6. Her result")[0]
    assert receipt_code(Submission.objects.last().receipt) in by_officer


def test_each_printing_is_logged_and_an_officer_gets_no_sheet_from_another_district(opened):
    for _twice in range(2):
        sheet_of(RAVI, "officer")
    assert as_user("officer").get(f"{OFFICE}teachers/{record_of(FARIDA).pk}/case-sheet/").status_code == 404
    logged = AuditEntry.objects.filter(action="case sheet printed").values_list("actor", "detail")
    assert list(logged) == [("officer@office.example.org", RAVI)] * 2
