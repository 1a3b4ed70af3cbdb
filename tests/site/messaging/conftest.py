"""These fixtures stand in for the mail server and the SMS gateway."""

import pytest
from django.core.cache import cache

from tests.support.fake_servers import FakeGateway, FakeMailServer
from transfers.messaging import gateways
from transfers.messaging.replies import Reply, Verdict


@pytest.fixture
def server(settings):
    """Start a mail server on loopback, and send the site's email to it.

    A test makes it refuse mail by setting its answer to an SMTP command: `at_mail` to MAIL FROM, `at_rcpt` to RCPT TO
    (for each address), or `at_data` to the message itself.
    """
    with FakeMailServer() as server:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST = "127.0.0.1"
        settings.EMAIL_PORT = server.port
        settings.EMAIL_TIMEOUT = 5
        yield server


@pytest.fixture
def gateway(settings):
    """Start an SMS gateway on loopback, and send the site's texts to it. Its `answer` is an HTTP status and a body."""
    with FakeGateway() as gateway:
        settings.SMS = settings.SMS | {"GATEWAY": "kannel", "URL": gateway.url, "USER": "u", "PASSWORD": "p"}
        yield gateway


@pytest.fixture
def texts(monkeypatch):
    """Collect in a list the texts that the default gateway would write to files."""
    sent = []

    def collect(text):
        sent.append(text)
        return Reply(Verdict.SENT)

    monkeypatch.setitem(gateways.GATEWAYS, "files", collect)
    yield sent
    cache.clear()
