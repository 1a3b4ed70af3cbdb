"""Only `accounts/allauth_internals.py` imports allauth's internals, and its list of them stays true."""

import ast
import re
import time

import pytest
from django.contrib.messages import get_messages
from django.test import Client

from accounts import allauth_internals
from tests.site.conftest import give_passwords
from tests.support.sample import ASHA, PASSWORD
from tests.support.services import ROOT

from .signing import CONFIRM

SOURCE_PACKAGES = ("accounts", "config", "department", "santulan_compat", "schools", "transfers")
INTERNAL_NAME = re.compile(r"allauth(\.\w+)*\.(internal\b|_)")


def imports_allauth_internals(source):
    """Return whether this source imports from an `internal` package of allauth, or a name that begins with _."""
    imported = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            imported += [f"{node.module}.{alias.name}" for alias in node.names]
    return any(INTERNAL_NAME.match(name) for name in imported)


def test_only_one_module_imports_allauths_internals():
    paths = [path for package in SOURCE_PACKAGES for path in (ROOT / package).rglob("*.py")]
    importers = [path for path in paths if imports_allauth_internals(path.read_text())]
    assert importers == [ROOT / "accounts/allauth_internals.py"]


@pytest.mark.parametrize(
    ("source", "is_internal"),
    [
        ("from allauth.core.internal.httpkit import get_client_ip", True),
        ("from allauth.core import internal", True),
        ("import allauth.mfa.totp.internal.auth", True),
        ("from allauth.account.views._login import LoginView", True),
        ("from allauth.account import views", False),
        ("from .allauth_internals import get_client_ip", False),
    ],
)
def test_each_way_of_importing_allauths_internals_is_noticed(source, is_internal):
    assert imports_allauth_internals(source) == is_internal


def test_every_test_that_the_list_of_internals_names_exists():
    all_tests = "\n".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    listed = re.findall(r"\btest_\w+", allauth_internals.__doc__)
    assert [name for name in listed if f"def {name}(" not in all_tests] == []


def test_an_id_is_filled_in_again_after_its_code_expires(draft, monkeypatch):
    client = Client()
    client.post("/accounts/login/code/", {"email": ASHA})
    after_expiry = time.time() + 11 * 60
    monkeypatch.setattr(time, "time", lambda: after_expiry)
    page = client.post(CONFIRM, {"code": "1"}, follow=True)
    assert f'value="{ASHA.lower()}"' in page.text


def test_allauths_own_notices_are_not_shown(draft):
    give_passwords()
    client = Client()
    client.post("/accounts/login/code/", {"email": ASHA})
    client.post("/accounts/login/", {"login": ASHA, "password": PASSWORD})
    response = client.post("/accounts/logout/")
    assert list(get_messages(response.wsgi_request)) == []
