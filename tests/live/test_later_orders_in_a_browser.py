"""An administrator approves a list, obeys a court and records a swap, on accessible pages at a phone's width."""

from .browsing import assert_accessible, chromium, phone, sign_in
from .test_office_in_a_browser import ADMIN, press, sees

WAITING_ROUND = """
from tests.site.conftest import make_open, save_choices
from tests.site.joining.later_rounds import SCHOOLS, TEACHERS, chained_sample
save_choices(make_open(schools=SCHOOLS, teachers=TEACHERS, chains=True, approval=True), chained_sample.TICKS)
"""


def test_a_list_is_approved_and_then_amended(embedded):
    site = embedded
    site.add_administrators(ADMIN, "second@example.org")
    site.shell(WAITING_ROUND)
    site.manage("round", "close", "r", "--inline")
    site.add_administrators()
    site.start_web()
    with chromium() as browser:
        anu, admin = (sign_in(phone(browser, site), who) for who in ("ANU1", ADMIN))
        sees(anu, "waiting for an officer’s approval")

        admin.goto("/office/rounds/r/")
        press(admin, "Read the list and decide", "link")
        assert_accessible(admin)
        admin.get_by_label("I have read this list").check()
        press(admin, "Approve and publish")

        press(admin, "Find a teacher", "link")
        press(admin, "Anu Devi", "link")
        press(admin, "Make an amending order", "link")
        assert_accessible(admin)
        assert admin.get_by_label("School code").bounding_box()["width"] > 100
        admin.get_by_label("School code").fill("d")
        press(admin, "Check this school")
        sees(admin, "has no vacancy")
        assert_accessible(admin)
        admin.get_by_label("Authority").fill("WP 41/2027")
        admin.get_by_label("This direction must be obeyed").check()
        press(admin, "Make the order as an exception")
        anu.reload()
        sees(anu, "You move to Dhara School")
        assert_accessible(anu)

        admin.goto("/office/rounds/r/swap/")
        for label, typed in (("first teacher", "TARA1"), ("second teacher", "VANI1"), ("Authority", "Memo 7")):
            admin.get_by_label(label).fill(typed)
        press(admin, "See both teachers")
        assert_accessible(admin)
        press(admin, "Record the swap")
        sees(admin, "both teachers will be told")

        for page, text in (("/office/rounds/r/flagged-posts/", "Too many"), ("/rounds/r/changes/", "Exception")):
            admin.goto(page)
            sees(admin, text)
            assert_accessible(admin)
