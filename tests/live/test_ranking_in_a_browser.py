"""Tests ranking on a screen 360 px wide, by touch and by keyboard, with JavaScript and without."""

import pytest
from playwright.sync_api import expect

from tests.support import sample

from .browsing import assert_accessible, chromium, phone, sign_in, tab_to


@pytest.mark.parametrize("javascript", [True, False])
def test_a_teacher_ranks_her_choices_and_reads_which_one_she_got(embedded, javascript):
    site = embedded
    site.shell(
        "from tests.site.conftest import save_choices, make_open, sample\n"
        "save_choices(make_open(favourites=True), {sample.MEENA: [sample.HILL]})"
    )
    site.add_administrators()
    site.start_web()
    with chromium() as browser:
        page = sign_in(phone(browser, site, java_script_enabled=javascript), sample.ASHA)

        def row_of(school):
            return page.get_by_role("group", name=f"{school} School")

        def expect_ranking(*schools):
            expect(page.locator(".ranked .school")).to_contain_text([f"{name} School" for name in schools])
            page.wait_for_timeout(550)  # Any sooner, and the next tap would count as half of a double tap.

        page.get_by_role("link", name="Choose schools").click()
        page.get_by_role("button", name="Tick all 4", exact=True).click()
        expect(page.get_by_text("4 schools saved")).to_be_visible()
        page.get_by_role("button", name="Put your schools in order").first.click()
        expect_ranking("River", "Hill", "Lake", "Far")

        row_of("Far").get_by_role("button", name="Make favourite").click()
        expect_ranking("Far", "River", "Hill", "Lake")
        tab_to(page, row_of("Lake").get_by_label("Move to"))
        page.keyboard.type("2")
        page.keyboard.press("Enter")
        expect_ranking("Far", "Lake", "River", "Hill")

        # A double tap moves the school up only one place.
        row_of("Lake").get_by_role("button", name="Up").dblclick(delay=120 if javascript else 0)
        expect_ranking("Lake", "Far", "River", "Hill")
        page.reload()
        expect_ranking("Lake", "Far", "River", "Hill")
        if javascript:
            assert_accessible(page)

        site.manage("round", "close", "r", "--inline")
        page.goto("/rounds/r/me/")
        expect(page.get_by_text("This is number 2 on your list.")).to_be_visible()
        expect(page.locator(".fates li")).to_contain_text(["Not possible in any fairest list", "You go here"])
        if javascript:
            assert_accessible(page)
