"""A correction can be taken back, and the teacher's page then never says that her objection is accepted."""

import pytest

from accounts.models import User
from tests.site.conftest import as_user, deliver, staff
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from tests.support.sample import ASHA, FARIDA, HILL, MEENA, RAVI, TOWN
from transfers.choosing import amendments
from transfers.common import outbox
from transfers.messaging import contents
from transfers.models import AuditEntry, Correction, Mail, Round
from transfers.people import contacts
from transfers.preparing import objections, opening

from .drafts import (
    JOINED,
    MEENAS_DATE,
    OFFICE,
    TEACHERS,
    accepted_objection,
    correct,
    import_from,
    page_of,
    points_of,
    post_at,
    record_of,
    ruled_draft,
    states,
    take_back,
    the_round,
    upload,
)


@pytest.fixture(autouse=True)
def _draft(mailoutbox):
    ruled_draft()
    deliver(mailoutbox)


def test_taking_back_needs_a_reason_shows_its_effect_and_tells_the_teacher(mailoutbox):
    accepted_objection(MEENA, "joinedschool", value="01/06/2010")
    deliver(mailoutbox)
    tab = Tab(as_user("officer"), f"{OFFICE}corrections/{Correction.objects.get().pk}/take-back/")
    assert "This field is required" in page_text(tab.save())
    assert "Her points go from 13.323 to 8.403." in page_text(tab.save(reason="The book was forged"))
    assert (points_of(MEENA), deliver(mailoutbox)) == ("13.323", [])

    second_click = tab.fields
    tab.save()
    assert (points_of(MEENA), states()) == ("8.403", ["taken_back"])
    page = page_of(MEENA)
    assert "Accepted" not in page
    assert "The office has taken this correction back. Reason: The book was forged" in page
    ((recipient, message),) = deliver(mailoutbox)
    assert (recipient, "The book was forged" in message.body) == ("meena", True)

    again = tab.client.post(f"{OFFICE}corrections/{Correction.objects.get().pk}/take-back/", second_click, follow=True)
    assert "nothing to take back" in page_text(again)
    assert AuditEntry.objects.filter(action="correction taken back").count() == 1


def test_an_acceptance_that_has_not_been_sent_yet_is_not_sent_after_its_correction_is_taken_back(mailoutbox):
    accepted_objection(MEENA, "joinedschool", value="01/06/2010")
    take_back(Correction.objects.get())
    ((_recipient, message),) = deliver(mailoutbox)
    assert "Accepted" not in message.body


def test_every_teacher_whose_objection_rested_on_the_correction_is_told(mailoutbox):
    accepted_objection(ASHA, "counts:", sanctioned=7)
    accepted_objection(RAVI, "counts:")  # The count is right by now, so this changes nothing.
    deliver(mailoutbox)
    take_back(Correction.objects.get())
    assert post_at(TOWN).sanctioned == 4
    assert {recipient for recipient, _message in deliver(mailoutbox)} == {"asha", "ravi"}
    assert "Accepted" not in page_of(ASHA) + page_of(RAVI)


def test_a_later_correction_ends_the_acceptance_and_taking_that_back_restores_it():
    accepted_objection(MEENA, "joinedschool", value="01/06/2010")
    later = correct(MEENA, {JOINED: "01/06/2015"})
    assert "Accepted" not in page_of(MEENA)

    # The office's files may have either of the earlier values.
    import_from(upload(teachers=TEACHERS.replace(MEENAS_DATE, "01/06/2010")))
    import_from(upload())
    assert record_of(MEENA).facts["joinedschool"] == "2015-06-01"

    take_back(later)
    assert (record_of(MEENA).facts["joinedschool"], states()) == ("2010-06-01", ["in_force", "taken_back"])
    assert "Your objection Accepted" in page_of(MEENA)


def test_an_amendment_of_a_corrected_count_ends_the_acceptance():
    accepted_objection(ASHA, "counts:", sanctioned=3)
    round = opening.open_round("test", the_round())
    amendments.correct_post("test", round, post_at(TOWN), working=7, sanctioned=3, reason="Recount")
    assert "Your objection Accepted" in page_of(ASHA)
    amendments.correct_post("test", round, post_at(TOWN), working=7, sanctioned=5, reason="Recount")
    assert "Accepted" not in page_of(ASHA)


