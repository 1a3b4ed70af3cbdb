import re
import subprocess

import polib
import pytest
from django.test import Client

from tests.support import sample
from tests.support.sample import ASHA, MEENA
from tests.support.services import ROOT, need, wait_for
from tests.support.site import Site

from .conftest import as_user
from .test_every_route import STATES, addresses, round_in
from .test_uploads import words

CATALOGUE = ROOT / "locale/hi/LC_MESSAGES/django.po"


def entries(catalogue):
    return {entry.msgid: entry.msgstr or entry.msgstr_plural for entry in catalogue}


def test_the_catalogue_is_whole_and_compiled():
    source = polib.pofile(str(CATALOGUE))
    assert all(entry.translated() for entry in source)
    assert entries(source) == entries(polib.mofile(str(CATALOGUE.with_suffix(".mo"))))


def test_the_catalogue_has_every_message_of_the_code(tmp_path):
    need("gettext", "xgettext")
    (tmp_path / "locale").mkdir()
    for folder in ("accounts", "config", "transfers", "templates"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    site = Site(tmp_path / "data")
    subprocess.run(
        site.command("makemessages", "-l", "hi", "--symlinks"), env=site.environment, cwd=tmp_path, check=True
    )
    fresh = polib.pofile(str(tmp_path / "locale/hi/LC_MESSAGES/django.po"))
    assert entries(fresh).keys() ^ entries(polib.pofile(str(CATALOGUE))).keys() == set()


def english_in(response):
    allowed = sample.SCHOOLS + sample.TEACHERS + "Spring round English IST Retired Stay order Excel CSV PDF"
    text = words(response).replace("&middot;", "")
    return {
        word
        for word in re.findall(r"\b[A-Za-z]{3,}\b", re.sub(r"\b[0-9A-F]{4}(-\w{4}){4}", "", text))
        if word not in allowed
    }


@pytest.mark.parametrize("state", STATES)
def test_no_english_is_left_on_a_teachers_or_public_page(state):
    everything = list(addresses(round_in(state, sample.TICKS[ASHA])))
    for client in (Client(), as_user(ASHA), as_user(MEENA)):
        client.get("/accounts/language/hi/")
        for name, address in everything:
            if name != "language" and (response := client.get(address, follow=True))["Content-Type"].startswith(
                "text/html"
            ):
                assert '<html lang="hi">' in response.text and "/accounts/language/en/" in response.text, address
                assert english_in(response) == set(), address


def test_errors_and_the_sign_in_code_are_in_hindi(draft, mailoutbox):
    client = Client(headers={"Accept-Language": "hi-IN"})
    for path, data in [
        ("login/", {"login": "", "password": ""}),
        ("login/", {"login": "x", "password": "y"}),
        ("activate/", {"login": "123", "code": "1", "password": "123", "again": "1"}),
        ("login/code/", {"email": "1"}),
        ("login/code/", {"email": "asha@example.org"}),
        *[("login/code/confirm/", {"code": "1"})] * 3,
    ]:
        assert english_in(client.post(f"/accounts/{path}", data, follow=True)) == set(), path
    assert wait_for(lambda: mailoutbox, 5)[0].subject == "आपका साइन इन कोड"


@pytest.mark.parametrize(
    ("back", "to"), [("/rounds/r/?a=1", "/rounds/r/?a=1"), ("//other.example/", "/"), ("/x\r\ny", "/")]
)
def test_the_switch_returns_only_to_this_site(back, to):
    assert Client().get("/accounts/language/hi/", {"next": back}).url == to
