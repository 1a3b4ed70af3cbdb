"""Tests one round in a browser, from the upload to a verified audit bundle, with axe run on the pages along the way.

Other browser tests import `press`, `sees` and `begin_round_r` from here.
"""

import re
from datetime import date, timedelta

from playwright.sync_api import expect

from tests.support import sample
from tests.support.sample import ASHA, FARIDA, GOPAL, HILL, LAKE, MEENA
from tests.support.services import wait_for
from tests.support.site import Site

from .browsing import assert_accessible, chromium, phone, sign_in

ADMIN = "admin@example.org"
NEXT_MONTH = f"{date.today() + timedelta(days=30)}T17:00"
# The remarks make this file long enough to be read by the worker. Row 0 is the header.
LONG_TEACHERS = "".join(
    f"{line},{'remarks ' * (1 if row == 0 else 7000)}\n" for row, line in enumerate(sample.TEACHERS.splitlines())
)


def press(page, name, role="button"):
    """Click the first button, or element of another role, that has this name."""
    page.get_by_role(role, name=name).first.click()


def sees(page, words):
    """Wait until the words are visible, then check that the page is accessible."""
    expect(page.get_by_text(words).first).to_be_visible(timeout=60_000)
    assert_accessible(page)


def begin_round_r(admin):
    """Fill in the form for a new round "r" with the sample rounds' seed, leaving only its files to be chosen."""
    press(admin, "New round", "link")
    admin.get_by_text("More options").click()
    for label, value in (("Name of the round", "R"), ("Short name", "r"), ("Deadline for", NEXT_MONTH)):
        admin.get_by_label(label).fill(value)
    admin.locator("#id_seed").fill("2026")


def visit(page, prefix, *paths):
    """Open each path under the prefix, and check that the page is accessible, even if it is a refusal."""
    for path in paths:
        assert page.goto(prefix + path).status in (200, 403, 404)
        assert_accessible(page)


def upload_the_roster(admin, folder):
    """Upload a roster that has one unknown heading, and is long enough to wait for a worker."""
    sample.write_files(folder, schools=sample.SCHOOLS.replace("working", "On rolls"), teachers=LONG_TEACHERS)
    press(admin, "New round", "link")
    press(admin, "Check the files")
    sees(admin, "There is a problem")
    admin.get_by_label("Name of the round").fill("Spring round")
    admin.get_by_text("More options").click()
    admin.get_by_label("Short name").fill("r")
    admin.get_by_label("Deadline for ticks").fill(NEXT_MONTH)
    for role in ("schools", "teachers"):
        admin.get_by_label(f"{role} file").set_input_files(folder / f"{role}.csv")
    press(admin, "Check the files")
    sees(admin, "Waiting for a worker")


def import_the_roster(admin):
    """Answer the reader's question about the unknown heading, and import the roster."""
    sees(admin, "1 question needs your answer")
    admin.get_by_label("What column F (On rolls) is used as").select_option(label="Teachers working")
    admin.get_by_role("button", name="Save and read again").first.click()
    sees(admin, "If all of this is right")
    press(admin, "Import this roster")
    sees(admin, "Next: open the round")


def decide_an_objection(admin, asha):
    """Have Asha object to her points, and have the administrator accept her objection."""
    press(asha, "Object to this record", "link")
    sees(asha, "What is wrong")
    asha.get_by_role("textbox").fill("My points are 95")
    press(asha, "Send to the office")
    sees(asha, "Waiting for the office")
    admin.reload()
    press(admin, "See the objections", "link")
    sees(admin, "My points are 95")
    press(admin, "Decide", "link")
    sees(admin, "Accept, and set her record")
    admin.get_by_label("Accept, and set").check()
    admin.get_by_label("Reason").fill("Service book agrees")
    admin.get_by_label("Points").fill("95")
    press(admin, "Record the decision")
    sees(admin, "The decision is recorded")


def print_slips(admin):
    press(admin, "Print their activation slips", "link")
    press(admin, "Make the slips")
    sees(admin, "Print this page now")


def record_a_paper_form(admin):
    admin.goto(f"/office/rounds/r/teachers/?q={FARIDA}")
    press(admin, "Farida Khan", "link")
    press(admin, "Record her paper form", "link")
    admin.get_by_role("textbox").fill(LAKE)
    press(admin, "Record the form")
    sees(admin, "Write this receipt")


