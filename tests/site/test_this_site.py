"""A department can give the site its own name, emblem and pages, and can correct the translations."""

import io
from datetime import date

import openpyxl
import pypdf
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone, translation
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from department import pages
from department.current import department, edit_department
from department.models import Department
from tests.support import sample
from tests.support.page_text import page_text, pdf_pages
from tests.support.sample import ASHA, FARIDA
from transfers.common import outbox
from transfers.models import Round

from .conftest import as_user, deliver, teacher
from .preparing.test_emptiest_first import settings_form
from .preparing.test_rules import uploaded_file

SITE = "/office/site/"
HINDI = "/office/site/translations/hi/"
NAME = "Schools <b> & Literacy"
SITE_SETTINGS = {
    "en": NAME,
    "hi": "शिक्षा विभाग",
    "helpline": "1800 11 22",
    "email": "help@example.org",
    "log_days": 400,
    "data_contact": "The Registrar, data@example.org",
    "other_languages": ["hi"],
}


def picture(format="PNG", size=(900, 300)):
    """Return the file of a red picture. A PNG also holds a comment, which the site must not pass on."""
    notes = PngInfo()
    notes.add_text("Comment", "a secret")
    content = io.BytesIO()
    Image.new("RGB", size, "red").save(content, format, pnginfo=notes)
    return content.getvalue()


def save_site_settings(**changes):
    """Post the form of the department's details as an administrator, and return the response."""
    return as_user("administrator").post(SITE, SITE_SETTINGS | changes)


def test_the_departments_details_appear_on_pages_emails_transfer_orders_and_slips(published, mailoutbox):
    plain = Client().get("/rounds/r/").text
    assert "Helpline" not in plain
    assert "emblem" not in plain
    assert Client().get("/emblem.png").status_code == 404

    save_site_settings(emblem=SimpleUploadedFile("e.png", picture() + b"<script>"))
    save_site_settings()  # Saving again keeps the emblem.
    page = Client().get("/rounds/r/").text
    assert page.count("Schools &lt;b&gt; &amp; Literacy") == 3
    assert "Helpline: 1800 11 22 · help@example.org" in page
    assert "शिक्षा विभाग" in Client(headers={"Accept-Language": "hi"}).get("/").text

    # The emblem is redrawn, so nothing but the picture is left of the file.
    emblem = Client().get(f"/emblem.png?v={department().revision}")
    assert emblem["Content-Type"] == "image/png"
    assert "max-age=31536000" in emblem["Cache-Control"]
    assert b"secret" not in emblem.content
    assert b"script" not in emblem.content
    assert Image.open(io.BytesIO(emblem.content)).convert("RGB").getpixel((96, 96)) == (255, 0, 0)

    outbox.queue_results()
    letter = dict(deliver(mailoutbox))["asha"].body
    assert all(text in letter for text in (NAME, "शिक्षा विभाग", "Helpline: 1800 11 22", "The Registrar"))

    [order] = pypdf.PdfReader(io.BytesIO(as_user(ASHA).get("/rounds/r/me/order.pdf").content)).pages
    assert NAME in order.extract_text()
    assert "1800 11 22" in order.extract_text()
    assert len(order.images) == 1

    slip_page = as_user("administrator").post(f"/office/rounds/r/teachers/{teacher(published, FARIDA).pk}/slip/").text
    slip = slip_page[slip_page.index('class="slip"') : slip_page.index("<footer")]
    assert "1800 11 22" in slip
    assert "Literacy" in slip
    assert Client().get("/accounts/activate/").text.count("1800 11 22") == 2

    save_site_settings(drop_emblem="on")
    assert "emblem" not in Client().get("/rounds/r/").text


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"emblem": b"<svg/>"}, "not a whole PNG or JPEG"),
        ({"emblem": picture("GIF")}, "not a whole PNG or JPEG"),
        ({"emblem": picture("JPEG")[:700]}, "not a whole PNG or JPEG"),
        ({"other_languages": ["hi", "ta", "te"]}, "at most two"),
        ({"log_days": 30}, "180"),
    ],
)
def test_a_bad_site_setting_is_refused_with_its_cause_and_nothing_is_saved(changes, cause):
    if "emblem" in changes:
        changes = changes | {"emblem": SimpleUploadedFile("e.png", changes["emblem"])}
    assert cause in save_site_settings(**changes).text
    assert not Department.objects.exists()


def test_the_about_pages_are_dated_and_the_department_can_replace_their_text(monkeypatch):
    for address in (*(f"/about/{name}/" for name in pages.TITLES), "/site-map/"):
        assert "Last changed on 2 January 2027" in Client().get(address).text

    monkeypatch.setattr(timezone, "localdate", lambda: date(2027, 2, 3))
    save_site_settings()
    page = page_text(Client().get("/about/privacy/"))
    assert "after 400 days" in page
    assert "3 February 2027" in page

    # The department writes the page in English only, so readers of Hindi see that too.
    text = "# Ours <i>\r\nSee https://example.org/a or\r\njavascript:alert(1)\r\n\r\n- one\r\n- <two>\r\nEnd"
    as_user("administrator").post("/office/site/pages/terms/", {"en": text})
    for language in ("en", "hi"):
        page = Client(headers={"Accept-Language": language}).get("/about/terms/").text
        assert '<div lang="en"><h2>Ours &lt;i&gt;</h2><p>See <a href="https://example.org/a"' in page
        assert "<ul><li>one</li><li>&lt;two&gt;</li></ul><p>End</p>" in page
        assert 'href="javascript' not in page

    # An empty form brings the shipped text back.
    as_user("administrator").post("/office/site/pages/terms/", {})
    page = Client().get("/about/terms/").text
    assert "Use only your own account" in page
    assert "3 February 2027" in page


