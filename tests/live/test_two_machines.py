"""Tests a whole round on two web servers and two workers, each with a folder of its own, behind one nginx."""

import io
import re
import time
from collections import Counter
from contextlib import ExitStack
from urllib.request import Request

import pypdf
import pytest

from tests.site.test_this_site import picture
from tests.support import sample
from tests.support.proxy import go_into_production
from tests.support.sample import ASHA, MEENA
from tests.support.services import MailServer, wait_for
from tests.support.site import Site, Visitor

from .test_office_in_a_browser import ADMIN, NEXT_MONTH

OFFICE = "/office/rounds/r/"
# These rows make the teachers file so long that a worker reads it.
MORE_TEACHERS = "".join(f"X{n},{'Padding ' * 12},{sample.EVEN},,,1\n" for n in range(3000))


@pytest.fixture
def machines(on_services, tmp_path):
    """Yield a production site on four machines, which share only PostgreSQL, Redis and a mail server.

    `site.webs` and `site.workers` list each machine together with its process.
    """
    site = on_services
    with ExitStack() as stack:
        site.mail = stack.enter_context(MailServer())
        others = [stack.enter_context(Site(tmp_path / name)) for name in ("web", "worker 1", "worker 2")]
        second_web, *workers = others
        site.other_ports = [second_web.port]
        go_into_production(site, site.mail)
        for other in others:
            other.environment = site.environment | {
                "SANTULAN_DATA_DIR": str(other.folder),
                "PGAPPNAME": other.folder.name,  # This tells the test which machine holds a connection.
            }
        second_web.manage("collectstatic", "--no-input")
        site.webs = [(web, web.start_web()) for web in (site, second_web)]
        site.workers = [(worker, worker.start_worker()) for worker in workers]
        yield site


class AtOneMachine(Visitor):
    """A visitor who goes straight to one web machine, with nginx's headers, to be sure which machine answers."""

    def __init__(self, web, cookies):
        super().__init__(f"http://127.0.0.1:{web.port}")
        self.cookies = cookies
        self.origin = self.url.replace("http:", "https:")

    def request(self, path, data=None, **headers):
        as_nginx = {"X-Forwarded-Proto": "https", "X-Forwarded-For": "127.0.0.1"}
        return super().request(path, data, **headers | as_nginx)


def upload(visitor, path, files, **fields):
    """Get the page, then post its form with these files, which are given as bytes by field name."""

    def part(name, content, filename_parameter=""):
        head = f'--x\r\nContent-Disposition: form-data; name="{name}"{filename_parameter}\r\n\r\n'
        return head.encode() + content + b"\r\n"

    visitor.request(path)
    parts = [part(name, str(value).encode()) for name, value in fields.items()]
    parts += [part(name, content, f'; filename="{name}.csv"') for name, content in files.items()]
    parts.append(part("csrfmiddlewaretoken", visitor.cookies["csrftoken"].encode()))
    body = b"".join(parts)
    return visitor.request(path, body + b"--x--\r\n", **{"Content-Type": "multipart/form-data; boundary=x"})


def download(visitor, path):
    """Return the bytes of a file, fetched with the visitor's cookies."""
    cookies = {"Cookie": "; ".join(f"{name}={value}" for name, value in visitor.cookies.items())}
    return visitor.opener.open(Request(visitor.url + path, headers=cookies), timeout=60).read()


