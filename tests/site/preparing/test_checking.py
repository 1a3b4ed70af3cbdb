"""What people check before a round opens: the rows and values of an upload, and each school's counts."""

import io
import re

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client

from schools.models import Post
from tests.reading.helpers import rows_of
from tests.site.conftest import as_user, make_draft, teacher
from tests.site.preparing.test_uploads import PREVIEW, SETTINGS, confirm, files, words
from transfers.choosing.amendments import correct_post
from transfers.models import AuditEntry, Objection, Round, Study
from transfers.planning.plan_sets import make_plans
from transfers.preparing.opening import open_round

SCHOOLS = """UDISE,School Name,District,Enrolment 1-5,Teachers,Management,Area
A,Amba,North,45,9,Govt,Rural
B,Bela,North,100,1,Govt,Urban
C,Convent,South,300,6,Private,Urban
D,Dhara,South,20,2,Govt,Rural
"""
TEACHERS = "Emp ID,Name,UDISE,Sex\nT1,Asha,A,Female\nT2,Bina,B,Women\nT3,Charu,C,Female\nT4,Dev,A,Male\n"
RULES = '[[points]]\nname = "Woman"\nwhen = { gender = "female" }\neach = 5\n'
COLUMNS, LIST, OFFICE = PREVIEW + "columns/", "/rounds/r/counts/", "/office/rounds/r/"


@pytest.fixture
def admin():
    return as_user("administrator")


def answer(admin, changes):
    """Sends the page's form as a browser would, with these changes."""
    form = admin.get(COLUMNS).context["form"]
    return admin.post(
        COLUMNS, {one.name: one.initial or "" for one in form} | {"shows_values": "yes"} | changes, follow=True
    )


def codes(slug="r"):
    return sorted(Round.objects.get(slug=slug).roster.schools.values_list("code", flat=True))


def test_a_clerk_unticks_rows_maps_a_column_and_says_what_a_value_means(admin):
    rules = {"rules": SimpleUploadedFile("rules.toml", RULES.encode())}
    page = admin.post("/office/new/", SETTINGS | files(SCHOOLS, TEACHERS) | rules, follow=True)
    assert "Rural (2) · Urban (2)" in words(page) and "Import this roster" not in page.text
    assert admin.get(COLUMNS).context["form"]["schools.except:#6"].initial == ["Govt"]
    assert '"women" (1 of 3 rows)' in words(answer(admin, {"teachers.fact:gender": "#4"})).replace("&quot;", '"')
    page = words(answer(admin, {"teachers.means:gender:0": "female"}))
    assert "Private (1; left out)" in page and "female 2 Woman male 1 No line" in page
    assert "Rural (2; left out)" in words(answer(admin, {"schools.except:#7": ["Urban"]}))
    answer(admin, {"schools.except:#7": ["Urban", "Rural"]})
    confirm(admin)
    assert codes() == ["A", "B", "D"] and teacher(Round.objects.get(), "T2").facts == {"gender": "female"}

    page = admin.post(OFFICE + "upload/", files(SCHOOLS, TEACHERS), follow=True)
    assert "Import this roster" in page.text and "earlier file" in page.text
    page = admin.post(OFFICE + "upload/", files(SCHOOLS.replace("2,Govt", "2,Closed"), TEACHERS), follow=True)
    assert "Import this roster" not in page.text


def test_a_command_remembers_which_rows_were_left_out(tmp_path):
    (tmp_path / "s.csv").write_text(SCHOOLS.replace("Private", "Govt"))
    (tmp_path / "t.csv").write_text(TEACHERS)
    for slug, flags in {"a": ["--only=schools.Area=Rural"], "b": [], "c": ["--keep=schools.Area=Urban"]}.items():
        given = ["--schools", tmp_path / "s.csv", "--teachers", tmp_path / "t.csv"]
        call_command("round", "create", slug, *given, *flags, stderr=io.StringIO())
    assert (codes("a"), codes("b"), codes("c")) == (["A", "D"], ["A", "D"], ["A", "B", "C", "D"])


def test_a_file_of_pupils_is_joined_for_a_round_and_for_a_plan(admin):
    def given():
        pupils = SimpleUploadedFile("pupils.csv", b"UDISE,Enrolment 1-5\nB,100\nA,45\nC,20\n")
        return files("UDISE,Teachers,Lat,Lon\nA,9,80.2,26.1\nB,1,0,0\nC,2,,\n", TEACHERS) | {"pupils": pupils}

    admin.post("/office/new/", SETTINGS | given())
    confirm(admin)
    assert sorted(post.working - post.sanctioned for post in Post.objects.all()) == [-3, 0, 7]
    admin.post("/office/plans/new/", given() | {"distances": "5"})
    make_plans((study := Study.objects.get()).pk)
    page = words(admin.get(f"/office/plans/{study.pk}/"))
    assert "latitude and longitude swapped?" in page and "School B lies outside India" in page
    assert Study.objects.get().figures["totals"]["surplus"] == 7


