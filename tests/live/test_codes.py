"""Sign-in codes, with real processes and a gateway that never answers."""

import re
from concurrent.futures import ThreadPoolExecutor

from tests.support import sample
from tests.support.moody import MoodyGateway
from tests.support.services import MailServer, wait_for
from tests.support.site import Visitor

ASK, CONFIRM = "/accounts/login/code/", "/accounts/login/code/confirm/"
MANY = "".join(f"T{n},,{sample.TOWN},t{n}@example.org,91111000{n:02},0\n" for n in range(48))


def test_a_silent_gateway_holds_up_no_email_and_loses_no_code(on_services):
    site = on_services
    with MoodyGateway() as gateway, MailServer() as mail:
        gateway.delay = 120
        sms = {"GATEWAY": "kannel", "URL": gateway.url, "USER": "u", "PASSWORD": "p", "SENDER": "S"}
        site.environment |= mail.environment | {f"SANTULAN_SMS_{name}": value for name, value in sms.items()}
        site.open_round(sample.write_files(site.folder, teachers=sample.TEACHERS + MANY), submit=False)
        web = site.start_web()
        for n in range(48):
            Visitor(site.url).post(ASK, email=f"T{n}")
        assert site.value("SELECT count(*) FROM transfers_mail WHERE kind = 'code' AND channel = 'sms'") == 48
        Visitor(site.url).post(ASK, email="asha@example.org")
        assert wait_for(lambda: mail.messages, 30)[0]["To"] == "asha@example.org"

        site.kill(web)
        site.shell(
            "from datetime import timedelta; from django.db.models import F; minute = timedelta(seconds=61)\n"
            "Mail.objects.update(queued_at=F('queued_at') - minute, due_at=F('due_at') - minute)"
        )
        site.start_worker()
        wait_for(lambda: sum(message["Subject"] == "Your sign-in code" for message in mail.messages) == 49, 45)
        wait_for(lambda: len(gateway.requests) > 8, 10)  # so the worker is waiting for the gateway too
        site.manage("round", "close", "r", "--wait")
        site.start_web()
        assert '"outbox": "stuck"' in Visitor(site.url).request("/healthz").text


def test_wrong_codes_sent_at_once_get_three_tries(site):
    site.open_round(submit=False)
    site.start_web(workers=2)
    hers = Visitor(site.url).post(ASK, email=sample.FARIDA)

    def guess(code):
        twin = Visitor(site.url)
        twin.cookies = dict(hers.cookies)
        return twin.post(CONFIRM, code=code).text

    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(guess, ["wrong"] * 16))
    assert sum("That code is not right" in answer for answer in answers) == 2
    assert site.value("SELECT max(tries) FROM accounts_signincode") == 3
    [text] = wait_for(lambda: list((site.folder / "sms").glob("*")))
    assert "Sign out" not in guess(re.search(r"(\d{6}) is your", text.read_text())[1])
