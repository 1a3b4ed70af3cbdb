"""Every teacher's page on the narrowest phones, and with text twice as large."""

from base64 import b64encode

from tests.support import sample
from transfers.common.printing.fonts import LATIN, font_file

from .browsing import assert_accessible, chromium, phone, sign_in

SIZES = [(320, 16), (360, 16), (360, 32), (320, 32)]
OPEN = f"me/ choices/ choices/mine/ choices/home/?q=school choices/schools/{sample.HILL}/ me/receipts/ me/receipts/1/"
ROUND = (
    "from tests.site.preparing.test_redeployment import *\n"
    "round = opening.open_round('test', make('as_of = 2027-05-31\\n' + RULES, title='Spring transfers'))\n"
    "submitting.change_ticks(round, teacher(round, RAVI), [HILL, LAKE])\n"
    "from department.current import changing\n"
    "with changing() as row: row.other_languages = ['hi', 'ta']"  # Tamil has the longest words
)


def assert_all_fit(page, *addresses):
    browser = page.context.new_cdp_session(page)
    for address in addresses:
        assert page.goto(address).ok
        page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
        for width, letters in SIZES:
            page.set_viewport_size({"width": width, "height": 640})
            browser.send("Page.setFontSizes", {"fontSizes": {"standard": letters}})
            page.wait_for_function(f"() => getComputedStyle(document.documentElement).fontSize == '{letters}px'")
            assert page.evaluate("document.documentElement.scrollWidth") <= width, (address, width, letters)


def test_nothing_scrolls_sideways(embedded):
    site = embedded
    site.shell(ROUND)
    site.add_administrators()
    site.start_web()
    with chromium() as browser:
        assert_all_fit(phone(browser, site), "/", "/accounts/login/", "/accounts/activate/", "/how-it-works/")
        page = sign_in(phone(browser, site), sample.RAVI)
        for language in ("hi", "en", "ta"):
            page.goto(f"/accounts/language/{language}/")
            pages = (*OPEN.split(), "me/withdraw/", "me/objection/", "rules/", "counts/")
            assert_all_fit(page, *(f"/rounds/r/{one}" for one in pages), "/accounts/password/", "/about/privacy/")
        site.manage("round", "close", "r", "--inline")
        for language in ("en", "ta"):
            page.goto(f"/accounts/language/{language}/")
            assert_all_fit(page, *(f"/rounds/r/{one}" for one in ("me/", "me/joined/", "me/objection/", "choices/")))


def test_her_first_screen_has_schools_on_it_and_their_pages_keep_her_ticks(embedded):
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
    """The machine's own may be wider, or lack the script."""
    load = """async ([name, data]) => {
        const bytes = Uint8Array.from(atob(data), letter => letter.charCodeAt(0));
        document.fonts.add(await new FontFace(name, bytes, {weight: "100 900"}).load());
    }"""
    for script in scripts:
        page.evaluate(load, [f"Phone{script}", b64encode(font_file(script).read_bytes()).decode()])
    page.evaluate("names => document.body.style.fontFamily = names", ", ".join(f"Phone{one}" for one in scripts))


def test_in_tamil_her_first_screen_has_a_school_or_if_she_is_surplus_the_whole_question(embedded):
    site = embedded
    site.shell(ROUND)
    site.add_administrators()
    site.start_web()
    with chromium() as browser:
        for who, first_thing_to_do in ((sample.ASHA, "[name=tick]"), (sample.RAVI, "#remain")):
            page = sign_in(phone(browser, site), who)
            page.goto("/accounts/language/ta/?next=/rounds/r/choices/")
            use_a_phones_fonts(page, LATIN, "Tamil")
            box = page.locator(first_thing_to_do).first.bounding_box()
            assert box["y"] + box["height"] <= page.locator(".bar").bounding_box()["y"] <= 640