@pytest.fixture
def draft():
    return make_draft(schools=SCHOOLS.replace("Private", "Govt").replace("Bela", "=Bela<b>"), teachers=TEACHERS)


def test_the_list_is_public_when_the_administrator_says_and_always_once_open(draft, admin):
    def statuses():
        return {Client().get(address).status_code for address in (LIST, "/rounds/r/counts.csv", LIST + "?q=amba")}

    assert (
        statuses() == {404} and as_user("T1").get(LIST).status_code == 404 and "not public yet" in admin.get(LIST).text
    )
    for _ in range(2):
        admin.post(OFFICE + "list/", {"is_public": "True"})
    assert statuses() == {200} and LIST in Client().get("/").text and LIST in as_user("T2").get("/rounds/r/me/").text
    assert AuditEntry.objects.filter(action="provisional list published").count() == 1
    admin.post(OFFICE + "list/", {"is_public": "False"})
    assert statuses() == {404} and "Spring" not in Client().get("/").text
    open_round("test", draft)
    assert statuses() == {200} and LIST in Client().get("/rounds/r/").text


def test_it_is_searched_and_downloaded_and_names_nobody(draft):
    round = open_round("test", draft)
    page = Client().get(LIST + "?q=amba")
    assert (
        "Pupils, classes 1-5 45 Posts by the RTE norm 2 Teachers working 9" in words(page) and "Bela" not in page.text
    )
    assert "Bela&lt;b&gt;" in (page := Client().get(LIST + "?district=North").text) and "Dhara" not in page
    assert not re.search("Asha|T1", page + (file := Client().get("/rounds/r/counts.csv").content.decode("utf-8-sig")))
    assert rows_of(file)[2] == ["B", "'=Bela<b>", "North", "", "", "100", "", "4", "1", "0", "3"]
    correct_post("test", round, Post.objects.get(school__code="B"), 2, 4, "Miscounted")
    sheet = openpyxl.load_workbook(io.BytesIO(Client().get("/rounds/r/counts.xlsx").content)).active
    assert [cell.value for cell in sheet[3]][-3:] == [2, 0, 2] and Client().get("/rounds/r/counts.csv").text != file


def object_to_counts(who):
    link = re.search(r'href="(/rounds/r/me/objection/[^"]*)"', as_user(who).get(LIST).text)[1]
    return as_user(who).post(link, {"text": "We have 130 pupils"}, follow=True)


def test_a_teacher_at_a_short_school_objects_and_its_counts_are_corrected(draft, admin):
    admin.post(OFFICE + "list/", {"is_public": "True"})
    before = Client().get("/rounds/r/counts.csv").text
    assert "Your school’s counts" in object_to_counts("T2").text and "already have" in object_to_counts("T2").text
    decide = f"{OFFICE}objections/{Objection.objects.get().pk}/"
    decision = {"accept": "yes", "reason": "Checked", "working": 1}
    assert "or the pupils" in admin.post(decide, decision).text and Objection.objects.get().state == "waiting"
    admin.post(decide, decision | {"primary_pupils": 130})
    assert Post.objects.values_list("sanctioned", "balance", "by_norm").get(school__code="B") == (5, -4, True)
    assert Client().get("/rounds/r/counts.csv").text != before
    assert "to [B: 1 of 5, 130 + 0 pupils]" in AuditEntry.objects.get(action="objection accepted").detail


def test_once_open_her_objection_leads_to_an_amendment(draft, admin):
    open_round("test", draft)
    assert "has gone to the office" in object_to_counts("T2").text and "not answered: 1" in admin.get(OFFICE).text
    decide = f"{OFFICE}objections/{Objection.objects.get().pk}/"
    assert f"posts/{Post.objects.get(school__code='B').pk}/correct/" in admin.get(decide).text
    admin.post(decide, {"accept": "yes", "reason": "It will be amended", "working": 8, "sanctioned": 1})
    assert Objection.objects.get().state == "accepted" and Post.objects.get(school__code="B").balance == -3


def test_before_opening_the_largest_gaps_are_shown(draft, admin):
    page = words(admin.get(OFFICE + "open/"))
    assert re.search(r"largest surpluses.*Amba.* 9 45 5 .*largest deficits.*Bela.* 1 100 100 ", page)
