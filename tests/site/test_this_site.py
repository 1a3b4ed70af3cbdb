"""The department's name, emblem, pages and corrections."""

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
from tests.site.results.test_published import words
from tests.support import sample
from tests.support.sample import ASHA, FARIDA
from transfers.common import outbox
from transfers.models import Round

from .conftest import as_user, deliver, teacher
from .preparing.test_emptiest_first import settings as round_settings
from .preparing.test_rules import file

SITE, HINDI = "/office/site/", "/office/site/translations/hi/"
NAME = "Schools <b> & Literacy"
OWNER = {"en": NAME, "hi": "शिक्षा विभाग", "helpline": "1800 11 22", "email": "help@example.org", "log_days": 400}
OWNER |= {"data_contact": "The Registrar, data@example.org", "other_languages": ["hi"]}


def picture(format="PNG", size=(900, 300)):
    (notes := PngInfo()).add_text("Comment", "a secret")
    Image.new("RGB", size, "red").save(out := io.BytesIO(), format, pnginfo=notes)
    return out.getvalue()


def own(**given):
    return as_user("administrator").post(SITE, OWNER | given)


def test_the_owner_shows_everywhere(published, mailoutbox):
    plain = Client().get("/rounds/r/").text
    assert "Helpline" not in plain and "emblem" not in plain and Client().get("/emblem.png").status_code == 404
    own(emblem=SimpleUploadedFile("e.png", picture() + b"<script>"))
    own()  # saving again keeps the emblem
    page = Client().get("/rounds/r/").text
    assert page.count("Schools &lt;b&gt; &amp; Literacy") == 3 and "Helpline: 1800 11 22 · help@example.org" in page
    assert "शिक्षा विभाग" in Client(headers={"Accept-Language": "hi"}).get("/").text
    emblem = Client().get(f"/emblem.png?v={department().revision}")
    assert emblem["Content-Type"] == "image/png" and "max-age=31536000" in emblem["Cache-Control"]
    assert b"secret" not in emblem.content and b"script" not in emblem.content
    assert Image.open(io.BytesIO(emblem.content)).convert("RGB").getpixel((96, 96)) == (255, 0, 0)

    outbox.queue_results()
    letter = dict(deliver(mailoutbox))["asha"].body
    assert all(said in letter for said in (NAME, "शिक्षा विभाग", "Helpline: 1800 11 22", "The Registrar"))
    (order,) = pypdf.PdfReader(io.BytesIO(as_user(ASHA).get("/rounds/r/me/order.pdf").content)).pages
    assert NAME in order.extract_text() and "1800 11 22" in order.extract_text() and len(order.images) == 1
    slip = as_user("administrator").post(f"/office/rounds/r/teachers/{teacher(published, FARIDA).pk}/slip/").text
    assert "1800 11 22" in (slip := slip[slip.index('class="slip"') : slip.index("<footer")]) and "Literacy" in slip
    assert Client().get("/accounts/activate/").text.count("1800 11 22") == 2
    own(drop_emblem="on")
    assert "emblem" not in Client().get("/rounds/r/").text


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"emblem": b"<svg/>"}, "not a whole PNG or JPEG"),
        ({"emblem": picture("GIF")}, "not a whole PNG or JPEG"),
        ({"emblem": picture("JPEG")[:700]}, "not a whole PNG or JPEG"),
        ({"other_languages": ["hi", "ta", "te"]}, "at most two"),
        ({"log_days": 30}, "180"),
    ],
)
def test_what_is_refused(given, cause):
    given = {name: SimpleUploadedFile("e.png", it) if name == "emblem" else it for name, it in given.items()}
    assert cause in own(**given).text and not Department.objects.exists()


