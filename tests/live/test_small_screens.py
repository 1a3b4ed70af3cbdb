"""Tests that the teachers' pages fit the narrowest phones, even with text twice as large."""

from base64 import b64encode

from tests.support import sample
from transfers.common.printing.fonts import LATIN, font_file

from .browsing import assert_accessible, chromium, phone, sign_in

SIZES = [(320, 16), (360, 16), (360, 32), (320, 32)]  # Each is a screen's width and a font size, in pixels.
OPEN_ROUND_PAGES = [
    "me/",
    "choices/",
    "choices/mine/",
    "choices/home/?q=school",
    f"choices/schools/{sample.HILL}/",
    "me/receipts/",
    "me/receipts/1/",
    "me/withdraw/",
    "me/objection/",
    "rules/",
    "counts/",
]
PUBLISHED_ROUND_PAGES = ["me/", "me/joined/", "me/objection/", "choices/"]

# This script opens a round in which Ravi is identified as surplus and has ticked two schools.
# It also turns on Hindi and Tamil. Tamil has the longest words.
OPEN_A_ROUND = """
from department.current import edit_department
from tests.site.conftest import teacher
from tests.site.preparing.test_redeployment import RULES, make_redeploying_draft
from tests.support.sample import HILL, LAKE, RAVI
from transfers.choosing import submissions
from transfers.preparing import opening

draft = make_redeploying_draft("as_of = 2027-05-31\\n" + RULES, title="Spring transfers")
round = opening.open_round("test", draft)
submissions.change_ticks(round, teacher(round, RAVI), [HILL, LAKE])
with edit_department() as row:
    row.other_languages = ["hi", "ta"]
"""


def assert_all_fit(page, *addresses):
    """Assert that none of these pages scrolls sideways at any of the sizes, with all its details open."""
    devtools = page.context.new_cdp_session(page)
    for address in addresses:
        assert page.goto(address).ok
        page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
        for width, font_size in SIZES:
            page.set_viewport_size({"width": width, "height": 640})
            devtools.send("Page.setFontSizes", {"fontSizes": {"standard": font_size}})
            page.wait_for_function(f"() => getComputedStyle(document.documentElement).fontSize == '{font_size}px'")
            assert page.evaluate("document.documentElement.scrollWidth") <= width, (address, width, font_size)


def test_no_teachers_page_scrolls_sideways(embedded):
    site = embedded
    site.shell(OPEN_A_ROUND)
    site.add_administrators()
    site.start_web()
    with chromium() as browser:
        assert_all_fit(phone(browser, site), "/", "/accounts/login/", "/accounts/activate/", "/how-it-works/")
        page = sign_in(phone(browser, site), sample.RAVI)
        for language in ("hi", "en", "ta"):
            page.goto(f"/accounts/language/{language}/")
            assert_all_fit(page, *(f"/rounds/r/{path}" for path in OPEN_ROUND_PAGES))
            assert_all_fit(page, "/accounts/password/", "/about/privacy/")

        site.manage("round", "close", "r", "--inline")
        for language in ("en", "ta"):
            page.goto(f"/accounts/language/{language}/")
            assert_all_fit(page, *(f"/rounds/r/{path}" for path in PUBLISHED_ROUND_PAGES))


def test_the_first_screen_shows_two_schools_and_opening_a_schools_page_saves_her_choices(embedded):
    site = embedded
    site.open_round(submit=False)
    site.add_administrators()
    site.start_web()
    with chromium() as browser:
        page = sign_in(phone(browser, site), sample.ASHA)
        page.goto("/rounds/r/choices/")
        second = page.locator(".school").nth(1).bounding_box()
        assert second["y"] + second["height"] <= page.locator(".bar").bounding_box()["y"] <= 640

        page.get_by_label("Lake School").check()
        page.get_by_role("button", name="About").nth(1).click()
        page.get_by_role("heading", name="Hill School").wait_for()
        assert_accessible(page)
        page.go_back()
        page.get_by_text("1 school saved").wait_for()
        assert page.get_by_label("Lake School").is_checked()
        assert_accessible(page)


def use_a_phones_fonts(page, *scripts):
    """Show the page in Santulan's fonts for these scripts. The machine's own may be wider, or lack the script."""
    load = """async ([name, data]) => {
        const bytes = Uint8Array.from(atob(data), letter => letter.charCodeAt(0));
        document.fonts.add(await new FontFace(name, bytes, {weight: "100 900"}).load());
    }"""
    for script in scripts:
        page.evaluate(load, [f"Phone{script}", b64encode(font_file(script).read_bytes()).decode()])
    families = ", ".join(f"Phone{script}" for script in scripts)
    page.evaluate("names => document.body.style.fontFamily = names", families)


def test_in_tamil_the_first_screen_shows_a_school_or_the_whole_question_about_remaining(embedded):
    site = embedded
    site.shell(OPEN_A_ROUND)
    site.add_administrators()
    site.start_web()
    with chromium() as browser:
        # Ravi is identified as surplus, so he is first asked whether he would rather remain.
        for who, first_thing_to_do in ((sample.ASHA, "[name=tick]"), (sample.RAVI, "#remain")):
            page = sign_in(phone(browser, site), who)
            page.goto("/accounts/language/ta/?next=/rounds/r/choices/")
            use_a_phones_fonts(page, LATIN, "Tamil")
            box = page.locator(first_thing_to_do).first.bounding_box()
            assert box["y"] + box["height"] <= page.locator(".bar").bounding_box()["y"] <= 640
