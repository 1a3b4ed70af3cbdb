"""Two rounds with the same teachers or posts."""

import io

from django.core.management import call_command
from django.test import Client

from tests.site.conftest import answer, as_user, deliver, make_draft, make_open, publish, teacher
from tests.support import sample
from tests.support.sample import ASHA, FARIDA, HILL, RIVER
from transfers.joining.next_round import start_next_round
from transfers.models import AuditEntry, Round
from transfers.preparing import opening
from transfers.preparing.overlap import doubled_orders, overlaps_of

from .test_uploads import words

OPEN = "/office/rounds/second/open/"


def test_opening_asks_first(round):
    make_draft("second")
    admin = as_user("administrator")
    page = words(admin.post(OPEN))
    assert "(r) is not finished, and shares 6 teachers (EMP70001," in page and f"7 posts ({sample.TOWN}," in page
    make_open(slug="third")
    assert "Read the warning" in admin.post(OPEN, {"despite": "r"}).text
    assert Round.objects.get(slug="second").state == "draft"
    admin.post(OPEN, {"despite": "third r"})
    assert Round.objects.get(slug="second").state == "open"
    assert AuditEntry.objects.filter(round_slug="second", action="opened despite an overlap").count() == 2


def test_the_command_line_warns_and_opens(round):
    make_draft("second")
    call_command("round", "open", "second", stdout=io.StringIO(), stderr=(said := io.StringIO()))
    assert 'warning: "Spring round" (r) is not finished' in said.getvalue()
    assert Round.objects.get(slug="second").state == "open"


def test_rounds_with_nothing_in_common(round):
    other = make_draft("other", "school_code,working,sanctioned\nZ1,2,1\n", "employee_id,school_code\nZ,Z1\n")
    assert overlaps_of(other) == []


def test_two_orders_are_shown_to_everyone_concerned(round, mailoutbox):
    second = make_open(slug="second")
    first = publish(answer(round, {ASHA: [RIVER], FARIDA: [HILL]}))
    token = teacher(first, ASHA).move.token
    assert "also has order" not in Client().get(f"/orders/{token}/").text
    deliver(mailoutbox)
    publish(answer(second, {ASHA: [HILL], sample.RAVI: [RIVER]}))

    assert "also has order second/1, to Hill School" in words(Client().get(f"/orders/{token}/"))
    assert "also has order r/1, to River School" in words(as_user(ASHA).get("/rounds/second/me/"))
    assert "also has order second/1" in words(as_user(ASHA).get("/rounds/r/me/"))
    assert "also has order" not in as_user(FARIDA).get("/rounds/r/me/").text
    assert "also has order r/1" in dict(deliver(mailoutbox))["asha"].body
    officer = as_user("officer")
    overview = words(officer.get("/office/rounds/r/"))
    assert (
        "from a different round: 1." in overview
        and f"more teachers than there are places to 1 post: {RIVER}" in overview
    )
    assert "to River School here, and to Hill School by order second/1" in words(
        officer.get("/office/rounds/r/two-orders/")
    )


def test_an_old_file_used_again_is_noticed_and_the_next_round_is_not(published):
    assert "has ordered away 3 teachers" in str(overlaps_of(stale := make_draft("stale"))[0])
    following = start_next_round("test", published, slug="next", title="Next")
    assert overlaps_of(following) == []
    again = publish(answer(opening.open_round("test", stale)))
    assert len(doubled_orders(again, again.roster.teachers.all())) == 3
