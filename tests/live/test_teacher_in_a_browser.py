"""Tests a teacher's pages on a screen 360 px wide: by touch, by keyboard alone, and with JavaScript off."""

import re

import pytest
from playwright.sync_api import expect

from tests.support import sample
from tests.support.sample import ASHA, HILL, LAKE

from .browsing import assert_accessible, chromium, phone, sign_in, tab_to

MORE_SCHOOLS = "".join(f"X{n},Plain School {n},South,Plains,2,1,{27 - n / 100},76\n" for n in range(30))
expect.set_options(timeout=15_000)


@pytest.fixture
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def site(browser, embedded):
    """Return a running site whose open round has two pages of schools, and no choices yet."""
    embedded.open_round(sample.write_files(embedded.folder, schools=sample.SCHOOLS + MORE_SCHOOLS), submit=False)
    embedded.add_administrators("admin@example.org")
    embedded.start_web()
    return embedded


def stored_choices(site):
    """Return the school codes in the latest submission."""
    return site.value("SELECT ticks FROM transfers_submission ORDER BY id DESC").split()


@pytest.mark.parametrize("javascript", [True, False])
@pytest.mark.parametrize("keyboard", [True, False])
def test_a_teacher_gets_from_sign_in_to_her_transfer_order(browser, site, javascript, keyboard):
    page = phone(browser, site, java_script_enabled=javascript)

    def use(role, name, key="Enter"):
        """Reach a control with Tab and press the key, or click the control if the keyboard is not being tested."""
        # A press is dropped while an answer is on its way, and that answer moves the focus.
        expect(page.locator("#chooser[data-state=saving]")).to_have_count(0)
        matches = page.get_by_text(name) if role == "summary" else page.get_by_role(role, name=name)
        target = matches.first
        expect(target).to_be_visible()
        if keyboard:
            tab_to(page, target)
            page.keyboard.press(key)
        else:
            target.click()

    def sees(words):
        expect(page.get_by_text(words).first).to_be_visible()

    def enter(label, text):
        """Reach the field with Tab, and type the text."""
        tab_to(page, page.get_by_label(label, exact=True))
        page.keyboard.type(text)

    page.goto("/rounds/r/")
    use("link", "Choose schools")
    sees("Or with a password")
    enter("Employee id or email", ASHA)
    enter("Password", sample.PASSWORD)
    use("button", "Sign in")
    sees("A tick can send you there")

    use("checkbox", "Lake School", "Space")
    sees("Changes not saved yet")
    use("button", "Next")
    sees("Page 2 of 2")
    sees("1 school saved")
    use("summary", "Filter and sort")
    enter("Distance", "Within 20")
    use("button", "Show schools")
    use("button", "Tick all 2")
    sees("3 schools saved")
    use("button", "See only your choices")
    sees("Add more schools")
    use("checkbox", "River School", "Space")
    use("button", "Save")
    sees("2 schools saved")
    assert stored_choices(site) == [HILL, LAKE]
    use("button", "See your receipt")
    sees("Receipt 3")

    site.manage("round", "close", "r", "--inline")
    use("link", "Your receipts")
    sees("Only your latest list counts")
    page.goto("/rounds/r/me/")
    sees("You move to Hill School")
    use("link", "हिन्दी")
    sees("आपका नया विद्यालय: Hill School")
    with page.expect_download() as download:
        use("link", "स्थानांतरण आदेश")
    assert download.value.path().read_bytes().startswith(b"%PDF")
    assert page.complaints == []


def test_a_bad_signal_a_double_tap_and_an_expired_session_lose_no_choices(browser, site):
    page = sign_in(phone(browser, site), ASHA)
    page.goto("/rounds/r/choices/")
    hill = page.get_by_role("checkbox", name="Hill School")
    lake = page.get_by_text("Lake School")
    save = page.locator("#save")

    # A double tap ticks a school once, whether it is on the box or on the name.
    hill.dblclick()
    lake.dblclick()
    expect(page.locator("#status")).to_contain_text("Ticked: 2")
    assert_accessible(page)

    # One save finds no signal, and the next is answered by a Wi-Fi network's sign-in page.
    page.context.set_offline(True)
    save.click()
    expect(page.get_by_text("Not saved. Check your signal")).to_be_visible()
    page.context.set_offline(False)
    page.route("**/choices/", lambda route: route.fulfill(body="Sign in to this Wi-Fi"), times=1)
    with page.expect_response("**/choices/"):
        save.click()
    expect(page.get_by_text("Not saved. Check your signal")).to_be_visible()
    expect(hill).to_be_checked()
    assert_accessible(page)

    # She is warned before she leaves the page with unsaved changes.
    with page.expect_event("dialog") as warning:
        page.evaluate("setTimeout(() => location.assign('/'))")
    assert warning.value.type == "beforeunload"
    warning.value.dismiss()

    # Her session ends, and her changes are kept while she signs in again.
    page.context.clear_cookies(name="sessionid")
    save.click()
    expect(page.get_by_text("We have kept them for you")).to_be_visible()
    page.fill("#id_login", ASHA)
    page.fill("#id_password", sample.PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_text("Tick: Hill School")).to_be_visible()
    assert_accessible(page)
    page.get_by_role("button", name="Save these changes").click()
    expect(page.get_by_text("2 schools saved")).to_be_visible()
    assert stored_choices(site) == [HILL, LAKE]


def test_a_teacher_can_undo_a_save_whose_answer_was_lost(browser, site):
    page = sign_in(phone(browser, site), ASHA)
    page.goto("/rounds/r/choices/")

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/choices/", lose_the_answer, times=1)
    for name in ("Hill School", "Lake School"):
        page.get_by_role("checkbox", name=name).check()
    page.click("#save")
    expect(page.get_by_text("Not saved. Check your signal")).to_be_visible()
    assert stored_choices(site) == [HILL, LAKE]

    page.get_by_role("checkbox", name="Hill School").uncheck()
    page.click("#save")
    expect(page.get_by_text("1 school saved")).to_be_visible()
    assert stored_choices(site) == [LAKE]


@pytest.mark.parametrize("javascript", [True, False])
def test_a_picked_filter_applies_to_the_list_and_to_tick_all(browser, site, javascript):
    page = sign_in(phone(browser, site, java_script_enabled=javascript), ASHA)
    page.goto("/rounds/r/choices/")
    page.get_by_role("checkbox", name="Lake School").check()
    page.get_by_text("Filter and sort").click()
    page.select_option("#within", "20")
    page.select_option("#sort", "name")  # The answer to the first change is still on its way.
    if not javascript:
        page.click("#save")
    expect(page.locator(".school")).to_have_text([re.compile("Hill School"), re.compile("River School")])
    page.get_by_role("button", name="Tick all 2", exact=True).click()
    expect(page.get_by_text("3 schools saved")).to_be_visible()
    assert stored_choices(site) == [HILL, sample.RIVER, LAKE]