def test_pages_have_dates_and_can_be_replaced(monkeypatch):
    for address in (*(f"/about/{name}/" for name in pages.TITLES), "/site-map/"):
        assert "Last changed on 25 December 2026" in Client().get(address).text
    monkeypatch.setattr(timezone, "localdate", lambda: date(2027, 2, 3))
    own()
    assert "after 400 days" in (page := words(Client().get("/about/privacy/"))) and "3 February 2027" in page
    text = "# Ours <i>\r\nSee https://example.org/a or\r\njavascript:alert(1)\r\n\r\n- one\r\n- <two>\r\nEnd"
    as_user("administrator").post("/office/site/pages/terms/", {"en": text})
    for language in ("en", "hi"):
        page = Client(headers={"Accept-Language": language}).get("/about/terms/").text
        assert '<div lang="en"><h2>Ours &lt;i&gt;</h2><p>See <a href="https://example.org/a"' in page
        assert "<ul><li>one</li><li>&lt;two&gt;</li></ul><p>End</p>" in page and 'href="javascript' not in page
    as_user("administrator").post("/office/site/pages/terms/", {})
    assert "Use only your own account" in (page := Client().get("/about/terms/").text) and "3 February 2027" in page


def upload(changes):
    admin = as_user("administrator")
    book = openpyxl.load_workbook(io.BytesIO(admin.get(HINDI, {"format": "xlsx"}).content))
    for english, hindi in book.active.iter_rows():
        hindi.value = changes.get(english.value, hindi.value)
    book.save(out := io.BytesIO())
    return words(admin.post(HINDI, {"sheet": SimpleUploadedFile("hi.xlsx", out.getvalue())}, follow=True))


def test_a_correction_reaches_pages_emails_and_orders_and_can_be_undone(published, mailoutbox):
    hindi, admin = Client(headers={"Accept-Language": "hi"}), as_user("administrator")
    before = hindi.get("/rounds/r/").text
    assert "Lines changed: 0" in upload({})
    unchanged = SimpleUploadedFile("hi.csv", admin.get(HINDI, {"format": "csv"}).content)
    assert "Lines changed: 0" in admin.post(HINDI, {"sheet": unchanged}, follow=True).text
    changes = {"Who moves": 'कौन "जाता" है', "Your result": "नतीजा", "%(number)s schools": "शालाएँ %(number)s"}
    assert "Lines changed: 4" in upload(changes | {"Transfer order": "तबादला"}) and "changed: 0" in upload(changes)
    assert "कौन “जाता” है" in hindi.get("/rounds/r/").text and "नतीजा" in dict(deliver(mailoutbox))["asha"].subject
    (asha := as_user(ASHA)).get("/accounts/language/hi/")
    assert "शालाएँ 2" in asha.get("/rounds/r/me/receipts/1/").text
    assert "तबादला" in pypdf.PdfReader(io.BytesIO(asha.get("/rounds/r/me/order.pdf").content)).pages[0].extract_text()
    upload(dict.fromkeys([*changes, "Transfer order"]))
    assert hindi.get("/rounds/r/").text == before and department().corrections == {"hi": {}}


def test_a_corrected_joining_word_keeps_its_spaces():
    upload({"or": "अथवा"})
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
def test_a_bad_row_changes_nothing(english, hindi, cause):
    page = upload({english: hindi, "Search": "ढूँढें"})
    assert cause in page and "Row " in page and not Department.objects.exists()


def test_another_languages_sheet_is_refused():
    with edit_department() as row:
        row.other_languages = ["hi", "mr"]
    admin = as_user("administrator")
    sheet = SimpleUploadedFile("hi.csv", admin.get(HINDI, {"format": "csv"}).content)
    assert "another language" in admin.post("/office/site/translations/mr/", {"sheet": sheet}).text


def test_a_new_round_needs_only_a_name_files_and_a_deadline():
    admin = as_user("administrator")
    form = admin.get("/office/new/").context["form"]
    grouped = [*form.leading(), *(field for _, fields in form.options() for field in fields)]
    assert sorted(field.name for field in grouped) == sorted(field.name for field in form.visible_fields())
    for title in ("Hisar transfers, 2027", "Hisar transfers, 2027", "तबादले"):
        files = {"schools": file("s.csv", sample.SCHOOLS), "teachers": file("t.csv", sample.TEACHERS)}
        admin.post("/office/new/", round_settings(title=title, **files))
    assert {round.slug for round in Round.objects.all()} == {"hisar-transfers-2027", "hisar-transfers-2027-2", "round"}
