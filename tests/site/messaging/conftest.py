import pytest

from tests.support.moody import MoodyGateway, MoodyMailServer


@pytest.fixture
def server(settings):
    with MoodyMailServer() as server:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT, settings.EMAIL_TIMEOUT = "127.0.0.1", server.port, 5
        yield server


@pytest.fixture
def gateway(settings):
    with MoodyGateway() as gateway:
        settings.SMS = settings.SMS | {"GATEWAY": "kannel", "URL": gateway.url, "USER": "u", "PASSWORD": "p"}
        yield gateway