def test_a_round_runs_across_machines_and_survives_losing_a_web_server_and_a_worker(machines):
    site = machines

    def on_both(session=None):
        """Return a visitor at each web machine. The two share their cookies, as one browser would."""
        cookies = {"sessionid": session} if session else {}
        return [AtOneMachine(web, cookies) for web, _ in site.webs]

    def mailed(subject):
        return [message for message in site.mail.messages if subject in message["Subject"]]

    site.add_administrators(ADMIN)
    site.shell(
        "from allauth.mfa.totp.internal import auth\n"
        "auth.TOTP.activate(User.objects.get(role='administrator'), auth.generate_totp_secret())"
    )
    (session,) = site.sessions([ADMIN])
    here, there = on_both(session)
    admin = Visitor(site.url, session, site.tls)

    # An emblem is uploaded at one machine and translations at the other. Both machines then show both.
    upload(here, "/office/site/", {"emblem": picture()}, en="Our Department", other_languages="hi", log_days=365)
    sheet = "English,Hindi\nYour result,नतीजा\nSign in,आइए\n".encode()
    upload(there, "/office/site/translations/hi/", {"sheet": sheet})
    for visitor in on_both():
        wait_for(lambda visitor=visitor: "आइए" in visitor.request("/", **{"Accept-Language": "hi"}).text, seconds=10)
        assert "Our Department" in visitor.text
        emblem = re.search(r"/emblem.png\?v=\w+", visitor.text)[0]
        assert visitor.request(emblem).headers["Content-Type"] == "image/png"

    # The roster is uploaded at one machine, read by a worker, and confirmed at the other machine.
    files = {"schools": sample.SCHOOLS.encode(), "teachers": (sample.TEACHERS + MORE_TEACHERS).encode()}
    upload(here, "/office/new/", files, title="R", closes_at=NEXT_MONTH, time_zone="Asia/Kolkata", seed=2026)
    shown = wait_for(lambda: re.search(r'name="shown" value="(\d+)"', there.request(f"{OFFICE}preview/").text))[1]
    there.post(f"{OFFICE}preview/", shown=shown)
    wait_for(lambda: site.value("SELECT state FROM transfers_upload") == "done")
    admin.post(f"{OFFICE}open/")
    assert site.state() == "open"

    # A code that one machine sent works at the other, and wrong passwords are counted across both.
    asking, confirming = on_both()
    asking.post("/accounts/login/code/", email=ASHA)
    emails = wait_for(lambda: mailed("sign-in code"))
    code = re.search(r"\d{6}", emails[0].get_content())[0]
    assert confirming.post("/accounts/login/code/confirm/", code=code).path == "/rounds/r/me/"
    guessers = on_both()
    refused = ["Too many tries" in guessers[n % 2].sign_in(MEENA, "wrong").text for n in range(7)]
    assert refused == [False] * 5 + [True] * 2

    # One web machine dies after Asha has saved, and the other teachers can still save.
    asha = Visitor(site.url, asking.cookies["sessionid"], site.tls)
    assert asha.tick(*sample.TICKS[ASHA])
    wait_for(lambda: not site.value("SELECT count(*) FROM transfers_mail WHERE state <> 'sent'"))
    web, process = site.webs[0]
    web.kill(process)
    other_teachers = [who for who in sample.TICKS if who != ASHA]
    for who, teacher_session in zip(other_teachers, site.sessions(other_teachers), strict=True):
        assert Visitor(site.url, teacher_session, site.tls).tick(*sample.TICKS[who])

    # The worker that has the job dies inside the transaction that would publish it.
    blocker = site.connect()
    blocker.execute("LOCK TABLE transfers_summary")
    admin.post(f"{OFFICE}close/", understood="on")
    waiting = "SELECT pid FROM pg_locks WHERE NOT granted AND relation = 'transfers_summary'::regclass"
    waiting_pid = wait_for(lambda: site.value(waiting))
    machine_name = site.value(f"SELECT application_name FROM pg_stat_activity WHERE pid = {waiting_pid}")
    workers_by_name = {worker.folder.name: (worker, process) for worker, process in site.workers}
    worker, process = workers_by_name[machine_name]
    worker.kill(process)
    blocker.close()
    wait_for(lambda: site.state() == "published")
    assert site.value("SELECT attempt FROM transfers_run") == 2
    assert site.manage("round", "export", "r").startswith(sample.RESULT)

    # The transfer order carries the department's name and emblem, and no email is sent twice.
    (order,) = pypdf.PdfReader(io.BytesIO(download(asha, "/rounds/r/me/order.pdf"))).pages
    assert "Our Department" in order.extract_text()
    assert len(order.images) == 1
    wait_for(lambda: len(mailed("Your result / नतीजा")) + len(mailed("Your result:")) == 5)
    time.sleep(2)
    copies = Counter((message["To"], message["Subject"]) for message in site.mail.messages)
    assert max(copies.values()) == 1
    assert len(mailed("नतीजा")) >= 4
