from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tests.support import sample
from tests.support.services import need_chromium

WCAG_22_AA = {"runOnly": {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}}


@contextmanager
def chromium():
    only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    program = need_chromium()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[only_loopback])


def phone(browser, site, **options):
    page = browser.new_context(base_url=site.url, viewport={"width": 360, "height": 640}, **options).new_page()
    page.complaints = []
    page.on("pageerror", lambda error: page.complaints.append(str(error)))
    page.on("console", lambda line: "Content Security Policy" in line.text and page.complaints.append(line.text))
    return page


def sign_in(page, login):
    page.goto("/accounts/login/")
    page.fill("#id_login", login)
    page.fill("#id_password", sample.PASSWORD)
    page.locator("#id_password").press("Enter")
    page.wait_for_url(lambda url: "/login/" not in url)
    return page


def assert_accessible(page):
    """No violation that axe can find, no sideways scrolling, and no script or style that was refused."""
    page.wait_for_load_state()
    assert page.complaints == [], page.url
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
    violations = Axe().run(page, options=WCAG_22_AA).response["violations"]
    assert not violations, (page.url, [(v["nodes"][0]["html"], v["nodes"][0]["failureSummary"]) for v in violations])
    page.complaints.clear()  # axe's own probing trips the policy


def tab_to(page, target):
    for _ in range(120):
        page.keyboard.press("Tab")
        if target.and_(page.locator(":focus")).count():
            return
    raise AssertionError(f"Tab never reaches {target}")
