"""Tests sign-in codes with real processes, against a gateway that never answers and guesses that come at once."""

import re
from concurrent.futures import ThreadPoolExecutor

from tests.support import sample
from tests.support.fake_servers import FakeGateway
from tests.support.services import MailServer, wait_for
from tests.support.site import Visitor

ASK_FOR_CODE = "/accounts/login/code/"
CONFIRM_CODE = "/accounts/login/code/confirm/"
MORE_TEACHERS = "".join(f"T{n},,{sample.TOWN},t{n}@example.org,91111000{n:02},0\n" for n in range(48))


def test_a_silent_gateway_holds_up_no_email_and_loses_no_code(on_services):
    site = on_services
    with FakeGateway() as gateway, MailServer() as mail:
        gateway.delay = 120
        sms = {"GATEWAY": "kannel", "URL": gateway.url, "USER": "u", "PASSWORD": "p", "SENDER": "S"}
        site.environment |= mail.environment | {f"SANTULAN_SMS_{name}": value for name, value in sms.items()}
        site.open_round(sample.write_files(site.folder, teachers=sample.TEACHERS + MORE_TEACHERS), submit=False)
        web = site.start_web()

        # 48 texts are waiting for the gateway when Asha asks for a code by email.
        for n in range(48):
            Visitor(site.url).post(ASK_FOR_CODE, email=f"T{n}")
        assert site.value("SELECT count(*) FROM transfers_mail WHERE kind = 'code' AND channel = 'sms'") == 48
        Visitor(site.url).post(ASK_FOR_CODE, email="asha@example.org")
        messages = wait_for(lambda: mail.messages, seconds=30)
        assert messages[0]["To"] == "asha@example.org"

        # The web process dies and a minute passes. A worker then sends the 48 codes by email.
        site.kill(web)
        site.shell(
            "from datetime import timedelta; from django.db.models import F; minute = timedelta(seconds=61)\n"
            "Mail.objects.update(queued_at=F('queued_at') - minute, due_at=F('due_at') - minute)"
        )
        site.start_worker()
        wait_for(lambda: sum(message["Subject"] == "Your sign-in code" for message in mail.messages) == 49, seconds=45)
        wait_for(lambda: len(gateway.requests) > 8, seconds=10)  # Now the worker is waiting for the gateway too.

        # A round can still be published, and the health check reports the trouble.
        site.manage("round", "close", "r", "--wait")
        site.start_web()
        assert '"outbox": "stuck"' in Visitor(site.url).request("/healthz").text


def test_wrong_codes_sent_at_once_get_three_tries(site):
    site.open_round(submit=False)
    site.start_web(workers=2)
    farida = Visitor(site.url).post(ASK_FOR_CODE, email=sample.FARIDA)

    def guess(code):
        """Enter a code from a copy of her session, and return the page that follows."""
        twin = Visitor(site.url)
        twin.cookies = dict(farida.cookies)
        return twin.post(CONFIRM_CODE, code=code).text

    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(guess, ["wrong"] * 16))
    assert sum("That code is not right" in answer for answer in answers) == 2
    assert site.value("SELECT max(tries) FROM accounts_signincode") == 3

    # The tries are used up, so even the right code no longer signs her in.
    [sms_file] = wait_for(lambda: list((site.folder / "sms").glob("*")))
    right_code = re.search(r"(\d{6}) is your", sms_file.read_text())[1]
    assert "Sign out" not in guess(right_code)
