"""Every shipped language is complete, and teachers and the public see only the languages that the site offers."""

import re
import subprocess
from itertools import product

import polib
import pytest
from django.conf import settings
from django.core.management import call_command
from django.test import Client

from department.catalogues import PLACEHOLDER, shipped_translations, translation_error
from department.current import edit_department
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.sample import ASHA, MEENA
from tests.support.services import ROOT, need, wait_for
from tests.support.site import Site
from transfers.messaging.texts import TEMPLATES, choose_language, template_for_registration, write_text

from .conftest import as_user, deliver
from .test_every_route import STATES, addresses, round_in

pytestmark = pytest.mark.any_database

CODES = [code for code, _ in settings.LANGUAGES if code != "en"]
CODES_BUT_HINDI = [code for code in CODES if code != "hi"]
every_language = pytest.mark.parametrize("code", CODES)


def catalogue_path(code):
    return ROOT / f"locale/{code}/LC_MESSAGES/django.po"


def offer(*codes):
    """Make the site offer these languages besides English."""
    with edit_department() as row:
        row.other_languages = list(codes)


def entries(catalogue):
    """Return a catalogue's translations, by their English text."""
    return {entry.msgid: entry.msgstr or entry.msgstr_plural for entry in catalogue}


@every_language
def test_the_catalogue_is_complete_and_compiled(code):
    source = polib.pofile(str(catalogue_path(code)))
    assert all(entry.translated() for entry in source)
    assert "Model-translated" in source.header
    assert entries(source) == entries(polib.mofile(str(catalogue_path(code).with_suffix(".mo"))))
    assert entries(source).keys() == entries(polib.pofile(str(catalogue_path("hi")))).keys()
    assert "nplurals=2" in source.metadata["Plural-Forms"]
    assert all(entry.msgstr_plural.keys() == {0, 1} for entry in source if entry.msgid_plural)

    badly_translated = [
        english
        for english, translations in shipped_translations(code).items()
        for translation in translations
        if translation_error(english, translation.text)
    ]
    assert badly_translated == []


@every_language
def test_sms_texts_keep_their_placeholders_and_are_short(code):
    for name, texts in TEMPLATES.items():
        assert PLACEHOLDER.findall(texts[code]) == PLACEHOLDER.findall(texts["en"]), name
        assert not re.search(r"#}\W*{#", template_for_registration(name, code)), name
        if name == "code":
            assert write_text("", name, code, "123456").segments <= 1, name
        else:
            longest_value = "x" * 30
            assert write_text("", name, code, longest_value, longest_value).segments <= 3, name


def test_the_catalogue_has_every_message_of_the_code(tmp_path):
    need("gettext", "xgettext")
    (tmp_path / "locale").mkdir()
    for folder in ("accounts", "config", "department", "transfers", "templates"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    site = Site(tmp_path / "data")
    command = site.command("makemessages", "-l", "hi", "--symlinks")
    subprocess.run(command, env=site.environment, cwd=tmp_path, check=True)

    fresh = polib.pofile(str(tmp_path / "locale/hi/LC_MESSAGES/django.po"))
    shipped = polib.pofile(str(catalogue_path("hi")))
    assert entries(fresh).keys() ^ entries(shipped).keys() == set()


def english_in(response):
    """Return the English words on a page, apart from the test's own data and names that are never translated."""
    allowed = sample.SCHOOLS + sample.TEACHERS + "Spring round English IST Retired Stay order Excel CSV PDF WCAG SMS"
    text = page_text(response).replace("&middot;", "")
    without_receipts = re.sub(r"\b[0-9A-F]{4}(-\w{4}){4}", "", text)
    return {word for word in re.findall(r"\b[A-Za-z]{3,}\b", without_receipts) if word not in allowed}


@pytest.mark.parametrize(
    ("state", "code"), [*product(STATES, ["hi"]), *product(["open", "published"], CODES_BUT_HINDI)]
)
def test_no_english_is_left_on_a_teachers_or_public_page(state, code):
    offer(code)
    everything = list(addresses(round_in(state, sample.TICKS[ASHA])))
    clients = [Client(), as_user(ASHA), as_user(MEENA)] if code == "hi" else [as_user(ASHA)]
    for client in clients:
        client.get(f"/accounts/language/{code}/")
        for name, address in everything:
            if name == "language":  # This address would switch back to English.
                continue
            response = client.get(address, follow=True)
            if response["Content-Type"].startswith("text/html"):
                assert f'<html lang="{code}">' in response.text, address
                assert "/accounts/language/en/" in response.text, address
                assert english_in(response) == set(), address


@every_language
def test_errors_and_the_sign_in_code_are_translated(draft, mailoutbox, code):
    offer(code)
    client = Client(headers={"Accept-Language": f"{code}-IN"})
    for path, data in [
        ("login/", {"login": "", "password": ""}),
        ("login/", {"login": "x", "password": "y"}),
        ("activate/", {"login": "123", "code": "1", "password": "123", "again": "1"}),
        ("login/code/", {"email": "1" * 300}),
        ("login/code/", {"email": "1\0"}),
        ("login/code/", {"email": "1"}),
        ("login/code/", {"email": "asha@example.org"}),
        *[("login/code/confirm/", {"code": "1"})] * 3,
    ]:
        assert english_in(client.post(f"/accounts/{path}", data, follow=True)) == set(), path

    sent = wait_for(lambda: mailoutbox, 5)
    assert sent[0].subject == shipped_translations(code)["Your sign-in code"][0].text


def test_only_the_languages_that_a_site_offers_are_used(draft, mailoutbox, capsys):
    assert Client().get("/accounts/language/ta/").status_code == 404
    assert '<html lang="hi">' in Client(headers={"Accept-Language": "ta, hi;q=0.5"}).get("/").text

    # Asha chooses Hindi, and then the site stops offering it.
    asha = as_user(ASHA)
    asha.get("/accounts/language/hi/")
    offer("ta", "kn")
    page = asha.get("/").text
    assert '<html lang="en">' in page
    assert re.findall("/accounts/language/(..)/", page) == ["ta", "kn"]

    subject = dict(deliver(mailoutbox))["asha"].subject
    assert all(shipped_translations(code)["Check your record"][0].text in subject for code in ("ta", "kn"))

    assert choose_language("code", "hi") == "en"
    assert choose_language("code", "kn") == "kn"
    call_command("sms_templates")
    assert set(re.findall(r"(?m)^code\.(..),", capsys.readouterr().out)) == {"en", "ta", "kn"}


@pytest.mark.parametrize(
    ("next_address", "destination"), [("/rounds/r/?a=1", "/rounds/r/?a=1"), ("//other.example/", "/"), ("/x\r\ny", "/")]
)
def test_the_language_switch_redirects_only_within_this_site(next_address, destination):
    assert Client().get("/accounts/language/hi/", {"next": next_address}).url == destination
