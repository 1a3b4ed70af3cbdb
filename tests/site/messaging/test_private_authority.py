"""These tests send over real TLS to a mail server and an SMS gateway whose certificates a private authority signed."""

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
from tests.support.fake_servers import FakeGateway
from tests.support.services import MailServer
from transfers.messaging.delivery import deliver_mail
from transfers.messaging.gateways import SmsSender
from transfers.messaging.replies import Verdict
from transfers.messaging.smtp import EmailSender
from transfers.messaging.texts import write_text

from .helpers import MESSAGES_PAGE, count_by_state, let_hours_pass


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path)


@pytest.fixture(autouse=True)
def _as_strict_as_python_3_13(monkeypatch):
    """Make an older Python check certificates as strictly as Python 3.13 does."""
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
    """Return a function that starts a mail server with a TLS context, and sends the site's email to it."""
    with ExitStack() as stack:

        def start(context, security="starttls"):
            server = MailServer()
            options = {"tls_context": context} if security == "starttls" else {"ssl_context": context}
            controller = Controller(server, hostname="127.0.0.1", port=server.port, **options)
            controller.start()
            stack.callback(controller.stop)

            settings.EMAIL_BACKEND = "transfers.messaging.certificates.EmailBackend"
            settings.EMAIL_HOST = "127.0.0.1"
            settings.EMAIL_PORT = server.port
            settings.EMAIL_TIMEOUT = 5
            settings.EMAIL_USE_TLS = security == "starttls"
            settings.EMAIL_USE_SSL = security == "tls"
            return server

        yield start


@pytest.fixture(params=["starttls", "tls", "sms"])
def transport(request):
    """Run the test once for each of email's two kinds of TLS, and once for SMS."""
    return request.param


@pytest.fixture
def ca_file_variable(transport):
    """Return the name of the environment variable that gives this transport's CA file."""
    return "SANTULAN_SMS_CA_FILE" if transport == "sms" else "SANTULAN_SMTP_CA_FILE"


@pytest.fixture
def send(transport, settings, start_mail_server):
    """Return a function that sends one message to a new server, and returns the reply.

    The function takes the server's TLS context, and the CA file that the site is to trust, or "" for none.
    """

    def send_email(context, ca_file):
        server = start_mail_server(context, transport)
        settings.EMAIL_CA_FILE = str(ca_file)
        sender = EmailSender()
        reply = sender.send(EmailMessage("Subject", "Body", to=["t@example.org"]))
        sender.close()
        assert len(server.messages) == (1 if reply.verdict == Verdict.SENT else 0)
        return reply

    def send_text(context, ca_file):
        with FakeGateway(context) as gateway:
            settings.SMS = settings.SMS | {"GATEWAY": "kannel", "URL": gateway.url, "CA_FILE": str(ca_file)}
            reply = SmsSender().send(write_text("+919000070001", "stays", "en", "Round"))
        assert len(gateway.requests) == (1 if reply.verdict == Verdict.SENT else 0)
        return reply

    return send_text if transport == "sms" else send_email


def test_a_certificate_that_fails_the_strict_check_is_explained_and_works_with_a_ca_file(
    send, ca_file_variable, authority, monkeypatch
):
    monkeypatch.setenv("SSL_CERT_FILE", str(authority.file))  # This puts it among the system's authorities.
    refusal = send(authority.server_context(), ca_file="")
    assert refusal.verdict == Verdict.TROUBLE
    assert "key usage extension" in refusal.words
    assert "Python 3.13" in refusal.words
    assert ca_file_variable in refusal.words

    assert send(authority.server_context(), authority.file).verdict == Verdict.SENT


def test_an_unknown_authority_is_given_as_the_cause_of_a_refusal(send, ca_file_variable, authority):
    refusal = send(authority.server_context(), ca_file="")
    assert "unable to get local issuer" in refusal.words
    assert ca_file_variable in refusal.words
    assert "3.13" not in refusal.words


def test_with_a_ca_file_the_issuer_address_and_expiry_are_still_checked(send, authority, tmp_path, monkeypatch):
    another = Authority(tmp_path, "Another CA")
    monkeypatch.setenv("SSL_CERT_FILE", str(another.file))
    assert "unable to get local issuer" in send(another.server_context(), authority.file).words
    assert "address mismatch" in send(authority.server_context(address="127.0.0.2"), authority.file).words
    assert "has expired" in send(authority.server_context(days=-1), authority.file).words


def test_a_refused_certificate_is_shown_to_the_office_and_logged_and_no_mail_is_lost(
    start_mail_server, authority, draft, settings, caplog
):
    start_mail_server(authority.server_context())
    deliver_mail()
    assert "SANTULAN_SMTP_CA_FILE" in as_user("administrator").get(MESSAGES_PAGE).text
    assert "SANTULAN_SMTP_CA_FILE" in caplog.text

    settings.EMAIL_CA_FILE = str(authority.file)
    let_hours_pass(1)
    assert count_by_state() == {"sent": 5}


def test_mail_that_does_not_pass_through_the_outbox_trusts_the_ca_file_too(start_mail_server, authority, tmp_path):
    server = start_mail_server(authority.server_context())
    environment = os.environ | server.environment
    environment |= {"SANTULAN_SMTP_SECURITY": "starttls", "SANTULAN_SMTP_CA_FILE": str(authority.file)}
    environment |= {"DJANGO_SETTINGS_MODULE": "config.settings", "SANTULAN_DATA_DIR": str(tmp_path)}

    program = "from django.core.mail import send_mail; send_mail('Subject', 'Body', None, ['t@example.org'])"
    subprocess.run([sys.executable, "-c", program], env=environment, check=True)
    assert len(server.messages) == 1


@pytest.mark.parametrize("content", [None, "not a certificate"])
def test_a_ca_file_that_is_missing_or_holds_no_certificate_is_refused_at_start_up(tmp_path, monkeypatch, content):
    ca_file = tmp_path / "ca.pem"
    if content:
        ca_file.write_text(content)
    monkeypatch.setenv("CA", str(ca_file))
    with pytest.raises(ImproperlyConfigured, match="CA must be the path of a PEM file"):
        authority_file("CA")
