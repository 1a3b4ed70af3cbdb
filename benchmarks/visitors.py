"""Simulates teachers who visit the site on deadline day.

Each does what a browser does: she keeps one connection and its cookies, fetches the static files once, and sends a POST
for every button.
"""

import gzip
import random
import re
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPMessage, HTTPSConnection
from queue import Queue
from typing import Any, NamedTuple
from urllib.parse import urlencode

from tests.support.sample import PASSWORD
from tests.support.services import MailServer
from tests.support.site import Site

CHOICES = "/rounds/r/choices/"
WORDS_BEFORE_THE_CODE = 7  # in the body of the email that carries a sign-in code


class Inboxes(MailServer):
    """A mail server that hands each sign-in code to the visitor who waits for it."""

    def __init__(self) -> None:
        super().__init__()
        self.codes: dict[str, Queue[str]] = defaultdict(Queue)  # by email address

    async def handle_DATA(self, server: Any, session: Any, envelope: Any) -> str:
        """Accept an email, and pass on its code if it has one. The SMTP library calls this."""
        if b"sign-in code" in envelope.content:
            _, _, body = envelope.content.partition(b"\r\n\r\n")
            code = body.split()[WORDS_BEFORE_THE_CODE].decode()
            self.codes[envelope.rcpt_tos[0]].put(code)
        return "250 OK"


class Browser:
    """One teacher's browser, which remembers the page that it shows and how long each answer took."""

    def __init__(self, site: Site) -> None:
        self.connection = HTTPSConnection("127.0.0.1", site.tls_port, context=site.tls, timeout=60)
        self.cookies: dict[str, str] = {}
        self.headers = {
            "Origin": site.url,
            # Sign-ins are limited by address, so each has her own, from the range that is kept for documentation.
            "X-Forwarded-For": f"198.51.100.{random.randint(1, 254)}",
            "Accept-Encoding": "gzip",
        }
        self.waits: list[float] = []  # in seconds
        self.cached_files: set[str] = set()
        self.hidden_fields: dict[str, str] = {}
        self.path = ""
        self.text = ""

    def _send(self, path: str, body: str | None = None, **headers: str) -> HTTPMessage:
        """Send one request, as a POST if it has a body. Keep the answer's text and cookies, and return its headers."""
        headers |= self.headers
        headers["Cookie"] = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        if body:
            headers["Content-Type"] = "application/x-www-form-urlencoded"
        started = time.perf_counter()
        self.connection.request("POST" if body else "GET", path, body, headers)
        answer = self.connection.getresponse()
        content = answer.read()
        if not path.startswith("/static/"):  # So many quick answers would flatter the percentile.
            self.waits.append(time.perf_counter() - started)
            if answer.headers["Content-Encoding"]:
                content = gzip.decompress(content)
            self.text = content.decode()
        if answer.status not in (200, 302):
            raise SystemExit(f"{path} answered {answer.status}")
        for header in answer.headers.get_all("Set-Cookie", []):
            name, _, value = header.split(";")[0].partition("=")
            self.cookies[name] = value
        return answer.headers

    def open(self, path: str, body: str | None = None, **headers: str) -> None:
        """Load a page: follow its redirects, note its hidden fields, and fetch any static files that are new."""
        answer_headers = self._send(path, body, **headers)
        redirect = answer_headers["Location"] or answer_headers["HX-Redirect"]
        if redirect:
            self.open(redirect)
            return
        self.path = answer_headers["HX-Replace-Url"] or path
        self.hidden_fields.update(
            re.findall(r'type="hidden" name="(csrf\w+|teacher|heading)" value="(\w*)"', self.text)
        )
        static_files = set(re.findall(r'"(/static/[^"]+)"', self.text))
        for file in static_files - self.cached_files:
            self.cached_files.add(file)
            self._send(file)

    def submit(self, **fields: str) -> None:
        """Send the present page's form with these fields."""
        self.open(self.path, urlencode(self.hidden_fields | fields))

    def press(self, button: str, more_ticks: int = 0, **fields: str) -> list[str]:
        """Tick up to `more_ticks` further schools on the choices page, press a button, and return those schools."""
        already_ticked = re.findall(r'name="was" value="(\w+)"', self.text)
        listed = re.findall(r'name="tick" value="(\w+)"', self.text)
        unticked = [code for code in listed if code not in already_ticked]
        newly_ticked = unticked[:more_ticks]
        form = (
            self.hidden_fields | fields | {"do": button, "was": already_ticked, "tick": already_ticked + newly_ticked}
        )
        self.open(self.path, urlencode(form, doseq=True), **{"HX-Request": "true"})
        return newly_ticked


class Visit(NamedTuple):
    """One finished visit: the schools that the site said it had saved, and the seconds that each answer took."""

    employee_id: str
    confirmed_ticks: list[str]
    waits: list[float]


def visit(site: Site, inboxes: Inboxes, employee_id: str, by_code: bool) -> Visit:
    """Sign in, open the list of schools, filter or turn it three times, save twice, and ask for the receipt."""
    browser = Browser(site)
    browser.open("/accounts/login/")
    if by_code:
        email = f"{employee_id.lower()}@example.org"
        inbox = inboxes.codes[email]
        browser.open("/accounts/login/code/")
        browser.submit(email=email)
        browser.submit(code=inbox.get(timeout=60))
    else:
        browser.submit(login=employee_id, password=PASSWORD)
    browser.open(CHOICES)
    browser.press("filter", q=f"school {random.randrange(100)}")
    confirmed_ticks = browser.press("save", more_ticks=2)
    browser.press("filter", within=random.choice(["20", "50"]))
    browser.press("page:2")
    confirmed_ticks += browser.press("save", more_ticks=2)
    browser.press("receipt")
    browser.connection.close()
    if "Receipt code" not in browser.text:
        raise SystemExit(f"{employee_id} got no receipt")
    return Visit(employee_id, confirmed_ticks, browser.waits)


def send_crowd(site: Site, inboxes: Inboxes, employee_ids: Iterator[str], at_once: int, seconds: float) -> list[Visit]:
    """Keep `at_once` teachers on the site for so many seconds, and return their visits.

    Nobody stops to think, and each teacher who leaves is followed by another. Every other one signs in by code.
    """
    end = time.monotonic() + seconds
    waiting = enumerate(employee_ids)
    lock = threading.Lock()

    def visit_until_the_end() -> list[Visit]:
        visits = []
        while time.monotonic() < end:
            with lock:
                number, employee_id = next(waiting)
            visits.append(visit(site, inboxes, employee_id, by_code=number % 2 == 1))
        return visits

    with ThreadPoolExecutor(at_once) as pool:
        threads = [pool.submit(visit_until_the_end) for _ in range(at_once)]
        return [finished for thread in threads for finished in thread.result()]
