"""A teacher who is due for a transfer is told so when the round opens, and her later messages stay true."""

from datetime import timedelta

import pytest
from django.utils import timezone

from accounts.models import User
from tests.site.choosing.rounds import TENURE_RULES
from tests.site.conftest import as_user, deliver, publish, save_choices, set_deadline, teacher
from tests.site.preparing.test_redeployment import make_redeploying_draft
from tests.support.page_text import page_text
from tests.support.sample import ASHA, GOPAL, HILL, RAVI
from transfers.choosing import amendments, submissions
from transfers.common.outbox import queue_mail
from transfers.messaging.costs import sms_cost
from transfers.models import Mail, Round
from transfers.preparing import opening

MOBILES = {ASHA: "+919000070001", RAVI: "+919000070003"}
IF_NO_TICKS = "Even if you tick nothing, you can be sent to any school open to you within 20 km"


@pytest.fixture
def draft(mailoutbox):
    """Return a draft in which Ravi, Gopal and Hema are due. Only Asha and Ravi have mobile numbers."""
    draft = make_redeploying_draft(TENURE_RULES, title="The general transfer of 2027", sms_kinds=["opened", "result"])
    for who, mobile in MOBILES.items():
        User.objects.filter(username=who.lower()).update(mobile=mobile)
    deliver(mailoutbox)
    return draft


@pytest.fixture
def round(draft, mailoutbox, texts):
    """Open that draft, and send the messages about its opening."""
    round = opening.open_round("test", draft)
    deliver(mailoutbox)
    return round


def templates_sent(texts):
    """Return the template of the last text that each teacher got, by her employee id."""
    template_by_mobile = {text.to: text.template for text in texts}
    return {who: template_by_mobile[mobile] for who, mobile in MOBILES.items()}


def test_she_is_told_at_opening_by_email_and_by_sms_at_the_estimated_cost(draft, mailoutbox, texts):
    estimate = sms_cost(draft, "opened")
    opening.open_round("test", draft)
    emails = dict(deliver(mailoutbox))
    assert emails["ravi"].subject.startswith("You are due for a transfer")
    for words in ("“Seven years at one school”", "15 May 2015", "31 May 2027", IF_NO_TICKS):
        assert words in emails["ravi"].body
    assert "due for" not in emails["asha"].subject + emails["asha"].body

    assert templates_sent(texts) == {ASHA: "opened.en", RAVI: "due.en"}
    assert estimate == (2, sum(text.segments for text in texts)) == (2, 3)


def test_she_gets_the_ordinary_text_if_hers_is_not_registered_and_the_office_is_warned(
    draft, mailoutbox, texts, settings
):
    warning = "The SMS template “due” is not registered"
    assert warning not in page_text(as_user("administrator").get("/office/rounds/r/open/"))
    settings.SMS = settings.SMS | {"TEMPLATES": {"opened.en": "1107"}}
    assert warning in page_text(as_user("administrator").get("/office/rounds/r/open/"))
    opening.open_round("test", draft)
    deliver(mailoutbox)
    assert templates_sent(texts) == {ASHA: "opened.en", RAVI: "opened.en"}


def test_the_office_is_told_if_due_teachers_will_get_no_text(draft):
    Round.objects.update(sms_kinds=[])
    assert "told by email, but not by SMS" in page_text(as_user("administrator").get("/office/rounds/r/open/"))


def test_her_reminder_and_receipt_do_not_say_that_she_will_stay(round, mailoutbox):
    set_deadline(round, hours=1)
    Round.objects.update(opened_at=timezone.now() - timedelta(days=9))
    reminders = dict(deliver(mailoutbox))
    assert IF_NO_TICKS in reminders["gopal"].body
    assert "will stay" not in reminders["gopal"].body
    assert "will stay" in reminders["asha"].body

    submissions.email_receipt(round, submissions.change_ticks(round, teacher(round, GOPAL)).submission)
    assert "may be moved even if you tick nothing" in dict(deliver(mailoutbox))["gopal"].body


def test_an_amendment_tells_her_how_it_leaves_her(round, mailoutbox):
    save_choices(round, {GOPAL: [HILL]})
    gopal = teacher(round, GOPAL)
    amendments.correct_post("test", round, gopal.post, 2, 3, "Recounted.")
    body = dict(deliver(mailoutbox))["gopal"].body
    assert "You are still due for a transfer." in body
    assert "short of teachers for your post, so you can move only if another teacher comes" in body

    amendments.withdraw_teacher("test", round, gopal, "A court's order.")
    amendments.withdraw_teacher("test", round, teacher(round, ASHA), "She has retired.")
    emails = dict(deliver(mailoutbox))
    assert "You are no longer due for a transfer" in emails["gopal"].body
    assert "due for" not in emails["asha"].body


def test_her_result_is_not_texted_in_the_words_for_a_surplus(round, mailoutbox, texts):
    User.objects.update(email="")
    round = publish(round)
    deliver(mailoutbox)
    assert teacher(round, RAVI).assignment.outcome == "redeployed"
    assert templates_sent(texts) == {ASHA: "stays.en", RAVI: "moves.en"}


def test_a_teacher_who_is_no_longer_identified_because_she_has_become_due_is_told_both(mailoutbox):
    draft = make_redeploying_draft(TENURE_RULES)
    deliver(mailoutbox)
    # This is the notice that a teacher gets when a change of the rules takes her off the surplus list.
    queue_mail(draft, Mail.Kind.NAMED, draft.roster.teachers.filter(employee_id=RAVI), about=1)
    body = " ".join(dict(deliver(mailoutbox))["ravi"].body.split())
    assert "no longer named as surplus" in body
    assert IF_NO_TICKS in body
