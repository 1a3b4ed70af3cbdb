"""Drives Chromium for the browser tests, at the size of a small phone, and checks pages for accessibility."""

from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tests.support import sample
from tests.support.services import need_chromium

WCAG_22_AA = {"runOnly": {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}}


@contextmanager
def chromium():
    """Launch a browser that can reach only 127.0.0.1."""
    only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    program = need_chromium()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[only_loopback])


def phone(browser, site, **options):
    """Return a page 360 px wide with cookies of its own. Its `complaints` collect script errors and policy refusals."""
    page = browser.new_context(base_url=site.url, viewport={"width": 360, "height": 640}, **options).new_page()
    page.complaints = []

    def note_policy_refusal(message):
        if "Content Security Policy" in message.text:
            page.complaints.append(message.text)

    page.on("pageerror", lambda error: page.complaints.append(str(error)))
    page.on("console", note_policy_refusal)
    return page


def sign_in(page, login):
    """Sign in with the sample password, and return the page."""
    page.goto("/accounts/login/")
    page.fill("#id_login", login)
    page.fill("#id_password", sample.PASSWORD)
    page.locator("#id_password").press("Enter")
    page.wait_for_url(lambda url: "/login/" not in url)
    return page


def assert_accessible(page):
    """Assert that no script failed or was refused, nothing scrolls sideways, and axe finds no violation."""
    page.wait_for_load_state()
    assert page.complaints == [], page.url
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
    violations = Axe().run(page, options=WCAG_22_AA).response["violations"]
    first_nodes = [violation["nodes"][0] for violation in violations]
    assert not violations, (page.url, [(node["html"], node["failureSummary"]) for node in first_nodes])
    page.complaints.clear()  # Axe's own probing trips the Content Security Policy.


def tab_to(page, target):
    """Press Tab until the target has the focus, and fail if it never does."""
    for _ in range(120):
        page.keyboard.press("Tab")
        if target.and_(page.locator(":focus")).count():
            return
    raise AssertionError(f"Tab never reaches {target}")