def visit_the_remaining_pages(admin, public):
    """Visit the pages that the round did not need: sign-in by code, adding staff, and cancelling a next round."""
    public.goto("/accounts/login/code/")
    public.get_by_label("Email").fill("nobody@example.org")
    press(public, "Send the code")
    sees(public, "a code is on its way")
    visit(admin, "/", "rounds/r/choices/", "office/rounds/r/retry/", "office/staff/add/")
    admin.get_by_label("Name").fill("Nita")
    admin.get_by_label("Email").fill("nita@example.org")
    admin.get_by_label("Auditor").check()
    press(admin, "Add")
    sees(admin, "it is not shown again")

    admin.goto("/office/rounds/r/next/")
    for label, value in (("Name of the round", "Next"), ("Short name", "next"), ("Deadline for", NEXT_MONTH)):
        admin.get_by_label(label).fill(value)
    press(admin, "Create the draft")
    press(admin, "Open the round", "link")
    press(admin, "Freeze and open")
    press(admin, "Cancel the round", "link")
    admin.get_by_label("Reason").fill("Stay order")
    press(admin, "Cancel the round for good")
    sees(admin, "Nothing more to do")
    visit(public, "/rounds/next/", "")


def test_a_round_runs_from_upload_to_verified_bundle_on_accessible_pages(embedded, tmp_path):
    site = embedded
    site.add_administrators(ADMIN)
    site.start_web()
    with chromium() as browser:
        admin = sign_in(phone(browser, site), ADMIN)
        public = phone(browser, site)

        # The office prepares the draft and opens it.
        upload_the_roster(admin, tmp_path)
        site.start_worker()
        import_the_roster(admin)
        print_slips(admin)
        site.add_administrators()
        visit(admin, "/office/rounds/r/", "settings/", "upload/", "discard/", "posts/", "teachers/", "slips/", "open/")

        asha = sign_in(phone(browser, site), ASHA)
        admin.goto("/office/rounds/r/")
        decide_an_objection(admin, asha)
        admin.goto("/office/rounds/r/open/")
        press(admin, "Freeze and open")
        sees(admin, "0 of 4 eligible")

        # Teachers choose, and the office records a paper form and corrects a post.
        asha.reload()
        press(asha, "Choose schools", "link")
        asha.get_by_role("checkbox", name="Hill School").check()
        press(asha, "Save")
        sees(asha, "1 school saved")
        visit(asha, "/rounds/r/", "me/", "choices/mine/", "me/receipts/", "me/receipts/1/", "me/withdraw/")
        gopal = sign_in(phone(browser, site, locale="hi-IN"), GOPAL)
        visit(gopal, "/", "", "rounds/r/choices/", "office/", "accounts/password/", "accounts/logout/")
        record_a_paper_form(admin)
        visit(
            admin,
            "/office/rounds/r/",
            "teachers/1/paper/",
            "teachers/1/slip/",
            "teachers/1/withdraw/",
            "posts/",
            "extend/",
            "cancel/",
            "posts/7/correct/",
        )
        admin.get_by_label("Teachers working").fill("1")
        admin.get_by_label("Reason").fill("One has retired")
        press(admin, "Make the correction")
        visit(public, "/", "", "how-it-works/", "rounds/r/", "rounds/r/results/", "nothing-here/")
        visit(public, "/accounts/", "login/", "login/code/", "activate/")

        press(admin, "Close the round", "link")
        sees(admin, "Closing is final.")
        admin.get_by_label("Reason for closing early").fill("Everyone has answered")
        admin.get_by_label("I understand").check()
        press(admin, "Close and publish")
        admin.wait_for_url("**/office/rounds/r/")
        sees(admin, "The result is published")

        # The public, the teachers and the office read the result.
        public.goto("/rounds/r/results/?q=asha")
        expect(public.locator("tbody tr")).to_have_text([re.compile("Asha Devi.*Town School.*Hill School", re.S)])
        visit(
            public,
            "/rounds/r/",
            "results/?sort=km",
            "schools/",
            f"schools/{HILL}/",
            "districts/1/",
            "shortages/",
            "bottlenecks/",
            "receipts/?code=1",
        )
        visit(public, "/orders/", site.value("SELECT token FROM transfers_move") + "/")
        visit(asha, "/rounds/r/", "me/", "choices/")
        meena = sign_in(phone(browser, site, locale="hi-IN"), MEENA)
        visit(meena, "/", "rounds/r/me/", "rounds/r/", "how-it-works/")
        visit(admin, "/office/", "", "log/", "staff/", "staff/add/", "staff/1/", "staff/1/reset/", "rounds/r/next/")
        visit(admin, "/accounts/2fa/", "", "totp/activate/")
        admin.get_by_label("Password").fill(sample.PASSWORD)
        press(admin, "Next")
        sees(admin, "Authenticator secret")

        # An auditor verifies the bundle, and gets the same four hashes that the round's public page shows.
        admin.goto("/office/rounds/r/")
        with admin.expect_download() as download:
            press(admin, "Download the audit bundle", "link")
        printed = Site(tmp_path / "auditor").manage("verify", download.value.path())
        hashes = re.findall("[0-9a-f]{64}", printed)
        public.goto("/rounds/r/")
        assert len(set(hashes)) == 4
        assert all(found in public.content() for found in hashes)

        visit_the_remaining_pages(admin, public)
    wait_for(lambda: any("You move to Hill School" in path.read_text() for path in (site.folder / "mail").iterdir()))
