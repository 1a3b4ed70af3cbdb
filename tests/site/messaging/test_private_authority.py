"""A mail server and an SMS gateway whose certificates come from a private authority, over real TLS."""

import os
import ssl
import subprocess
import sys
from contextlib import ExitStack

import pytest
from aiosmtpd.controller import Controller
from django.core.exceptions import ImproperlyConfigured
from django.core.mail import EmailMessage

from config.environment import authority_file
from tests.site.conftest import as_user
from tests.support.authority import Authority
from tests.support.moody import MoodyGateway
from tests.support.services import MailServer
from transfers.messaging.delivery import deliver_mail
from transfers.messaging.gateways import SmsSender
from transfers.messaging.replies import Verdict
from transfers.messaging.smtp import EmailSender
from transfers.messaging.texts import write_text

from .test_outbox_faults import PAGE, hours_pass, states


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path)


@pytest.fixture(autouse=True)
def _as_strict_as_python_3_13(monkeypatch):
    if sys.version_info >= (3, 13):
        return
    create_default_context = ssl.create_default_context

    def create_strict_context(*args, **kwargs):
        context = create_default_context(*args, **kwargs)
        context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    monkeypatch.setattr(ssl, "create_default_context", create_strict_context)


@pytest.fixture
def start_mail_server(settings):
    with ExitStack() as stack:

        def start(context, security="starttls"):
            server = MailServer()
            options = {"tls_context" if security == "starttls" else "ssl_context": context}
            controller = Controller(server, hostname="127.0.0.1", port=server.port, **options)
            controller.start()
            stack.callback(controller.stop)
            settings.EMAIL_BACKEND = "transfers.messaging.certificates.EmailBackend"
            settings.EMAIL_HOST, settings.EMAIL_PORT, settings.EMAIL_TIMEOUT = "127.0.0.1", server.port, 5
            settings.EMAIL_USE_TLS, settings.EMAIL_USE_SSL = security == "starttls", security == "tls"
            return server

        yield start


@pytest.fixture(params=["starttls", "tls", "sms"])
def send(request, settings, start_mail_server):
    """Send one message to a new server that has this context, trusting this file, and return the reply."""

    def send_email(context, file):
        server = start_mail_server(context, request.param)
        settings.EMAIL_CA_FILE = str(file)
        postman = EmailSender()
        reply = postman.send(EmailMessage("Subject", "Body", to=["t@example.org"]))
        postman.close()
        assert len(server.messages) == (reply.verdict == Verdict.SENT)
        return reply

    def send_text(context, file):
        with MoodyGateway(context) as gateway:
            settings.SMS = settings.SMS | {"GATEWAY": "kannel", "URL": gateway.url, "CA_FILE": str(file)}
            reply = SmsSender().send(write_text("+919000070001", "stays", "en", "Round"))
        assert len(gateway.requests) == (reply.verdict == Verdict.SENT)
        return reply

    chosen = send_text if request.param == "sms" else send_email
    chosen.variable = "SANTULAN_SMS_CA_FILE" if request.param == "sms" else "SANTULAN_SMTP_CA_FILE"
    return chosen


def test_a_strict_refusal_names_its_cause_and_the_way_out_works(send, authority, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(authority.file))  # as if it were among the system's authorities
    refusal = send(authority.server_context(), "")
    assert refusal.verdict == Verdict.TROUBLE
    assert "key usage extension" in refusal.words and "Python 3.13" in refusal.words and send.variable in refusal.words
    assert send(authority.server_context(), authority.file).verdict == Verdict.SENT


def test_an_unknown_authority_is_named_as_the_cause(send, authority):
    words = send(authority.server_context(), "").words
    assert "unable to get local issuer" in words and send.variable in words and "3.13" not in words


def test_the_way_out_keeps_the_check_on(send, authority, tmp_path, monkeypatch):
    another = Authority(tmp_path, "Another CA")
    monkeypatch.setenv("SSL_CERT_FILE", str(another.file))
    assert "unable to get local issuer" in send(another.server_context(), authority.file).words
    assert "address mismatch" in send(authority.server_context(address="127.0.0.2"), authority.file).words
    assert "has expired" in send(authority.server_context(days=-1), authority.file).words


def test_the_office_and_the_log_get_the_cause_and_no_mail_is_lost(
    start_mail_server, authority, draft, settings, caplog
):
    start_mail_server(authority.server_context())
    deliver_mail()
    assert "SANTULAN_SMTP_CA_FILE" in as_user("administrator").get(PAGE).text and "SANTULAN_SMTP_CA_FILE" in caplog.text
    settings.EMAIL_CA_FILE = str(authority.file)
    hours_pass(1)
    assert states() == {"sent": 5}


def test_mail_that_does_not_pass_through_the_outbox_trusts_the_file_too(start_mail_server, authority, tmp_path):
    server = start_mail_server(authority.server_context())
    environment = os.environ | server.environment
    environment |= {"SANTULAN_SMTP_SECURITY": "starttls", "SANTULAN_SMTP_CA_FILE": str(authority.file)}
    environment |= {"DJANGO_SETTINGS_MODULE": "config.settings", "SANTULAN_DATA_DIR": str(tmp_path)}
    program = "from django.core.mail import send_mail; send_mail('Subject', 'Body', None, ['t@example.org'])"
    subprocess.run([sys.executable, "-c", program], env=environment, check=True)
    assert len(server.messages) == 1


@pytest.mark.parametrize("content", [None, "not a certificate"])
def test_a_file_that_holds_no_certificate_is_refused_at_the_start(tmp_path, monkeypatch, content):
    file = tmp_path / "ca.pem"
    if content:
        file.write_text(content)
    monkeypatch.setenv("CA", str(file))
    with pytest.raises(ImproperlyConfigured, match="CA must be the path of a PEM file"):
        authority_file("CA")
