"""Tests SMS texts against the real Kannel gateway."""

import re
import socket
import struct
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from tests.support import sample
from tests.support.kannel import Kannel
from tests.support.services import free_port, wait_for
from transfers.messaging.gateways import kannel
from transfers.messaging.replies import Verdict
from transfers.messaging.texts import ExpiringText, write_text

from .browsing import assert_accessible, chromium, phone


def test_a_teacher_with_only_a_mobile_signs_in_and_gets_her_result_in_hindi(on_services, tmp_path):
    site = on_services
    gateway = Kannel(tmp_path)
    number = "9000070004"  # This is Farida's mobile. She has no email.
    site.environment |= gateway.environment
    site.open_round(submit=False)
    site.manage("round", "sms", "r", "--kinds", "result")
    site.start_web()

    with gateway, chromium() as browser:
        page = phone(browser, site)
        page.goto("/accounts/login/")
        page.get_by_role("link", name="हिन्दी").click()
        page.wait_for_selector("html[lang=hi]")
        page.locator("#id_email").fill("+91 90000 70004")
        page.locator("main button").first.click()
        assert_accessible(page)

        texts = wait_for(lambda: gateway.received(number))
        code = re.search(r"\d{6}", texts[0])[0]
        page.get_by_label("छह अंकों का कोड").fill(code)
        page.locator("main button.primary").click()
        page.locator("main a.primary").click()
        page.get_by_label("Lake School").check()
        page.locator("#save").click()
        expect(page.locator(".is-saved")).to_contain_text("✓ 1")

    # The round is published while the gateway is down, and the texts go when it is back.
    site.start_worker()
    site.manage("round", "close", "r", "--wait")
    wait_for(lambda: "The SMS gateway cannot be reached" in site.log())
    with gateway:
        count_sent = "SELECT count(*) FROM transfers_mail WHERE channel = 'sms' AND state = 'sent'"
        wait_for(lambda: site.value(count_sent) == 7)
        wait_for(lambda: gateway.received(number)[-1].endswith("-संतुलन"))
        wait_for(lambda: gateway.received("9000070001"))
    assert gateway.received(number)[1:] == [
        f"परिणाम: आपका नया विद्यालय Lake School, कोड {sample.LAKE}। आदेश: {site.url}/start/ -संतुलन"
    ]
    assert gateway.received("9000070001")[0].startswith("Your result in r: you stay")
    assert number not in site.log()


SUBMIT_SM = 4  # This is the SMPP command that submits a text.
# This configuration links Kannel to an operator on the given port, over SMPP.
SMPP_CENTRE = """group = smpp-tlv
name = entity_id
tag = 0x1400
type = octetstring
length = 30

group = smpp-tlv
name = template_id
tag = 0x1401
type = octetstring
length = 30

group = smsc
smsc = smpp
host = 127.0.0.1
port = {}
transceiver-mode = true
smsc-username = u
smsc-password = p
system-type = none"""


def answer_until_a_text(connection):
    """Answer Kannel's requests as an operator would, and return the body of the first one that submits a text.

    In SMPP 3.4, each request is answered under its own sequence number, with the top bit of its command set.
    """
    with connection.makefile("rb") as stream:
        connection.settimeout(30)
        while True:
            length, command, _, sequence = struct.unpack(">4I", stream.read(16))
            body = stream.read(length - 16)
            connection.sendall(struct.pack(">4I", 18, command | 1 << 31, 0, sequence) + b"1\0")
            if command == SUBMIT_SM:
                return body


def test_kannels_answers_are_understood_and_the_operator_gets_the_text_with_its_ids_and_expiry(tmp_path, settings):
    port = free_port()
    gateway = Kannel(tmp_path, SMPP_CENTRE.format(port))
    settings.SMS = settings.SMS | gateway.sms | {"ENTITY_ID": "1101", "TEMPLATES": {"code.hi": "110777"}}
    text = ExpiringText(*write_text("+919000070004", "code", "hi", "123456"))
    text.minutes = 7

    # The link to the operator is down, so Kannel keeps the text.
    with gateway:
        assert kannel(text) == (Verdict.QUEUED, "202 3: Queued for later delivery")
        possible_expiries = [datetime.now(UTC) + timedelta(minutes=7, seconds=-ago) for ago in range(30)]

    # Kannel restarts with the link up, and sends the text from its store file.
    with socket.create_server(("127.0.0.1", port)) as operator, gateway:
        operator.settimeout(30)
        connection, _address = operator.accept()
        with connection:
            submitted = answer_until_a_text(connection)
            assert text.words.encode("utf-16-be") in submitted
            assert b"\x14\x00\x00\x041101" in submitted
            assert b"\x14\x01\x00\x06110777" in submitted
            assert any(f"{expiry:%y%m%d%H%M%S}".encode() in submitted for expiry in possible_expiries)

            assert kannel(text).verdict == Verdict.SENT
            assert kannel(text._replace(to="+919999999999")).verdict == Verdict.REFUSED
            settings.SMS["PASSWORD"] = "wrong"
            assert kannel(text).verdict == Verdict.TROUBLE
