"""A whole round on two web servers and two workers, each with a folder of its own, behind one nginx."""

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
PAST_THE_LIMIT = "".join(f"X{n},{'Padding ' * 12},{sample.EVEN},,,1\n" for n in range(3000))  # so a worker reads it


@pytest.fixture
def machines(on_services, tmp_path):
    site = on_services
    with ExitStack() as stack:
        site.mail = stack.enter_context(MailServer())
        others = [stack.enter_context(Site(tmp_path / name)) for name in ("web", "worker 1", "worker 2")]
        site.other_ports = [others[0].port]
        go_into_production(site, site.mail)
        for other in others:
            other.environment = site.environment | {
                "SANTULAN_DATA_DIR": str(other.folder),
                "PGAPPNAME": other.folder.name,
            }
        others[0].manage("collectstatic", "--no-input")
        site.webs = [(web, web.start_web()) for web in (site, others[0])]
        site.workers = [(worker, worker.start_worker()) for worker in others[1:]]
        yield site


class AtOneMachine(Visitor):
    """Goes round nginx, as if it had passed her on, to be sure which machine answers."""

    def __init__(self, web, cookies):
        super().__init__(f"http://127.0.0.1:{web.port}")
        self.cookies, self.origin = cookies, self.url.replace("http:", "https:")

    def request(self, path, data=None, **headers):
        as_nginx = {"X-Forwarded-Proto": "https", "X-Forwarded-For": "127.0.0.1"}
        return super().request(path, data, **headers | as_nginx)


def upload(visitor, path, files, **fields):
    visitor.request(path)
    parts = [(name, "", str(it).encode()) for name, it in fields.items()]
    parts += [(name, f'; filename="{name}.csv"', content) for name, content in files.items()]
    parts += [("csrfmiddlewaretoken", "", visitor.cookies["csrftoken"].encode())]
    head = '--x\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n'
    body = b"".join(head.format(name, file).encode() + content + b"\r\n" for name, file, content in parts)
    return visitor.request(path, body + b"--x--\r\n", **{"Content-Type": "multipart/form-data; boundary=x"})


def download(visitor, path):
    cookies = {"Cookie": "; ".join(f"{name}={value}" for name, value in visitor.cookies.items())}
    return visitor.opener.open(Request(visitor.url + path, headers=cookies), timeout=60).read()


def test_a_whole_round(machines):
    site = machines

    def on_both(session=None):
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
    (here, there), admin = on_both(session), Visitor(site.url, session, site.tls)

    upload(here, "/office/site/", {"emblem": picture()}, en="Our Department", other_languages="hi", log_days=365)
    upload(
        there, "/office/site/translations/hi/", {"sheet": "English,Hindi\nYour result,नतीजा\nSign in,आइए\n".encode()}
    )
    for one in on_both():
        wait_for(lambda one=one: "आइए" in one.request("/", **{"Accept-Language": "hi"}).text, 10)
        assert "Our Department" in one.text
        assert one.request(re.search(r"/emblem.png\?v=\w+", one.text)[0]).headers["Content-Type"] == "image/png"

    files = {"schools": sample.SCHOOLS.encode(), "teachers": (sample.TEACHERS + PAST_THE_LIMIT).encode()}
    upload(here, "/office/new/", files, title="R", closes_at=NEXT_MONTH, time_zone="Asia/Kolkata", seed=2026)
    shown = wait_for(lambda: re.search(r'name="shown" value="(\d+)"', there.request(f"{OFFICE}preview/").text))[1]
    there.post(f"{OFFICE}preview/", shown=shown)
    wait_for(lambda: site.value("SELECT state FROM transfers_upload") == "done")
    admin.post(f"{OFFICE}open/")
    assert site.state() == "open"

    asks, types = on_both()
    asks.post("/accounts/login/code/", email=ASHA)
    code = re.search(r"\d{6}", wait_for(lambda: mailed("sign-in code"))[0].get_content())[0]
    assert types.post("/accounts/login/code/confirm/", code=code).path == "/rounds/r/me/"
    guessers = on_both()
    refused = ["Too many tries" in guessers[n % 2].sign_in(MEENA, "wrong").text for n in range(7)]
    assert refused == [False] * 5 + [True] * 2

    asha = Visitor(site.url, asks.cookies["sessionid"], site.tls)
    assert asha.tick(*sample.TICKS[ASHA])
    wait_for(lambda: not site.value("SELECT count(*) FROM transfers_mail WHERE state <> 'sent'"))
    web, process = site.webs[0]
    web.kill(process)
    for who, its in zip(others := list(sample.TICKS)[1:], site.sessions(others), strict=True):
        assert Visitor(site.url, its, site.tls).tick(*sample.TICKS[who])

    # The worker that has the job dies inside the transaction that would publish it.
    blocker = site.connect()
    blocker.execute("LOCK TABLE transfers_summary")
    admin.post(f"{OFFICE}close/", understood="on")
    waiting = "SELECT pid FROM pg_locks WHERE NOT granted AND relation = 'transfers_summary'::regclass"
    name = site.value(
        f"SELECT application_name FROM pg_stat_activity WHERE pid = {wait_for(lambda: site.value(waiting))}"
    )
    worker, process = next(one for one in site.workers if one[0].folder.name == name)
    worker.kill(process)
    blocker.close()
    wait_for(lambda: site.state() == "published")
    assert site.value("SELECT attempt FROM transfers_run") == 2
    assert site.manage("round", "export", "r").startswith(sample.RESULT)

    (order,) = pypdf.PdfReader(io.BytesIO(download(asha, "/rounds/r/me/order.pdf"))).pages
    assert "Our Department" in order.extract_text() and len(order.images) == 1
    wait_for(lambda: len(mailed("Your result / नतीजा")) + len(mailed("Your result:")) == 5)
    time.sleep(2)
    assert max(Counter((message["To"], message["Subject"]) for message in site.mail.messages).values()) == 1
    assert len(mailed("नतीजा")) >= 4
