"""These tests cover what a published round shows: its public pages, its downloads and its transfer orders."""

import io
import re

import openpyxl
import pytest
from django.test import Client

from tests.site.conftest import as_user, make_open, publish, save_choices
from tests.support import sample
from tests.support.page_text import page_text, pdf_pages
from tests.support.sample import ASHA, FAR, HILL, MEENA, RIVER
from transfers.common.formats import n
from transfers.common.privacy import masked_id


def public(path, **query):
    """Get one of the round's pages without signing in."""
    return Client().get(f"/rounds/r/{path}", query)


def test_the_summary_gives_the_figures_of_the_round_and_of_each_district(published):
    page = page_text(public(""))
    for figure in (
        "Vacancies filled 3 of 7; 4 remain",
        "Worst shortage 2 was 3",
        "norm 4 of 7; was 3",
        "half of them 14.8 km",
    ):
        assert figure in page
    assert "Short by Before After 1 2 2 2 1 1 3 1 0" in page
    assert "Worst-off posts Before After 1 3 2 2 5 3 3 6 4 4 7 4" in page
    assert "Vacancies filled 1 of 3; 2 remain" in page_text(public("districts/2/"))
    assert all(f">{name}</tspan>" in public("map/0.svg").text for name in ("North", "South"))


def test_moves_can_be_searched_and_sorted(published):
    def names(**query):
        return re.findall(r"<td>(\w+) \w+<small>•", public("results/", **query).text)

    assert names() == ["Asha", "Ravi", "Farida"]
    assert names(sort="points", page="99") == ["Asha", "Ravi", "Farida"]
    assert names(sort="km") == ["Farida", "Asha", "Ravi"]
    assert names(sort="-teacher") == ["Ravi", "Farida", "Asha"]

    assert names(q="HILL ravi") == ["Ravi"]
    assert names(district="South") == ["Farida"]
    assert names(q="•004") == ["Farida"]
    assert names(q=ASHA) == []
    assert names(q="%") == []
    assert names(q="' OR 1=1 --\0") == []


def test_the_public_sees_each_schools_result_and_the_shortages_that_are_left(published):
    assert f"Hill School {HILL} · Hills · North 3 short 1 short 2 0" in page_text(public("schools/"))
    assert "Asha Devi" in public(f"schools/{HILL}/").text

    _, _, shortages = page_text(public("shortages/")).partition("Rows: 3")
    assert re.findall(r"\d{11}", shortages) == [FAR, HILL, RIVER]
    assert shortages.count("Nobody ticked it") == 1
    assert re.findall(r"schools/(\d+)", public("shortages/", unticked="1").text) == [FAR]


def test_the_bottlenecks_page_groups_the_posts_that_compete_for_the_same_teachers(published):
    assert "Group 1 Posts: 1 2 Short by 2: 1 Group 2 Posts: 2 1 Short by 1: 2 Group 3" in page_text(
        public("bottlenecks/")
    )
    assert re.findall(r"schools/(\d+)", public("schools/", group="2").text) == [HILL, RIVER]


def test_a_round_can_keep_teachers_names_off_its_public_pages():
    round = publish(save_choices(make_open(show_names=False)))
    token = round.moves.first().token
    for page in (
        public("results/"),
        public(f"schools/{HILL}/"),
        public("download/moves.csv"),
        Client().get(f"/orders/{token}/"),
    ):
        assert "•••001" in page.text
        assert "Asha" not in page.text
    assert "nothing to list" in public("results/", q="asha").text


def test_a_round_with_the_fewest_columns_and_no_moves_can_be_published():
    publish(make_open(schools="school_code,sanctioned,working\nA/1,1,2\n", teachers="employee_id,school_code\n7,A/1\n"))
    assert "Vacancies filled 0 of 0" in page_text(public(""))
    assert "1 spare" in public("schools/A/1/").text
    assert "no orders" in as_user("auditor").get("/office/rounds/r/orders.pdf", follow=True).text


def test_a_masked_id_shows_only_its_end():
    assert [masked_id(who) for who in ("7", "T1", "12345", "EMP70001")] == ["•••", "•••1", "•••45", "•••001"]


def test_numbers_are_grouped_in_the_indian_way():
    assert [n(count) for count in (999, 1000, 1234567)] == ["999", "1,000", "12,34,567"]


@pytest.fixture
def awkward_names():
    """Publish a round whose names look like HTML, like a workbook's XML and like formulas."""
    schools = sample.SCHOOLS.replace("Hill School", "पहाड़ी <script>विद्यालय").replace("Lake School", "<r><t>x</t></r>")
    teachers = sample.TEACHERS.replace("Asha Devi", "=1+1").replace("Ravi K", "@K")
    return publish(save_choices(make_open(schools=schools, teachers=teachers)))


def test_html_in_a_name_is_escaped_on_every_page(awkward_names):
    for page in (
        public("results/"),
        public(f"schools/{HILL}/"),
        as_user(ASHA).get("/rounds/r/me/"),
        as_user("auditor").get("/office/rounds/r/posts/"),
    ):
        assert "&lt;script&gt;विद्यालय" in page.text
        assert "<script>विद्यालय" not in page.text


@pytest.mark.parametrize("path", ["/rounds/r/download/moves", "/office/rounds/r/result"])
def test_exports_open_properly_in_excel(awkward_names, path):
    auditor = as_user("auditor")
    text = auditor.get(f"{path}.csv").content.decode()
    assert text.startswith("\ufeff")
    assert ",'=1+1," in text
    assert ",'@Kumar," in text
    assert "पहाड़ी" in text

    sheet = openpyxl.load_workbook(io.BytesIO(auditor.get(f"{path}.xlsx").content)).active
    kinds = {str(cell.value).strip(): cell.data_type for row in sheet.rows for cell in row}
    for value in ("=1+1", HILL, "पहाड़ी <script>विद्यालय", "<r><t>x</t></r>"):
        assert kinds[value] == "s", value  # The cell holds a string, and not a formula or a number.


def test_a_transfer_order_gives_the_address_of_a_page_that_confirms_it(published):
    [page] = pdf_pages(as_user(ASHA).get("/rounds/r/me/order.pdf"))
    assert ASHA in page
    assert HILL in page

    address = re.search(r"/orders/[\w-]+/", page).group()
    check = page_text(Client().get(address))
    assert "is genuine" in check
    assert "r/1" in check
    assert "To Hill School" in check
    assert ASHA not in check

    assert Client().get("/orders/forged/").status_code == 404
    assert as_user(MEENA).get("/rounds/r/me/order.pdf").status_code == 404


def test_a_districts_transfer_orders_come_as_one_pdf(published):
    pages = pdf_pages(as_user("officer").get("/office/rounds/r/orders.pdf?district=North"))
    assert [re.search(r"EMP\d+", page)[0] for page in pages] == [ASHA, sample.RAVI]


def test_a_cached_page_is_never_stale_or_someone_elses(round, django_assert_num_queries):
    assert "Choose schools" in public("").text
    publish(save_choices(round))
    assert "Sign out" in as_user(ASHA).get("/rounds/r/").text
    first = public("").text
    with django_assert_num_queries(1):
        assert public("").text == first
        assert "Vacancies filled" in first
        assert "Sign out" not in first
    assert "भरे गए" in Client(headers={"Accept-Language": "hi"}).get("/rounds/r/").text
