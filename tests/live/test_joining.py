"""Orders followed in a browser, and by two officers at once."""

from tests.support.services import wait_for
from tests.support.site import Visitor

from .browsing import assert_accessible, chromium, phone, sign_in
from .test_office_in_a_browser import ADMIN, press, sees


def publish_chain(site):
    site.shell("from tests.support.chained_sample import published_days_ago; published_days_ago()")


def test_one_teacher_joins_and_another_loses_her_order(embedded):
    site = embedded
    publish_chain(site)
    site.add_administrators(ADMIN)
    site.start_web()
    with chromium() as browser:
        ela, charu, admin = (sign_in(phone(browser, site), who) for who in ("ELA1", "CHARU1", ADMIN))

        def record(state, reason=""):
            admin.get_by_role("radio", name=state).first.check()
            admin.get_by_label("Reason").fill(reason)
            press(admin, "Record")

        sees(ela, "Take your order to your head teacher")
        sees(charu, "until your replacement has joined")
        admin.goto("/office/rounds/r/")
        press(admin, "Follow the orders", "link")
        admin.get_by_label("Ela Devi").check()
        record("Relieved")
        sees(admin, "Recorded: 1 relieved")
        assert_accessible(admin)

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

        press(admin, "All orders", "link")
        press(admin, "Anu Devi", "link")
        assert_accessible(admin)
        record("Lapsed", "She has resigned")
        sees(admin, "Charu Devi")
        assert_accessible(admin)
        press(admin, "Record these")
        sees(admin, "1 lapsed, 2 lapsed with another")
        charu.reload()
        sees(charu, "Your school remains Chand School")
        charu.goto("/rounds/r/progress/")
        sees(charu, "of 2 planned")
        assert_accessible(charu)


RACE = """
import threading
from django.db import connection
from transfers.common.guards import Refused
from transfers.joining import recording, stored
from transfers.joining.ledger import Step

round = Round.objects.get()
key = dict(round.moves.values_list("teacher__employee_id", "pk"))
both_have_read, try_steps = threading.Barrier(2), recording.try_steps

def read_and_wait(*arguments):
    tried = try_steps(*arguments)
    try:
        both_have_read.wait(1)  # only an unlocked pair could meet here
    except threading.BrokenBarrierError:
        pass
    return tried

def enter(who, state):
    try:
        recording.record_steps("officer", round, [Step(key[who], state, round.day_of(), "Reason")])
    except Refused:
        pass
    connection.close()

recording.try_steps = read_and_wait
officers = [threading.Thread(target=enter, args=entry) for entry in (("ANU1", "relieved"), ("BINA1", "lapsed"))]
[officer.start() for officer in officers], [officer.join() for officer in officers]
round.refresh_from_db()
print(*round.order_events.filter(move=key["ANU1"]).values_list("state", flat=True), len(round.flagged_posts))
"""


def test_two_officers_at_once_on_one_chain(site):
    publish_chain(site)
    assert site.shell(RACE).strip() in ("relieved 1", "lapsed 0")


def test_a_worker_prints_a_large_pdf(embedded):
    site = embedded
    site.shell("from tests.site.joining.test_order_papers import moving; moving(['Asha'] * 45)")
    site.add_administrators(ADMIN)
    site.start_web()
    admin = Visitor(site.url).sign_in(ADMIN).request("/office/rounds/r/orders.pdf?district=North")
    assert "No worker is running" in admin.text
    site.start_worker()
    wait_for(lambda: "The PDF is ready" in admin.request(admin.path).text)
    assert bytes(site.value("SELECT data FROM transfers_printing")).count(b"/Type /Page\n") == 45
