"""A corrected email or mobile number holds over later uploads, and in later rounds."""

import pytest

from tests.site.conftest import make_draft, publish, teacher
from tests.support.page_text import page_text
from tests.support.sample import ASHA, GOPAL, RAVI
from transfers.joining.next_round import start_next_round
from transfers.preparing import drafts, opening
from transfers.preparing.corrections import upload_questions

from .drafts import (
    TEACHERS,
    correct_mobile,
    import_from,
    mobile_of,
    records_of,
    ruled_draft,
    states,
    the_round,
    upload,
)


@pytest.fixture(autouse=True)
def _draft():
    ruled_draft()


@pytest.mark.parametrize(
    ("in_file", "state"), [("9000070003", "in_force"), ("", "in_force"), ("+91 98450-12345", "absorbed")]
)
def test_a_corrected_mobile_holds_however_the_file_spells_it(in_file, state):
    correct_mobile(RAVI, "9845012345")
    import_from(upload(teachers=TEACHERS.replace("9000070003", in_file)))
    assert (mobile_of(RAVI), states()) == ("+919845012345", [state])


def test_a_corrected_mobile_holds_when_the_file_gives_it_to_another_teacher():
    correct_mobile(RAVI, "9845012345")
    tab = upload(teachers=TEACHERS.replace("9000070005", "98450 12345"))
    assert f"{GOPAL} has the mobile that a correction gave to {RAVI}" in page_text(tab.page)
    import_from(tab)
    assert (mobile_of(RAVI), mobile_of(GOPAL)) == ("+919845012345", "+919000070005")


def test_a_strangers_number_that_was_removed_does_not_come_back():
    correct_mobile(RAVI, "")
    import_from(upload())
    assert mobile_of(RAVI) == ""


def test_a_number_that_was_taken_from_another_account_is_not_given_back_to_it():
    correct_mobile(RAVI, "9000070001", take_email=True)
    import_from(upload())
    assert (mobile_of(RAVI), mobile_of(ASHA)) == ("+919000070001", "")


@pytest.mark.parametrize("fate", ["published", "discarded"])
def test_a_corrected_contact_holds_in_later_rounds(fate):
    correct_mobile(RAVI, "9845012345")
    if fate == "published":
        start_next_round("test", publish(opening.open_round("test", the_round())), slug="next", title="Next")
        assert states() == ["in_force"]  # The office's files do not have it yet.
    else:
        drafts.discard_draft("test", the_round())
    later = make_draft(slug="later")
    assert (mobile_of(RAVI), teacher(later, RAVI).mobile) == ("+919845012345", "9845012345")

    third = records_of(teachers=TEACHERS.replace("9000070003", "9111111111"))
    (warning,) = upload_questions.warnings_about_contacts(third)
    assert "was corrected to “9845012345”, but the new file has “9111111111”. The correction stands." in warning
