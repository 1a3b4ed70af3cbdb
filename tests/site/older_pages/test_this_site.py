"""A page that is out of date, or was refused, loses no change to the site's settings, pages or translations."""

import io
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from department.emblem import redraw_emblem
from department.models import Department
from tests.site.conftest import as_user
from tests.site.tabs import Tab
from tests.support.page_text import page_text
from transfers.models import AuditEntry

SITE = "/office/site/"
TRANSLATIONS = "/office/site/translations/hi/"
FIRST_SHEET = "English,Hindi\nSign in,प्रवेश करें\n"
SECOND_SHEET = "English,Hindi\nSign in,साइन इन\nSite map,पन्नों की सूची\n"


@pytest.fixture
def admin():
    return as_user("administrator")


def department():
    return Department.objects.get()


def picture(colour):
    """Return the bytes of a small PNG in one colour."""
    png = io.BytesIO()
    Image.new("RGB", (20, 20), colour).save(png, "PNG")
    return png.getvalue()


def emblem(colour):
    """Return a picture in one colour, as an uploaded file."""
    return SimpleUploadedFile(f"{colour}.png", picture(colour))


def sheet(text):
    """Return a sheet of Hindi translations, as an uploaded file."""
    return SimpleUploadedFile("hi.csv", text.encode("utf-8-sig"))


def offered_lines(page):
    """Return the values of the tick boxes with which a page offers to overwrite corrected translations."""
    return re.findall(r'name="line" value="(.*?)"', page.text)


def test_saving_the_log_days_from_an_older_page_keeps_the_newer_helpline_and_emblem(admin):
    Tab(admin, SITE).save(helpline="1800 111")
    older = Tab(admin, SITE)
    Tab(admin, SITE).save(helpline="1800 222", emblem=emblem("red"))
    older.save(log_days=200)
    assert department().helpline == "1800 222"
    assert department().log_days == 200
    assert bytes(department().emblem) == redraw_emblem(picture("red"))


def test_an_older_page_tells_of_a_box_that_was_emptied_and_of_a_long_text_that_changed(admin):
    Tab(admin, SITE).save(helpline="1800 111")
    older = Tab(admin, SITE)
    older_help = Tab(admin, f"{SITE}pages/help/")
    Tab(admin, SITE).save(helpline="")
    Tab(admin, f"{SITE}pages/help/").save(en="Ring us.\r\nOr write to us.")

    assert "they are kept. “Helpline” is now empty." in page_text(older.save(log_days=200))
    assert "they are kept. “English” has a newer text." in page_text(older_help.save(hi="मदद"))


def test_a_language_that_an_older_page_lacked_keeps_its_name_and_text(admin):
    older = Tab(admin, SITE)
    older_help = Tab(admin, f"{SITE}pages/help/")
    Tab(admin, SITE).save(other_languages=["hi", "mr"])
    Tab(admin, SITE).save(mr="शिक्षण विभाग")
    Tab(admin, f"{SITE}pages/help/").save(mr="मदत")

    older.save(en="Education Department")
    older_help.save(en="Help")
    assert department().other_languages == ["hi", "mr"]
    assert department().names == {"en": "Education Department", "hi": "", "mr": "शिक्षण विभाग"}
    assert department().pages["help"] == {"en": "Help", "mr": "मदत"}


def test_the_second_edit_of_one_policy_page_is_refused_with_the_lines_that_changed(admin):
    address = f"{SITE}pages/privacy/"
    Tab(admin, address).save(en="# Privacy\r\nWe keep it for a year.")
    older = Tab(admin, address)
    Tab(admin, address).save(en="# Privacy\r\nWe keep it for <two> years.")

    page = older.save(en="# Privacy\r\nWe keep it for a year.\r\nAsk us.")
    assert "Line removed: “We keep it for a year.”" in page_text(page)
    assert "Line added: “We keep it for &lt;two&gt; years.”" in page.text
    assert "<two>" in department().pages["privacy"]["en"]
    assert older.fields["en"][0].endswith("Ask us.")


