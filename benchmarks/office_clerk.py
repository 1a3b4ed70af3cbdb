"""A member of staff who uses the office's pages over HTTP, with no JavaScript, while each request is measured."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urljoin, urlsplit

from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from django.urls import resolve

from tests.site.tabs import FormFields

from .measuring import Cost
from .office_site import MeasuredSite, RequestCost

PLAIN_PAGE = "/office/"
LONGEST_WAIT_SECONDS = 300
MOST_JOBS_IN_A_STEP = 3
JOB_IS_PENDING = "data-watch"  # marks a page that shows a job's progress
MESSAGES_WAIT_FOR_A_WORKER = "Messages to teachers are being prepared"
LINK_TO_FINISHED_FILE = re.compile(r'href="([^"]*\bfile=1)"')
FORM_THAT_POSTS_TO_ITS_PAGE = re.compile(r'<form method="post"(?![^>]*action=)')
# The notes about a hold, a cancellation and flagged posts look like errors, but are none.
ERROR_NOTE = r'class="note error"(?!><p><strong> ?This round was (?:stayed|cancelled)|><h2>Flagged posts)'
ERROR_ON_PAGE = re.compile(f"(?:There is a problem|{ERROR_NOTE}).{{0,400}}", re.DOTALL)


class Page(NamedTuple):
    """What the site answered to one request."""

    address: str
    status: int
    redirects_to: str
    text: str  # empty for a file
    file: bytes  # empty for a page


class Request(NamedTuple):
    method: str
    route: str  # its name in urls.py
    cost: RequestCost
    shows_a_form: bool


@dataclass
class Step:
    """One thing that a clerk does, with every request that it takes, such as redirects and pages of progress."""

    name: str
    is_known_to_be_slow: bool
    requests: list[Request]
    jobs: list[Cost]  # of the work that it left to a worker
    most_seconds: float | None = None  # for each request, where that must be quicker than the benchmark's usual limit
    most_job_seconds: float | None = None  # for all its work in the worker, where that has a limit

    @property
    def worst(self) -> RequestCost:
        """Return the most time, and the most memory, that any one of the requests took."""
        costs = [request.cost for request in self.requests]
        return RequestCost(*(max(values) for values in zip(*costs, strict=True)))


class Clerk:
    """Takes steps on the site as the user who has this session, and passes each finished `Step` to `report`."""

    def __init__(self, site: MeasuredSite, session: str, report: Callable[[Step], None]) -> None:
        self.site = site
        self.report = report
        self.cookies = {"sessionid": session}
        self.page = self._send("GET", PLAIN_PAGE)  # the page that she is looking at

    def open(
        self,
        step_name: str,
        address: str,
        known: bool = False,
        waits_for_job: bool = True,
        most_seconds: float | None = None,
        may_show_error: bool = False,
    ) -> Page:
        """Open a page or download a file. `known` marks a step that is known to be too slow."""
        step = Step(step_name, known, [], [], most_seconds=most_seconds)
        page = self._follow(step, "GET", address)
        if waits_for_job:
            page = self._wait_for_jobs(step, page)
        return self._finish(step, page, expects_error=may_show_error and bool(ERROR_ON_PAGE.search(page.text)))

    def press(
        self,
        step_name: str,
        known: bool = False,
        expects_error: bool = False,
        waits_for_job: bool = True,
        action: str = "",
        most_job_seconds: float | None = None,
        **typed: Any,
    ) -> Page:
        """Post the form of the present page, with these boxes changed. A `Path` is uploaded as a file.

        Give `action` if the form posts to an address other than the page's own.
        """
        step = Step(step_name, known, [], [], most_job_seconds=most_job_seconds)
        page = self._follow(step, "POST", action or self.page.address, FormFields(self.page).data | typed)
        if waits_for_job:
            page = self._wait_for_jobs(step, page)
        return self._finish(step, page, expects_error)

    def fill_in(self, step_name: str, address: str, /, **options_and_typed: Any) -> Page:
        """Open a page and `press` its button, as two steps."""
        self.open(f"{step_name}: the form", address)
        return self.press(step_name, **options_and_typed)

    def values_of(self, name: str) -> list[str]:
        """Return the value of each checkbox on the present page that has this name."""
        return re.findall(f'name="{name}" value="([^"]*)"', self.page.text)

    def _wait_for_jobs(self, step: Step, page: Page) -> Page:
        """Do the job whose progress the page shows, if any, and return the page or file that it leads to."""
        while JOB_IS_PENDING in page.text:
            if len(step.jobs) == MOST_JOBS_IN_A_STEP:
                raise SystemExit(f"“{step.name}” never finishes.")
            step.jobs.append(self.site.do_jobs())
            page = self._follow(step, "GET", page.address)
        if MESSAGES_WAIT_FOR_A_WORKER in page.text:
            step.jobs.append(self.site.do_jobs())
        if link := LINK_TO_FINISHED_FILE.search(page.text):
            return self._follow(step, "GET", urljoin(page.address, link[1].replace("&amp;", "&")))
        return page

    def _finish(self, step: Step, page: Page, expects_error: bool = False) -> Page:
        """Report the step. Stop the benchmark if it was refused, since a refusal would be measured as quick."""
        error = ERROR_ON_PAGE.search(page.text)
        if page.status not in (200, 202) or bool(error) != expects_error:
            raise SystemExit(f"“{step.name}” went wrong at {page.address}, status {page.status}: {error and error[0]}")
        self.page = page
        self.report(step)
        return page

    def _follow(self, step: Step, method: str, address: str, fields: Any = None) -> Page:
        """Measure a request and each redirect that follows it, and return the last page."""
        if self.site.replace_web_process_if_grown():
            self._send("GET", PLAIN_PAGE, keeps_messages=True)  # A new process has yet to load its templates.
        body = None if fields is None else _form_body(fields)
        self.site.start_measuring()
        page = self._send(method, address, body)
        cost = self.site.cost_so_far()
        route = resolve(urlsplit(address).path).url_name or ""
        step.requests.append(Request(method, route, cost, bool(FORM_THAT_POSTS_TO_ITS_PAGE.search(page.text))))
        return self._follow(step, "GET", page.redirects_to) if page.redirects_to else page

    def _send(self, method: str, address: str, body: bytes | None = None, keeps_messages: bool = False) -> Page:
        """Make one request. With `keeps_messages`, it leaves the messages that wait to be shown for the next page."""
        headers = {"Cookie": "; ".join(f"{name}={value}" for name, value in self.cookies.items())}
        if body is not None:
            headers["Content-Type"] = MULTIPART_CONTENT
        connection = HTTPConnection("127.0.0.1", self.site.port, timeout=LONGEST_WAIT_SECONDS)
        connection.request(method, address, body, headers)
        response = connection.getresponse()
        content = response.read()
        connection.close()

        if not keeps_messages:
            for header in response.headers.get_all("Set-Cookie", []):
                self.cookies |= {name: cookie.coded_value for name, cookie in SimpleCookie(header).items()}
        redirects_to = response.headers.get("Location", "")
        if "Content-Disposition" in response.headers or response.headers.get_content_maintype() == "image":
            return Page(address, response.status, redirects_to, text="", file=content)
        return Page(address, response.status, redirects_to, text=content.decode(), file=b"")


def _form_body(fields: Mapping[str, Any]) -> bytes:
    files = {name: value.open("rb") for name, value in fields.items() if isinstance(value, Path)}
    body = encode_multipart(BOUNDARY, {**fields, **files})
    for file in files.values():
        file.close()
    return body
