"""Tests that an administrator can give an officer blocks in a large state, on a phone and without JavaScript."""

from .browsing import assert_accessible, chromium, phone, sign_in

# This script imports 35 districts, each of which has the same 23 names of blocks.
IMPORT_A_STATE = """
from tests.site.conftest import make_draft

rows = [f"S{d}-{b},District {d},Block {b},2,2" for d in range(1, 36) for b in range(1, 24)]
schools = "\\n".join(["school_code,district,block,sanctioned,working", *rows])
make_draft(schools=schools, teachers="employee_id,school_code\\nT1,S1-1\\n")
"""


def test_an_administrator_ticks_blocks_under_their_district(embedded):
    site = embedded
    site.shell(IMPORT_A_STATE)
    site.add_administrators("admin@example.org")
    site.start_web()
    with chromium() as browser:
        page = sign_in(phone(browser, site, java_script_enabled=False), "admin@example.org")
        page.goto("/office/staff/add/")
        page.fill("#id_name", "Uma")
        page.fill("#id_email", "uma@example.org")
        page.get_by_label("District or block officer").check()
        page.get_by_text("Blocks of District 12", exact=True).click()
        page.get_by_role("group", name="District 12", exact=True).get_by_label("Block 7", exact=True).check()
        page.get_by_role("button", name="Add").click()

        page = sign_in(phone(browser, site), "admin@example.org")
        page.goto("/office/staff/")
        assert "Block: Block 7 (District 12)" in page.inner_text("main")
        page.get_by_role("link", name="Uma").click()
        assert page.locator("details[open] summary").all_inner_texts() == ["Blocks of District 12"]
        assert_accessible(page)