def test_a_refused_form_keeps_the_emblem_that_was_chosen(admin):
    tab = Tab(admin, SITE)
    assert "You chose “red.png”" in page_text(tab.save(emblem=emblem("red"), log_days=3))
    assert "You chose “red.png”" in page_text(tab.save(log_days=4))
    assert not Department.objects.exists()

    assert "Saved." in page_text(tab.save(log_days=200))
    assert bytes(department().emblem) == redraw_emblem(picture("red"))
    assert AuditEntry.objects.get(action="site changed").detail == "emblem, log_days"


@pytest.mark.parametrize("removes_it", [True, False])
def test_an_older_page_does_not_replace_a_newer_emblem_unseen(admin, removes_it):
    Tab(admin, SITE).save(emblem=emblem("red"))
    older = Tab(admin, SITE)
    Tab(admin, SITE).save(emblem=emblem("green"))

    page = older.save(drop_emblem="on") if removes_it else older.save(emblem=emblem("blue"))
    assert "The emblem was changed while your page was open" in page_text(page)
    assert bytes(department().emblem) == redraw_emblem(picture("green"))

    older.save()
    assert bytes(department().emblem) == (b"" if removes_it else redraw_emblem(picture("blue")))


@pytest.mark.parametrize("box", ["en", "hi", "helpline"])
def test_a_name_or_helpline_that_a_transfer_order_cannot_print_is_refused(admin, box):
    page = Tab(admin, SITE).save(**{box: "शिक्षा 教育"})
    assert "an order cannot print these characters: 教 育" in page_text(page)
    assert not Department.objects.exists()


@pytest.mark.parametrize("is_from_the_page", [True, False])
def test_a_second_sheet_of_translations_does_not_undo_the_first(admin, is_from_the_page):
    def upload(text):
        if is_from_the_page:
            return Tab(admin, TRANSLATIONS).save(sheet=sheet(text))
        return admin.post(TRANSLATIONS, {"sheet": sheet(text)}, follow=True)

    assert "Sign in Before: साइन इन Now: प्रवेश करें" in page_text(upload(FIRST_SHEET))

    page = page_text(upload(SECOND_SHEET))
    assert department().corrections == {"hi": {"Sign in": "प्रवेश करें", "Site map": "पन्नों की सूची"}}
    assert "Lines changed: 1." in page
    assert "Now: पन्नों की सूची" in page
    assert "Sign in On the site: प्रवेश करें In your sheet: साइन इन" in page


def test_the_administrator_chooses_which_of_two_corrections_of_a_translation_stands(admin):
    Tab(admin, TRANSLATIONS).save(sheet=sheet(FIRST_SHEET))
    asked = Tab(admin, TRANSLATIONS).save(sheet=sheet("English,Hindi\nSign in,लॉग इन\n"))
    assert department().corrections["hi"] == {"Sign in": "प्रवेश करें"}

    # She ticks the line from her new sheet. Sending that choice twice changes it once.
    choice = {"use_ticked_lines": "", "line": offered_lines(asked)}
    assert "Lines changed: 1." in page_text(admin.post(TRANSLATIONS, choice, follow=True))
    assert department().corrections["hi"] == {"Sign in": "लॉग इन"}
    assert "from “प्रवेश करें” to “लॉग इन”" in AuditEntry.objects.latest("pk").detail
    assert "Lines changed: 0." in page_text(admin.post(TRANSLATIONS, choice, follow=True))

    # Her old choice does not overwrite a still newer correction.
    admin.post(TRANSLATIONS, {"sheet": sheet("English,Hindi\nSign in,अंदर आएँ\n")}, follow=True)
    assert "On the site: अंदर आएँ In your sheet: लॉग इन" in page_text(admin.post(TRANSLATIONS, choice, follow=True))
    assert department().corrections["hi"] == {"Sign in": "अंदर आएँ"}
