"""Before a round opens, the office checks the rows and values of an upload, and teachers check the schools' counts."""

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
from tests.site.preparing.test_uploads import PREVIEW, SETTINGS, confirm, files
from tests.site.tabs import FormFields
from tests.support.page_text import page_text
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
COLUMNS = PREVIEW + "columns/"
COUNTS = "/rounds/r/counts/"
COUNTS_CSV = "/rounds/r/counts.csv"
OFFICE = "/office/rounds/r/"


@pytest.fixture
def admin():
    return as_user("administrator")


@pytest.fixture
def draft():
    """Make a draft that keeps all four schools. Bela's name looks like both a formula and HTML."""
    return make_draft(schools=SCHOOLS.replace("Private", "Govt").replace("Bela", "=Bela<b>"), teachers=TEACHERS)


def send_columns_form(admin, changes):
    """Send the form about the files' columns as a browser would, with these changes."""
    form = admin.get(COLUMNS).context["form"]
    untouched = {field.name: field.initial or "" for field in form}
    return admin.post(COLUMNS, untouched | {"shows_values": "yes"} | changes, follow=True)


def school_codes(slug="r"):
    return sorted(Round.objects.get(slug=slug).roster.schools.values_list("code", flat=True))


def object_to_counts(who):
    """Follow a teacher's link from the list of counts, and send her objection."""
    counts_page = as_user(who).get(COUNTS).text
    link = re.search(r'href="(/rounds/r/me/objection/[^"]*)"', counts_page).group(1)
    return as_user(who).post(link, {"text": "We have 130 pupils"}, follow=True)


def test_a_clerk_unticks_rows_maps_a_column_and_says_what_a_value_means(admin):
    rules = {"rules": SimpleUploadedFile("rules.toml", RULES.encode())}
    page = admin.post("/office/new/", SETTINGS | files(SCHOOLS, TEACHERS) | rules, follow=True)
    assert "Rural (2 rows) Urban (2 rows)" in page_text(page)
    assert "Import this roster" not in page.text
    assert admin.get(COLUMNS).context["form"]["schools.except:#6"].initial == ["Govt"]

    # She says which column gives the gender, and then what "Women" means in it.
    page = send_columns_form(admin, {"teachers.fact:gender": "#4"})
    assert '"women" (1 of 3 rows)' in page_text(page).replace("&quot;", '"')
    page = send_columns_form(admin, {"teachers.means:gender:0": "female"})
    assert FormFields(page).data["schools.1.except:#6"] == ["Private"]
    (gender,) = page.context["reading"]["rule_columns"]
    rules_met = {value["cell"]: value["rules_met"] for value in gender["values"]}
    assert rules_met == {"Female": ["Woman"], "Women": ["Woman"], "Male": []}

    # She unticks the rural schools, and ticks them again.
    page = send_columns_form(admin, {"schools.except:#7": ["Urban"]})
    assert FormFields(page).data["schools.1.except:#7"] == ["Rural"]
    send_columns_form(admin, {"schools.except:#7": ["Urban", "Rural"]})
    confirm(admin)
    assert school_codes() == ["A", "B", "D"]
    assert teacher(Round.objects.get(), "T2").facts == {"gender": "female"}

    # Her answers serve for the same files again, but not for a file with a new value.
    page = admin.post(OFFICE + "upload/", files(SCHOOLS, TEACHERS), follow=True)
    assert "Import this roster" in page.text
    assert "earlier file" in page.text
    page = admin.post(OFFICE + "upload/", files(SCHOOLS.replace("2,Govt", "2,Closed"), TEACHERS), follow=True)
    assert "Import this roster" not in page.text


def test_the_create_command_remembers_which_rows_were_left_out(tmp_path):
    (tmp_path / "s.csv").write_text(SCHOOLS.replace("Private", "Govt"))
    (tmp_path / "t.csv").write_text(TEACHERS)
    file_flags = ["--schools", tmp_path / "s.csv", "--teachers", tmp_path / "t.csv"]
    for slug, row_flags in {"a": ["--only=schools.Area=Rural"], "b": [], "c": ["--keep=schools.Area=Urban"]}.items():
        call_command("round", "create", slug, *file_flags, *row_flags, stderr=io.StringIO())
    assert school_codes("a") == ["A", "D"]
    assert school_codes("b") == ["A", "D"]
    assert school_codes("c") == ["A", "B", "C", "D"]


def test_a_pupils_file_is_joined_to_the_schools_file_for_a_round_and_for_a_plan(admin):
    def three_files():
        pupils = SimpleUploadedFile("pupils.csv", b"UDISE,Enrolment 1-5\nB,100\nA,45\nC,20\n")
        return files("UDISE,Teachers,Lat,Lon\nA,9,80.2,26.1\nB,1,0,0\nC,2,,\n", TEACHERS) | {"pupils": pupils}

    admin.post("/office/new/", SETTINGS | three_files())
    confirm(admin)
    assert sorted(post.working - post.sanctioned for post in Post.objects.all()) == [-3, 0, 7]

    admin.post("/office/plans/new/", three_files() | {"distances": "5"})
    plan_set = Study.objects.get()
    make_plans(plan_set.pk)
    page = page_text(admin.get(f"/office/plans/{plan_set.pk}/"))
    assert "latitude and longitude swapped?" in page
    assert "School B lies outside India" in page
    assert Study.objects.get().figures["totals"]["surplus"] == 7


