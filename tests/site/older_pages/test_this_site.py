"""The site's settings, pages and translations, saved from pages that are out of date or were refused."""

import io
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from department.emblem import redraw_emblem
from department.models import Department
from tests.site.conftest import as_user
from tests.site.results.test_published import words
from tests.site.tabs import Tab
from transfers.models import AuditEntry

SITE, HINDI = "/office/site/", "/office/site/translations/hi/"
FIRST_SHEET = "English,Hindi\nSign in,प्रवेश करें\n"
SECOND_SHEET = "English,Hindi\nSign in,साइन इन\nSite map,पन्नों की सूची\n"


@pytest.fixture
def admin():
    return as_user("administrator")


def stored():
    return Department.objects.get()


def picture(colour):
    Image.new("RGB", (20, 20), colour).save(out := io.BytesIO(), "PNG")
    return out.getvalue()


def emblem(colour):
    return SimpleUploadedFile(f"{colour}.png", picture(colour))


def sheet(text):
    return SimpleUploadedFile("hi.csv", text.encode("utf-8-sig"))


def offered_lines(page):
    return re.findall(r'name="line" value="(.*?)"', page.text)


def test_saving_the_log_days_keeps_the_newer_helpline(admin):
    Tab(admin, SITE).save(helpline="1800 111")
    older = Tab(admin, SITE)
    Tab(admin, SITE).save(helpline="1800 222", emblem=emblem("red"))
    older.save(log_days=200)
    assert (stored().helpline, stored().log_days, bytes(stored().emblem)) == (
        "1800 222",
        200,
        redraw_emblem(picture("red")),
    )


def test_she_is_told_of_a_box_that_was_emptied_and_of_a_long_text_that_changed(admin):
    Tab(admin, SITE).save(helpline="1800 111")
    older, older_help = Tab(admin, SITE), Tab(admin, f"{SITE}pages/help/")
    Tab(admin, SITE).save(helpline="")
    Tab(admin, f"{SITE}pages/help/").save(en="Ring us.\r\nOr write to us.")
    assert "they are kept. “Helpline” is now empty." in words(older.save(log_days=200))
    assert "they are kept. “English” has a newer text." in words(older_help.save(hi="मदद"))


def test_a_language_that_an_older_page_lacked_keeps_its_name_and_text(admin):
    older, older_help = Tab(admin, SITE), Tab(admin, f"{SITE}pages/help/")
    Tab(admin, SITE).save(other_languages=["hi", "mr"])
    Tab(admin, SITE).save(mr="शिक्षण विभाग")
    Tab(admin, f"{SITE}pages/help/").save(mr="मदत")
    older.save(en="Education Department")
    older_help.save(en="Help")
    assert stored().other_languages == ["hi", "mr"]
    assert stored().names == {"en": "Education Department", "hi": "", "mr": "शिक्षण विभाग"}
    assert stored().pages["help"] == {"en": "Help", "mr": "मदत"}


def test_two_edits_of_one_policy_page_are_refused_with_the_lines_that_changed(admin):
    address = f"{SITE}pages/privacy/"
    Tab(admin, address).save(en="# Privacy\r\nWe keep it for a year.")
    older = Tab(admin, address)
    Tab(admin, address).save(en="# Privacy\r\nWe keep it for <two> years.")
    page = older.save(en="# Privacy\r\nWe keep it for a year.\r\nAsk us.")
    assert "Line removed: “We keep it for a year.”" in words(page)
    assert "Line added: “We keep it for &lt;two&gt; years.”" in page.text
    assert "<two>" in stored().pages["privacy"]["en"] and older.fields["en"][0].endswith("Ask us.")


def test_a_refused_form_keeps_the_emblem_that_she_chose(admin):
    tab = Tab(admin, SITE)
    assert "You chose “red.png”" in words(tab.save(emblem=emblem("red"), log_days=3))
    assert "You chose “red.png”" in words(tab.save(log_days=4))
    assert not Department.objects.exists()
    assert "Saved." in words(tab.save(log_days=200))
    assert bytes(stored().emblem) == redraw_emblem(picture("red"))
    assert AuditEntry.objects.get(action="site changed").detail == "emblem, log_days"


@pytest.mark.parametrize("removes_it", [True, False])
def test_an_older_page_does_not_replace_a_newer_emblem_unseen(admin, removes_it):
    Tab(admin, SITE).save(emblem=emblem("red"))
    older = Tab(admin, SITE)
    Tab(admin, SITE).save(emblem=emblem("green"))
    page = older.save(drop_emblem="on") if removes_it else older.save(emblem=emblem("blue"))
    assert "The emblem was changed while your page was open" in words(page)
    assert bytes(stored().emblem) == redraw_emblem(picture("green"))
    older.save()
    assert bytes(stored().emblem) == (b"" if removes_it else redraw_emblem(picture("blue")))


@pytest.mark.parametrize("box", ["en", "hi", "helpline"])
def test_a_name_or_helpline_that_an_order_cannot_print_is_refused(admin, box):
    page = Tab(admin, SITE).save(**{box: "शिक्षा 教育"})
    assert "an order cannot print these characters: 教 育" in words(page)
    assert not Department.objects.exists()


@pytest.mark.parametrize("is_from_the_page", [True, False])
def test_a_second_sheet_does_not_undo_the_first(admin, is_from_the_page):
    def upload(text):
        if is_from_the_page:
            return Tab(admin, HINDI).save(sheet=sheet(text))
        return admin.post(HINDI, {"sheet": sheet(text)}, follow=True)

    assert "Sign in Before: साइन इन Now: प्रवेश करें" in words(upload(FIRST_SHEET))
    page = words(upload(SECOND_SHEET))
    assert stored().corrections == {"hi": {"Sign in": "प्रवेश करें", "Site map": "पन्नों की सूची"}}
    assert "Lines changed: 1." in page and "Now: पन्नों की सूची" in page
    assert "Sign in On the site: प्रवेश करें In your sheet: साइन इन" in page


def test_she_chooses_which_of_two_corrections_stands(admin):
    Tab(admin, HINDI).save(sheet=sheet(FIRST_SHEET))
    asked = Tab(admin, HINDI).save(sheet=sheet("English,Hindi\nSign in,लॉग इन\n"))
    assert stored().corrections["hi"] == {"Sign in": "प्रवेश करें"}
    choice = {"use_ticked_lines": "", "line": offered_lines(asked)}
    assert "Lines changed: 1." in words(admin.post(HINDI, choice, follow=True))
    assert stored().corrections["hi"] == {"Sign in": "लॉग इन"}
    assert "from “प्रवेश करें” to “लॉग इन”" in AuditEntry.objects.latest("pk").detail
    assert "Lines changed: 0." in words(admin.post(HINDI, choice, follow=True))

    admin.post(HINDI, {"sheet": sheet("English,Hindi\nSign in,अंदर आएँ\n")}, follow=True)
    assert "On the site: अंदर आएँ In your sheet: लॉग इन" in words(admin.post(HINDI, choice, follow=True))
    assert stored().corrections["hi"] == {"Sign in": "अंदर आएँ"}
