"""A paper form never wipes a teacher's choices by mistake, and she always gets its receipt."""

import pytest
from django.core.management import CommandError, call_command

from tests.site.conftest import as_user, deliver, save_choices, saved_choices, teacher
from tests.site.preparing.test_redeployment import make_redeploying_draft
from tests.site.tabs import Tab
from tests.support.sample import ASHA, EVEN, FAR, HILL, LAKE, MEENA, RAVI, RIVER, TOWN
from transfers.choosing.paper_forms import record_paper_forms
from transfers.common.formats import receipt_code
from transfers.common.outbox import RECEIPT_TEXTS_A_DAY
from transfers.models import Mail, OfficeAct, Round
from transfers.preparing import opening


def open_paper_form(round, employee_id=ASHA):
    """Return an officer's tab on the page for entering this teacher's paper form."""
    return Tab(as_user("officer"), f"/office/rounds/r/teachers/{teacher(round, employee_id).pk}/paper/")


@pytest.mark.parametrize("code", [EVEN, TOWN])
def test_a_paper_form_none_of_whose_schools_is_a_candidate_is_refused(round, code):
    save_choices(round, {ASHA: [HILL, RIVER, LAKE]})
    tab = open_paper_form(round)
    assert f"any school on this form: {code}" in tab.save(codes=code).text
    assert tab.fields["codes"] == [code]
    assert saved_choices(round, ASHA) == [HILL, RIVER, LAKE]
    assert not OfficeAct.objects.exists()

    # An empty form is the way to remove her choices on purpose.
    assert "Recorded" in tab.save(codes="").text
    assert saved_choices(round, ASHA) == []


def test_a_paper_form_with_no_candidate_is_refused_even_if_she_would_rather_remain():
    round = opening.open_round("test", make_redeploying_draft())
    save_choices(round, {RAVI: [HILL]})
    assert "Nothing was recorded" in open_paper_form(round, RAVI).save(would_stay="on", favourites=EVEN).text
    assert saved_choices(round, RAVI) == [HILL]
    assert "Recorded" in open_paper_form(round, RAVI).save(would_stay="on").text


def test_a_file_of_paper_forms_that_would_wipe_saved_choices_is_refused_whole(round, tmp_path):
    save_choices(round, {ASHA: [HILL]})
    file = tmp_path / "forms.csv"
    file.write_text(f"employee_id,school_code\n{ASHA},{EVEN}\n{MEENA},{FAR}\n")
    with pytest.raises(CommandError, match=f"would lose the choices .*: {ASHA}\\."):
        call_command("round", "submit", "r", "--preferences", file)
    assert saved_choices(round, ASHA) == [HILL]
    assert saved_choices(round, MEENA) is None

    # An empty cell is the way to remove her choices on purpose.
    file.write_text(f"employee_id,school_code\n{ASHA},\n{MEENA},{FAR}\n")
    call_command("round", "submit", "r", "--preferences", file)
    assert saved_choices(round, ASHA) == []
    assert saved_choices(round, MEENA) == [FAR]


def test_a_file_of_paper_forms_sends_each_of_its_teachers_her_own_receipt(round, mailoutbox):
    save_choices(round, {RAVI: [HILL]})
    deliver(mailoutbox)
    record_paper_forms("test", round, {ASHA: [FAR], MEENA: [LAKE]})

    email_by_recipient = dict(deliver(mailoutbox))
    assert email_by_recipient.keys() == {"asha", "meena"}
    for recipient, employee_id in (("asha", ASHA), ("meena", MEENA)):
        receipt = teacher(round, employee_id).entry.latest.receipt
        assert receipt_code(receipt) in email_by_recipient[recipient].body


def test_receipts_by_sms_keep_to_the_daily_limit(round, settings):
    settings.SMS = settings.SMS | {"GATEWAY": "files"}
    Round.objects.update(sms_kinds=[Mail.Kind.RECEIPT])
    user = teacher(round, ASHA).user
    user.mobile = "+919876500001"
    user.save()

    for _ in range(RECEIPT_TEXTS_A_DAY + 1):
        record_paper_forms("test", round, {ASHA: [FAR]})
    assert Mail.objects.filter(kind=Mail.Kind.RECEIPT, channel="sms", user=user).count() == RECEIPT_TEXTS_A_DAY


@pytest.mark.parametrize("had_answered", [False, True])
def test_a_paper_form_does_not_replace_what_she_saved_while_its_page_was_open(round, had_answered):
    if had_answered:
        save_choices(round, {ASHA: [RIVER]})
    tab = open_paper_form(round)
    save_choices(round, {ASHA: [LAKE]})

    page = tab.save(codes=FAR).text
    assert "Her last answer changed" in page
    assert "saved online" in page
    assert LAKE not in page
    assert LAKE in saved_choices(round, ASHA)
    assert tab.fields["codes"] == [FAR]

    # Having been warned, the officer can save the form.
    assert "Recorded" in tab.save().text
    assert saved_choices(round, ASHA) == [FAR]