def upload_corrections(changes):
    """Download the Hindi sheet, change the rows with these English texts, upload it, and return the page's words."""
    admin = as_user("administrator")
    book = openpyxl.load_workbook(io.BytesIO(admin.get(HINDI, {"format": "xlsx"}).content))
    for english, hindi in book.active.iter_rows():
        hindi.value = changes.get(english.value, hindi.value)
    content = io.BytesIO()
    book.save(content)
    sheet = SimpleUploadedFile("hi.xlsx", content.getvalue())
    return page_text(admin.post(HINDI, {"sheet": sheet}, follow=True))


def test_a_corrected_translation_reaches_pages_emails_and_transfer_orders_and_can_be_undone(published, mailoutbox):
    hindi = Client(headers={"Accept-Language": "hi"})
    admin = as_user("administrator")
    before = hindi.get("/rounds/r/").text
    assert "Lines changed: 0" in upload_corrections({})
    unchanged = SimpleUploadedFile("hi.csv", admin.get(HINDI, {"format": "csv"}).content)
    assert "Lines changed: 0" in admin.post(HINDI, {"sheet": unchanged}, follow=True).text

    changes = {"Who moves": 'कौन "जाता" है', "Your result": "नतीजा", "%(number)s schools": "शालाएँ %(number)s"}
    assert "Lines changed: 4" in upload_corrections(changes | {"Transfer order": "तबादला"})
    assert "changed: 0" in upload_corrections(changes)
    assert "कौन “जाता” है" in hindi.get("/rounds/r/").text
    assert "नतीजा" in dict(deliver(mailoutbox))["asha"].subject
    asha = as_user(ASHA)
    asha.get("/accounts/language/hi/")
    assert "शालाएँ 2" in asha.get("/rounds/r/me/receipts/1/").text
    assert "तबादला" in pdf_pages(asha.get("/rounds/r/me/order.pdf"))[0]

    # An empty cell brings the shipped translation back.
    upload_corrections(dict.fromkeys([*changes, "Transfer order"]))
    assert hindi.get("/rounds/r/").text == before
    assert department().corrections == {"hi": {}}


def test_a_corrected_translation_of_or_keeps_the_spaces_around_it():
    upload_corrections({"or": "अथवा"})
    with translation.override("hi"):
        assert translation.gettext(" or ") == " अथवा "


@pytest.mark.parametrize(
    ("english", "hindi", "cause"),
    [
        ("You move to %(school)s", "आप जाते हैं", "must hold exactly %(school)s"),
        ("You move to %(school)s", "%(skool)s", "must hold exactly %(school)s"),
        ("You move to %(school)s", "%(school)s 100%", "cannot hold"),
        ("Save", "<b>सेव</b>", "cannot hold"),
        ("Save", 'सेव" onclick=', "cannot hold"),
        ("Save", "&lt;", "cannot hold"),
        ("Save", "{day.__class__}", "cannot hold"),
        ("Save", "??? ???", "letters were lost"),
    ],
)
def test_a_sheet_with_one_bad_translation_changes_nothing(english, hindi, cause):
    page = upload_corrections({english: hindi, "Search": "ढूँढें"})
    assert cause in page
    assert "Row " in page
    assert not Department.objects.exists()


def test_another_languages_sheet_is_refused():
    with edit_department() as row:
        row.other_languages = ["hi", "mr"]
    admin = as_user("administrator")
    sheet = SimpleUploadedFile("hi.csv", admin.get(HINDI, {"format": "csv"}).content)
    assert "another language" in admin.post("/office/site/translations/mr/", {"sheet": sheet}).text


def test_a_new_round_needs_only_a_name_files_and_a_deadline():
    admin = as_user("administrator")
    form = admin.get("/office/new/").context["form"]
    shown = list(form.main_fields())
    for _heading, fields in form.option_groups():
        shown.extend(fields)
    assert sorted(field.name for field in shown) == sorted(field.name for field in form.visible_fields())

    for title in ("Hisar transfers, 2027", "Hisar transfers, 2027", "तबादले"):
        files = {"schools": uploaded_file("s.csv", sample.SCHOOLS), "teachers": uploaded_file("t.csv", sample.TEACHERS)}
        admin.post("/office/new/", settings_form(title=title, **files))
    assert {round.slug for round in Round.objects.all()} == {"hisar-transfers-2027", "hisar-transfers-2027-2", "round"}