def test_the_counts_are_public_when_the_administrator_says_so_and_always_once_the_round_is_open(draft, admin):
    def public_statuses():
        return {Client().get(address).status_code for address in (COUNTS, COUNTS_CSV, COUNTS + "?q=amba")}

    assert public_statuses() == {404}
    assert as_user("T1").get(COUNTS).status_code == 404
    assert "not public yet" in admin.get(COUNTS).text

    # Publishing twice is logged once.
    for _ in range(2):
        admin.post(OFFICE + "list/", {"is_public": "True"})
    assert public_statuses() == {200}
    assert COUNTS in Client().get("/").text
    assert COUNTS in as_user("T2").get("/rounds/r/me/").text
    assert AuditEntry.objects.filter(action="provisional list published").count() == 1

    admin.post(OFFICE + "list/", {"is_public": "False"})
    assert public_statuses() == {404}
    assert "Spring" not in Client().get("/").text

    open_round("test", draft)
    assert public_statuses() == {200}
    assert COUNTS in Client().get("/rounds/r/").text


def test_the_counts_can_be_searched_and_downloaded_and_name_no_teacher(draft):
    round = open_round("test", draft)
    search_page = Client().get(COUNTS + "?q=amba")
    assert "Pupils, classes 1-5 45 Posts by the RTE norm 2 Teachers working 9" in page_text(search_page)
    assert "Bela" not in search_page.text
    district_page = Client().get(COUNTS + "?district=North").text
    assert "Bela&lt;b&gt;" in district_page
    assert "Dhara" not in district_page

    download = Client().get(COUNTS_CSV).content.decode("utf-8-sig")
    assert not re.search("Asha|T1", district_page + download)
    assert rows_of(download)[2] == ["B", "'=Bela<b>", "North", "", "", "100", "", "4", "1", "0", "3"]

    # The downloads follow an amendment.
    correct_post("test", round, Post.objects.get(school__code="B"), working=2, sanctioned=4, reason="Miscounted")
    sheet = openpyxl.load_workbook(io.BytesIO(Client().get("/rounds/r/counts.xlsx").content)).active
    *_, working, surplus, shortage = (cell.value for cell in sheet[3])
    assert (working, surplus, shortage) == (2, 0, 2)
    assert Client().get(COUNTS_CSV).content.decode("utf-8-sig") != download


def test_a_teacher_at_a_school_with_vacancies_objects_and_its_counts_are_corrected(draft, admin):
    admin.post(OFFICE + "list/", {"is_public": "True"})
    download_before = Client().get(COUNTS_CSV).text
    assert "Your school’s counts" in object_to_counts("T2").text
    assert "already have" in object_to_counts("T2").text

    # A decision that gives neither the number sanctioned nor the enrolment is refused.
    decision_address = f"{OFFICE}objections/{Objection.objects.get().pk}/"
    decision = {"accept": "yes", "reason": "Checked", "working": 1}
    assert "or the pupils" in admin.post(decision_address, decision).text
    assert Objection.objects.get().state == "waiting"

    admin.post(decision_address, decision | {"primary_pupils": 130})
    post = Post.objects.get(school__code="B")
    assert post.sanctioned == 5
    assert post.balance == -4
    assert post.by_norm is True
    assert Client().get(COUNTS_CSV).text != download_before
    assert "to [B: 1 of 5, 130 + 0 pupils]" in AuditEntry.objects.get(action="objection accepted").detail


def test_in_an_open_round_an_objection_to_counts_points_to_an_amendment_and_changes_no_post(draft, admin):
    open_round("test", draft)
    assert "has gone to the office" in object_to_counts("T2").text
    assert "not answered: 1" in admin.get(OFFICE).text

    decision_address = f"{OFFICE}objections/{Objection.objects.get().pk}/"
    assert f"posts/{Post.objects.get(school__code='B').pk}/correct/" in admin.get(decision_address).text
    admin.post(decision_address, {"accept": "yes", "reason": "It will be amended", "working": 8, "sanctioned": 1})
    assert Objection.objects.get().state == "accepted"
    assert Post.objects.get(school__code="B").balance == -3


def test_the_largest_surpluses_and_shortages_are_shown_before_opening(draft, admin):
    page = page_text(admin.get(OFFICE + "open/"))
    assert re.search(r"largest surpluses.*Amba.* 9 45 5 .*largest deficits.*Bela.* 1 100 100 ", page)
