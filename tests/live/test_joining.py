"""Tests transfer orders on a running site: in a browser, with two officers at once, and printed by a worker."""

from tests.support.services import wait_for
from tests.support.site import Visitor

from .browsing import assert_accessible, chromium, phone, sign_in
from .test_office_in_a_browser import ADMIN, press, sees


def publish_chain(site):
    """Publish the round of tests/support/chained_sample.py on this site."""
    site.shell("from tests.support.chained_sample import published_days_ago; published_days_ago()")


def test_one_teacher_joins_and_another_loses_her_transfer_order_when_her_chain_lapses(embedded):
    site = embedded
    publish_chain(site)
    site.add_administrators(ADMIN)
    site.start_web()
    with chromium() as browser:
        ela, charu, admin = (sign_in(phone(browser, site), who) for who in ("ELA1", "CHARU1", ADMIN))

        def record(state, reason=""):
            """Record a state for the transfer order that the administrator has selected or opened."""
            admin.get_by_role("radio", name=state).first.check()
            admin.get_by_label("Reason").fill(reason)
            press(admin, "Record")

        sees(ela, "Take your order to your head teacher")
        sees(charu, "until your replacement has joined")

        # The office relieves Ela.
        admin.goto("/office/rounds/r/")
        press(admin, "Follow the orders", "link")
        admin.get_by_label("Ela Devi").check()
        record("Relieved")
        sees(admin, "Recorded: 1 relieved")
        assert_accessible(admin)

        # Ela reports that she has joined, and the office confirms it.
        ela.reload()
        sees(ela, "Go and join at Dhara School")
        press(ela, "I have joined", "link")
        press(ela, "Send to the office")
        sees(ela, "has yet to confirm it")
        assert_accessible(ela)
        press(admin, "Say that they have joined", "link")
        press(admin, "Ela Devi", "link")
        record("Joined")
        sees(admin, "Recorded: 1 joined")
        ela.reload()
        sees(ela, "has recorded that you joined")

        # Anu's transfer order lapses, and so do the two that wait for her.
        press(admin, "All orders", "link")
        press(admin, "Anu Devi", "link")
        assert_accessible(admin)
        record("Lapsed", "She has resigned")
        sees(admin, "Charu Devi")
        assert_accessible(admin)
        press(admin, "Let them lapse too")
        sees(admin, "1 lapsed, 2 lapsed with another")
        charu.reload()
        sees(charu, "Your school remains Chand School")
        charu.goto("/rounds/r/progress/")
        sees(charu, "of 2 planned")
        assert_accessible(charu)


# In this script, one officer relieves Anu while another records that Bina's transfer order has lapsed.
# It prints the states that were recorded for Anu, and the number of flagged posts.
RACE = """
import threading
from django.db import connection
from transfers.common.guards import Refused
from transfers.joining import office_entries
from transfers.joining.ledger import Step

round = Round.objects.get()
order_keys = dict(round.moves.values_list("teacher__employee_id", "pk"))
both_have_read = threading.Barrier(2)
real_preview_steps = office_entries.preview_steps

def preview_and_wait(*arguments):
    preview = real_preview_steps(*arguments)
    try:
        both_have_read.wait(1)  # The two officers could meet here only if the round were not locked.
    except threading.BrokenBarrierError:
        pass
    return preview

def enter(who, state):
    try:
        office_entries.record_steps("officer", round, [Step(order_keys[who], state, round.day_of(), "Reason")])
    except Refused:
        pass
    connection.close()

office_entries.preview_steps = preview_and_wait
officers = [threading.Thread(target=enter, args=entry) for entry in (("ANU1", "relieved"), ("BINA1", "lapsed"))]
for officer in officers:
    officer.start()
for officer in officers:
    officer.join()

round.refresh_from_db()
states = round.order_events.filter(move=order_keys["ANU1"]).values_list("state", flat=True)
print(*states, len(round.flagged_posts))
"""


def test_entries_that_two_officers_make_at_once_on_one_chain_are_recorded_one_after_the_other(site):
    publish_chain(site)
    # Either Anu was relieved first and a post is flagged, or Bina's lapse came first and took Anu's order along.
    assert site.shell(RACE).strip() in ("relieved 1", "lapsed 0")


def test_a_worker_prints_a_large_pdf(embedded):
    site = embedded
    site.shell("from tests.site.joining.test_order_papers import publish_moves; publish_moves(['Asha'] * 45)")
    site.add_administrators(ADMIN)
    site.start_web()
    admin = Visitor(site.url).sign_in(ADMIN).request("/office/rounds/r/orders.pdf?district=North")
    assert "No worker is running" in admin.text

    site.start_worker()
    wait_for(lambda: "The PDF is ready" in admin.request(admin.path).text)
    pdf = bytes(site.value("SELECT data FROM transfers_printing"))
    assert pdf.count(b"/Type /Page\n") == 45
