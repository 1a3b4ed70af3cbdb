"""Teachers who do what a browser does: one connection, its cookies, the static files, and a POST for every button."""

import gzip
import random
import re
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPSConnection
from queue import Queue
from typing import Any, NamedTuple
from urllib.parse import urlencode

from tests.support.sample import PASSWORD
from tests.support.services import MailServer

CHOICES = "/rounds/r/choices/"


class Inboxes(MailServer):
    """Hands each sign-in code to whoever waits for it."""

    def __init__(self) -> None:
        super().__init__()
        self.codes: dict[str, Queue[str]] = defaultdict(Queue)

    async def handle_DATA(self, server: Any, session: Any, envelope: Any) -> str:
        if b"sign-in code" in envelope.content:
            self.codes[envelope.rcpt_tos[0]].put(envelope.content.partition(b"\r\n\r\n")[2].split()[7].decode())
        return "250 OK"


class Browser:
    def __init__(self, site: Any, session: str = "") -> None:
        self.connection = HTTPSConnection("127.0.0.1", site.tls_port, context=site.tls, timeout=60)
        self.cookies = {"sessionid": session} if session else {}
        # An address of her own, from those kept for documentation, as sign-ins are limited by address.
        self.headers = {"Origin": site.url, "X-Forwarded-For": f"198.51.100.{random.randint(1, 254)}"}
        self.headers["Accept-Encoding"] = "gzip"
        self.seconds: list[float] = []
        self.files: set[str] = set()
        self.hidden: dict[str, str] = {}
        self.path = self.text = ""

    def _send(self, path: str, body: str | None = None, **headers: str) -> Any:
        headers |= self.headers | {"Cookie": "; ".join(f"{name}={value}" for name, value in self.cookies.items())}
        if body:
            headers["Content-Type"] = "application/x-www-form-urlencoded"
        started = time.perf_counter()
        self.connection.request("POST" if body else "GET", path, body, headers)
        answer = self.connection.getresponse()
        content = answer.read()
        if not path.startswith("/static/"):  # so many quick answers would flatter the percentile
            self.seconds.append(time.perf_counter() - started)
            self.text = (gzip.decompress(content) if answer.headers["Content-Encoding"] else content).decode()
        if answer.status not in (200, 302):
            raise SystemExit(f"{path} answered {answer.status}")
        self.cookies |= dict(line.split(";")[0].split("=", 1) for line in answer.headers.get_all("Set-Cookie", []))
        return answer.headers

    def open(self, path: str, body: str | None = None, **headers: str) -> None:
        answer = self._send(path, body, **headers)
        if onward := answer["Location"] or answer["HX-Redirect"]:
            return self.open(onward)
        self.path = answer["HX-Replace-Url"] or path
        self.hidden |= dict(re.findall(r'type="hidden" name="(csrf\w+|teacher|heading)" value="(\w*)"', self.text))
        for file in set(re.findall(r'"(/static/[^"]+)"', self.text)) - self.files:
            self.files.add(file)
            self._send(file)

    def submit(self, **fields: str) -> None:
        self.open(self.path, urlencode(self.hidden | fields))

    def press(self, button: str, more: int = 0, **fields: str) -> list[str]:
        """On the choices page, having ticked up to `more` schools, which it returns."""
        was = re.findall(r'name="was" value="(\w+)"', self.text)
        new = [code for code in re.findall(r'name="tick" value="(\w+)"', self.text) if code not in was][:more]
        form = self.hidden | fields | {"do": button, "was": was, "tick": was + new}
        self.open(self.path, urlencode(form, doseq=True), **{"HX-Request": "true"})
        return new


class Visit(NamedTuple):
    who: str
    confirmed: list[str]
    seconds: list[float]


def visit(site: Any, inboxes: Inboxes, who: str, by_code: bool) -> Visit:
    """Sign in, list, three filters, two saves, receipt."""
    browser = Browser(site)
    browser.open("/accounts/login/")
    if by_code:
        inbox = inboxes.codes[email := f"{who.lower()}@example.org"]
        browser.open("/accounts/login/code/")
        browser.submit(email=email)
        browser.submit(code=inbox.get(timeout=60))
    else:
        browser.submit(login=who, password=PASSWORD)
    browser.open(CHOICES)
    browser.press("filter", q=f"school {random.randrange(100)}")
    confirmed = browser.press("save", more=2)
    browser.press("filter", within=random.choice(["20", "50"]))
    browser.press("page:2")
    confirmed += browser.press("save", more=2)
    browser.press("receipt")
    browser.connection.close()
    if "Receipt code" not in browser.text:
        raise SystemExit(f"{who} got no receipt")
    return Visit(who, confirmed, browser.seconds)


def crowd(site: Any, inboxes: Inboxes, people: Iterator[str], at_once: int, seconds: float) -> list[Visit]:
    """Nobody stops to think, and each teacher who leaves is followed by another. Every other one uses a code."""
    end, turns, turn = time.monotonic() + seconds, enumerate(people), threading.Lock()

    def one_after_another(_: int) -> list[Visit]:
        visits = []
        while time.monotonic() < end:
            with turn:
                number, who = next(turns)
            visits.append(visit(site, inboxes, who, by_code=number % 2 == 1))
        return visits

    with ThreadPoolExecutor(at_once) as pool:
        return [one for visits in pool.map(one_after_another, range(at_once)) for one in visits]
