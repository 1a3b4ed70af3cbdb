"""One round from upload to verified bundle, with axe on every page on the way."""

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
# Enough text to send the files to the worker.
LONG_TEACHERS = "".join(
    f"{line},{'remarks ' * (7000 if n else 1)}\n" for n, line in enumerate(sample.TEACHERS.splitlines())
)


def press(page, name, role="button"):
    page.get_by_role(role, name=name).first.click()


def sees(page, words):
    expect(page.get_by_text(words).first).to_be_visible(timeout=60_000)
    assert_accessible(page)


def begin_round_r(admin):
    """Fills in all but its files, with the sample rounds' seed."""
    press(admin, "New round", "link")
    admin.get_by_text("More options").click()
    for label, value in (("Name of the round", "R"), ("Short name", "r"), ("Deadline for", NEXT_MONTH)):
        admin.get_by_label(label).fill(value)
    admin.locator("#id_seed").fill("2026")


def visit(page, prefix, *paths):
    for path in paths:
        assert page.goto(prefix + path).status in (200, 403, 404)
        assert_accessible(page)


def upload_the_roster(admin, folder):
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


def import_it(admin):
    sees(admin, "2 errors to mend first")
    press(admin, "Say which column is which", "link")
    sees(admin, "Needs your answer")
    admin.get_by_label("Teachers working").select_option(label="F: On rolls (as in 6)")
    press(admin, "Check again")
    sees(admin, "No errors")
    press(admin, "Import this roster")
    sees(admin, "Next: open the round")


def settle_an_objection(admin, asha):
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


def see_the_side_roads(admin, public):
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


def test_a_round_from_upload_to_verified_bundle(embedded, tmp_path):
    site = embedded
    site.add_administrators(ADMIN)
    site.start_web()
    with chromium() as browser:
        admin, public = sign_in(phone(browser, site), ADMIN), phone(browser, site)
        upload_the_roster(admin, tmp_path)
        site.start_worker()
        import_it(admin)
        print_slips(admin)
        site.add_administrators()
        visit(admin, "/office/rounds/r/", "settings/", "upload/", "discard/", "posts/", "teachers/", "slips/", "open/")

        asha = sign_in(phone(browser, site), ASHA)
        admin.goto("/office/rounds/r/")
        settle_an_objection(admin, asha)
        admin.goto("/office/rounds/r/open/")
        press(admin, "Freeze and open")
        sees(admin, "0 of 4 eligible")

        asha.reload()
        press(asha, "Choose schools", "link")
        asha.get_by_role("checkbox", name="Hill School").check()
        press(asha, "Save")
        sees(asha, "1 school saved")
        visit(asha, "/rounds/r/", "me/", "choices/mine/", "me/receipts/", "me/receipts/1/", "me/withdraw/")
        visit(
            sign_in(phone(browser, site, locale="hi-IN"), GOPAL),
            "/",
            "",
            "rounds/r/choices/",
            "office/",
            "accounts/password/",
            "accounts/logout/",
        )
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
        visit(sign_in(phone(browser, site, locale="hi-IN"), MEENA), "/", "rounds/r/me/", "rounds/r/", "how-it-works/")
        visit(admin, "/office/", "", "log/", "staff/", "staff/add/", "staff/1/", "staff/1/reset/", "rounds/r/next/")
        visit(admin, "/accounts/2fa/", "", "totp/activate/")
        admin.get_by_label("Password").fill(sample.PASSWORD)
        press(admin, "Next")
        sees(admin, "Authenticator secret")

        admin.goto("/office/rounds/r/")
        with admin.expect_download() as download:
            press(admin, "Download the audit bundle", "link")
        printed = re.findall("[0-9a-f]{64}", Site(tmp_path / "auditor").manage("verify", download.value.path()))
        public.goto("/rounds/r/")
        assert len(set(printed)) == 4 and all(found in public.content() for found in printed)
        see_the_side_roads(admin, public)
    wait_for(lambda: any("You move to Hill School" in path.read_text() for path in (site.folder / "mail").iterdir()))
