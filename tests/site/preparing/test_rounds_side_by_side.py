"""When two rounds share teachers or posts, the office is warned before opening and told of conflicts afterwards."""

import io

from django.core.management import call_command
from django.test import Client

from tests.site.conftest import as_user, deliver, make_draft, make_open, publish, save_choices, teacher
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.sample import ASHA, FARIDA, HILL, RIVER
from transfers.joining.next_round import start_next_round
from transfers.models import AuditEntry, Round
from transfers.preparing import opening
from transfers.preparing.overlap import orders_with_rivals, overlaps_of

OPEN = "/office/rounds/second/open/"


def test_opening_asks_for_confirmation_of_every_round_that_overlaps(round):
    make_draft("second")
    admin = as_user("administrator")
    page = page_text(admin.post(OPEN))
    assert "(r) is not finished, and shares 6 teachers (EMP70001," in page
    assert f"7 posts ({sample.TOWN}," in page

    # A third round opens, of which the administrator has not been warned.
    make_open(slug="third")
    assert "Read the warning" in admin.post(OPEN, {"despite": "r"}).text
    assert Round.objects.get(slug="second").state == "draft"

    admin.post(OPEN, {"despite": "third r"})
    assert Round.objects.get(slug="second").state == "open"
    assert AuditEntry.objects.filter(round_slug="second", action="opened despite an overlap").count() == 2


def test_the_open_command_warns_of_an_overlap_and_opens_the_round(round):
    make_draft("second")
    stderr = io.StringIO()
    call_command("round", "open", "second", stdout=io.StringIO(), stderr=stderr)
    assert 'warning: "Spring round" (r) is not finished' in stderr.getvalue()
    assert Round.objects.get(slug="second").state == "open"


def test_rounds_with_nothing_in_common_do_not_overlap(round):
    other = make_draft("other", "school_code,working,sanctioned\nZ1,2,1\n", "employee_id,school_code\nZ,Z1\n")
    assert overlaps_of(other) == []


def test_a_teachers_two_transfer_orders_are_shown_to_everyone_concerned(round, mailoutbox):
    second = make_open(slug="second")
    first = publish(save_choices(round, {ASHA: [RIVER], FARIDA: [HILL]}))
    token = teacher(first, ASHA).move.token
    assert "also has order" not in Client().get(f"/orders/{token}/").text
    deliver(mailoutbox)
    publish(save_choices(second, {ASHA: [HILL], sample.RAVI: [RIVER]}))

    assert "also has order second/1, to Hill School" in page_text(Client().get(f"/orders/{token}/"))
    assert "also has order r/1, to River School" in page_text(as_user(ASHA).get("/rounds/second/me/"))
    assert "also has order second/1" in page_text(as_user(ASHA).get("/rounds/r/me/"))
    assert "also has order" not in as_user(FARIDA).get("/rounds/r/me/").text
    assert "also has order r/1" in dict(deliver(mailoutbox))["asha"].body

    officer = as_user("officer")
    overview = page_text(officer.get("/office/rounds/r/"))
    assert "from a different round: 1." in overview
    assert f"more teachers than there are places to 1 post: {RIVER}" in overview
    two_orders_page = page_text(officer.get("/office/rounds/r/two-orders/"))
    assert "to River School here, and to Hill School by order second/1" in two_orders_page


def test_a_draft_from_the_old_files_overlaps_a_published_round_but_its_next_round_does_not(published):
    stale = make_draft("stale")
    assert "has ordered away 3 teachers" in str(overlaps_of(stale)[0])
    next_round = start_next_round("test", published, slug="next", title="Next")
    assert overlaps_of(next_round) == []

    # If the office goes ahead with the old files, those three teachers each get a second transfer order.
    stale = publish(save_choices(opening.open_round("test", stale)))
    assert len(orders_with_rivals(stale, stale.roster.teachers.all())) == 3
