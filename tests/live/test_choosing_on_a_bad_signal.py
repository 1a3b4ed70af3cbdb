"""Tests the save bar of the choices page, on a screen 360 px wide.

After the signal drops, Save must carry out the presses that were lost. A refusal must appear where she can see it.
"""

import json

import pytest
from playwright.sync_api import expect

from tests.support import sample
from tests.support.ruled_sample import TEACHERS
from tests.support.sample import HILL, LAKE, RAVI, TOWN

from .browsing import assert_accessible, chromium, phone, sign_in
from .test_teacher_in_a_browser import MORE_SCHOOLS, stored_choices


@pytest.fixture
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def site(browser, embedded, tmp_path):
    """Return a running site whose open round has 34 schools to tick, and identifies Ravi as surplus."""
    files = sample.write_files(tmp_path, schools=sample.SCHOOLS + MORE_SCHOOLS, teachers=TEACHERS)
    rules = tmp_path / "rules.toml"
    rules.write_text('[redeploy]\npick = ["joined_school"]\nwithin = 20')
    embedded.manage("round", "create", "r", *sample.flags(files, "schools", "teachers"), "--rules", rules)
    embedded.manage("round", "open", "r")
    embedded.add_administrators()
    embedded.start_web()
    return embedded


def stored_ranks(site):
    """Return the ranks in the latest submission, by school code."""
    return json.loads(site.value("SELECT ranks FROM transfers_submission ORDER BY id DESC"))


def test_save_carries_out_each_press_that_got_no_answer(browser, site):
    page = sign_in(phone(browser, site), RAVI)
    page.goto("/rounds/r/choices/")

    def press_without_answer(button, reaches_server=False):
        """Press a button, and lose its request. With `reaches_server`, lose only the answer."""

        def drop_signal(route):
            if reaches_server:
                route.fetch()
            route.abort()

        page.route("**/choices/**", drop_signal, times=1)
        with page.expect_event("requestfailed"):
            button.click()
        expect(page.get_by_text("Not saved. Check your signal")).to_be_visible()

    def save(words):
        """Press Save, and expect these words in the bar."""
        page.click("#save")
        expect(page.locator("#status").get_by_text(words)).to_be_visible()

    # "Tick all" is lost, and so is the first Save.
    page.get_by_label("Yes, move me only if I must go").dblclick()
    expect(page.get_by_text("Changes not saved yet")).to_be_visible()
    press_without_answer(page.locator("#all"))
    press_without_answer(page.locator("#save"))
    save("34 schools saved")
    assert stored_ranks(site) == {TOWN: 1}

    # "Untick all" is carried out but its answer is lost, and she goes on to make more changes.
    page.get_by_label("No, I want to move").check()
    press_without_answer(page.locator("#none"), reaches_server=True)
    page.get_by_label("Yes, move me only if I must go").check()
    for name in ("Hill School", "Lake School"):
        page.get_by_role("checkbox", name=name).uncheck()
        page.get_by_role("checkbox", name=name).check()
    save("2 schools saved")
    assert stored_choices(site) == [HILL, LAKE]
    assert stored_ranks(site) == {TOWN: 1}

    # A change of rank is lost.
    page.get_by_role("button", name="See your whole list").click()
    press_without_answer(page.get_by_role("group", name="Lake School").get_by_role("button", name="Make favourite"))
    save("2 schools saved")
    assert stored_ranks(site) == {TOWN: 1, LAKE: 2}

    # "Untick all" is lost, and her session ends before she saves.
    page.get_by_role("button", name="Add more schools").click()
    press_without_answer(page.locator("#none"))
    page.context.clear_cookies(name="sessionid")
    page.click("#save")
    page.fill("#id_login", RAVI)
    page.fill("#id_password", sample.PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_text("Untick all the schools")).to_be_visible()
    save("0 schools saved")
    assert stored_choices(site) == []
    assert page.complaints == []


def test_the_refusal_of_a_typed_rank_is_visible_without_scrolling(browser, site):
    for javascript in (True, False):
        page = sign_in(phone(browser, site, java_script_enabled=javascript), RAVI)
        page.goto("/rounds/r/choices/")
        page.click("#all")
        expect(page.get_by_text("34 schools saved")).to_be_visible()
        page.goto("/rounds/r/choices/mine/")
        for height in (640, 360):  # The second height is what her on-screen keyboard leaves.
            page.set_viewport_size({"width": 360, "height": height})
            box = page.get_by_label("Move to").nth(14)
            box.fill("x")
            page.click("#save")
            expect(box).to_be_empty()
            expect(page.get_by_text("is not a number")).to_be_in_viewport(ratio=1)
            expect(page.get_by_text("schools saved")).to_have_count(0)
        if javascript:
            assert_accessible(page)