def test_an_absorbed_correction_that_is_taken_back_does_not_return_with_the_files_that_absorbed_it():
    correction = correct(MEENA, {JOINED: "01/06/2010"})
    mended = TEACHERS.replace(MEENAS_DATE, "01/06/2010")
    import_from(upload(teachers=mended))
    take_back(correction)
    import_from(upload(teachers=mended))
    assert (points_of(MEENA), states()) == ("8.403", ["taken_back", "in_force"])


def test_taking_a_move_back_asks_about_the_counts_even_if_another_move_has_changed_them_since():
    move = correct(MEENA, {"post": f"{HILL}\n"}, move_counts=True)
    correct(ASHA, {"post": f"{HILL}\n"}, move_counts=True)
    take_back(move, move_counts="yes")
    assert (record_of(MEENA).post.school.code, post_at(TOWN).working, post_at(HILL).working) == (TOWN, 5, 3)
    assert "Meena Rao" in as_user("officer").get(f"{OFFICE}teachers/?q=town").text


def test_corrections_that_were_saved_together_can_be_taken_back_together():
    first = correct(MEENA, {"name": "Mina", JOINED: "01/06/2010"})
    take_back(first, together=Correction.objects.last().pk)
    assert (record_of(MEENA).name, points_of(MEENA)) == ("Meena Rao", "8.403")


def test_an_objection_that_an_upload_had_already_put_right_is_protected_from_an_older_file():
    import_from(upload(teachers=TEACHERS.replace(MEENAS_DATE, "01/06/2010")))
    accepted_objection(MEENA, "joinedschool")
    assert "Your objection Accepted" in page_of(MEENA)
    import_from(upload(), stands="file")
    assert "Accepted" not in page_of(MEENA)


@pytest.mark.parametrize(("fact", "values"), [("joinedschool", {JOINED: "01/06/2010"}), ("", {"points": "5"})])
def test_an_acceptance_that_changed_nothing_ends_when_the_value_is_changed(fact, values):
    accepted_objection(MEENA, fact)
    correct(MEENA, values)
    assert "Accepted" not in page_of(MEENA)


def test_an_accepted_move_stays_accepted_when_another_move_changes_the_same_counts():
    objection = objections.raise_objection(the_round(), record_of(MEENA), "I am at Hill School")
    at_hill = objections.CorrectedRecord(HILL, "", (), 0)
    objections.decide_objection(staff("officer"), objection, True, "So", at_hill, move_counts=True)
    correct(ASHA, {"post": f"{HILL}\n"}, move_counts=True)
    assert (post_at(TOWN).working, post_at(HILL).working) == (4, 4)
    assert "Your objection Accepted" in page_of(MEENA)


def test_after_opening_only_a_correction_of_contacts_can_be_taken_back():
    of_date = correct(MEENA, {JOINED: "01/06/2010"})
    contacts.correct_contacts(staff("officer"), the_round(), record_of(MEENA), "new@example.org", "9000070002", "Asked")
    older_tab = Tab(as_user("officer"), f"{OFFICE}corrections/{of_date.pk}/take-back/")
    older_tab.save(reason="Mistake")
    opening.open_round("test", the_round())
    assert "can no longer be corrected" in page_text(older_tab.save())
    assert points_of(MEENA) == "13.323"

    take_back(Correction.objects.get(field="email"))
    assert User.objects.get(username=MEENA.lower()).email == "meena@example.org"


def test_an_officer_cannot_take_back_a_correction_in_another_district():
    correction = correct(FARIDA, {JOINED: "01/06/2020"})
    address = f"{OFFICE}corrections/{correction.pk}/take-back/"
    assert as_user("officer").post(address, {"reason": "No"}).status_code == 404
    own = correct(MEENA, {JOINED: "01/06/2010"})
    as_user("officer").post(f"{OFFICE}corrections/{own.pk}/take-back/", {"reason": "No", "together": correction.pk})
    assert states() == ["in_force", "in_force"]


def test_news_of_a_correction_goes_by_sms_whenever_answers_to_objections_do(monkeypatch):
    monkeypatch.setattr(outbox, "sms_is_on", lambda: True)
    correct(FARIDA, {"name": "Farida Begum"})
    assert not Mail.objects.filter(channel="sms").exists()
    Round.objects.update(sms_kinds=["objection"])
    take_back(Correction.objects.get())
    assert "has a change that concerns you" in str(contents.write_message(Mail.objects.get(channel="sms")))
