"""A paper form never wipes a teacher's choices by mistake, and she always gets its receipt."""

import pytest
from django.core.management import CommandError, call_command

from tests.site.conftest import answer, as_user, deliver, saved, teacher
from tests.site.preparing.test_redeployment import make
from tests.site.tabs import Tab
from tests.support.sample import ASHA, EVEN, FAR, HILL, LAKE, MEENA, RAVI, RIVER, TOWN
from transfers.choosing.paper_forms import record_paper_forms
from transfers.common.formats import receipt_code
from transfers.common.outbox import RECEIPT_TEXTS_A_DAY
from transfers.models import Mail, OfficeAct, Round
from transfers.preparing import opening


def paper_tab(round, who=ASHA):
    return Tab(as_user("officer"), f"/office/rounds/r/teachers/{teacher(round, who).pk}/paper/")


@pytest.mark.parametrize("code", [EVEN, TOWN])
def test_a_form_with_no_usable_school_is_refused(round, code):
    answer(round, {ASHA: [HILL, RIVER, LAKE]})
    tab = paper_tab(round)
    assert f"any school on this form: {code}" in tab.save(codes=code).text and tab.fields["codes"] == [code]
    assert saved(round, ASHA) == [HILL, RIVER, LAKE] and not OfficeAct.objects.exists()
    assert "Recorded" in tab.save(codes="").text and saved(round, ASHA) == []


def test_wishing_to_remain_does_not_make_such_a_form_usable():
    round = answer(opening.open_round("test", make()), {RAVI: [HILL]})
    assert "Nothing was recorded" in paper_tab(round, RAVI).save(would_stay="on", favourites=EVEN).text
    assert saved(round, RAVI) == [HILL]
    assert "Recorded" in paper_tab(round, RAVI).save(would_stay="on").text


def test_a_file_that_would_wipe_saved_choices_is_refused_whole(round, tmp_path):
    answer(round, {ASHA: [HILL]})
    (file := tmp_path / "forms.csv").write_text(f"employee_id,school_code\n{ASHA},{EVEN}\n{MEENA},{FAR}\n")
    with pytest.raises(CommandError, match=f"would lose the choices .*: {ASHA}\\."):
        call_command("round", "submit", "r", "--preferences", file)
    assert (saved(round, ASHA), saved(round, MEENA)) == ([HILL], None)
    file.write_text(f"employee_id,school_code\n{ASHA},\n{MEENA},{FAR}\n")
    call_command("round", "submit", "r", "--preferences", file)
    assert (saved(round, ASHA), saved(round, MEENA)) == ([], [FAR])


def test_a_file_sends_each_of_its_teachers_her_own_receipt(round, mailoutbox):
    answer(round, {RAVI: [HILL]})
    deliver(mailoutbox)
    record_paper_forms("test", round, {ASHA: [FAR], MEENA: [LAKE]})
    letters = dict(deliver(mailoutbox))
    assert letters.keys() == {"asha", "meena"}
    for name, who in (("asha", ASHA), ("meena", MEENA)):
        assert receipt_code(teacher(round, who).entry.latest.receipt) in letters[name].body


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
def test_a_form_does_not_replace_what_she_saved_while_its_page_was_open(round, had_answered):
    answer(round, {ASHA: [RIVER]} if had_answered else {})
    tab = paper_tab(round)
    answer(round, {ASHA: [LAKE]})
    page = tab.save(codes=FAR).text
    assert "Her last answer changed" in page and "saved online" in page and LAKE not in page
    assert LAKE in saved(round, ASHA) and tab.fields["codes"] == [FAR]
    assert "Recorded" in tab.save().text and saved(round, ASHA) == [FAR]
