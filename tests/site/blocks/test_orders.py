"""These tests cover the transfer orders that cross from one block to another, and the printing of a block's orders."""

import re
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.site.conftest import make_open, publish, save_choices, teacher
from tests.support.page_text import page_text, pdf_pages
from transfers.joining import district_pdfs
from transfers.joining.order_listing import states_by_id
from transfers.models import AuditEntry, OrderEvent, Printing

from .rounds import CHOICES, HERS, OFFICE, SAME_DISTRICT, SAME_NAME, officer_of, published_with, signed_in

HER_PDF = f"{OFFICE}orders.pdf?district=North&block=Town"
# Her first teacher leaves for Hills, a teacher from the other Town arrives, and one from Hills moves within it.
ACROSS_BLOCKS = {
    HERS.mover: [SAME_DISTRICT.vacant_school],
    SAME_NAME.mover: [HERS.vacant_school],
    SAME_DISTRICT.mover: [SAME_DISTRICT.vacant_school],
}


def record(client, round, employee_id, state):
    """Make an entry, dated today, on the page of this teacher's order."""
    address = f"{OFFICE}orders/{teacher(round, employee_id).pk}/"
    return client.post(address, {"state": state, "day": round.day_of()}, follow=True)


def test_the_block_that_she_leaves_relieves_her_and_the_block_that_she_goes_to_records_her_joining():
    round = published_with(ACROSS_BLOCKS)
    town = signed_in(officer_of(HERS))
    hills = signed_in(officer_of(SAME_DISTRICT))

    assert "by the district or block that she leaves" in record(hills, round, HERS.mover, "relieved").text
    assert "Recorded: 1 relieved" in record(town, round, HERS.mover, "relieved").text
    assert "by the district or block that she goes to" in record(town, round, HERS.mover, "joined").text
    assert "Recorded: 1 joined" in record(hills, round, HERS.mover, "joined").text
    assert dict(states_by_id(round))[HERS.mover] == "joined"


def test_a_register_with_a_row_for_another_block_records_nothing():
    round = published_with(ACROSS_BLOCKS)
    rows = "".join(f"{place.mover},{round.day_of()}\n" for place in (HERS, SAME_DISTRICT))
    register = SimpleUploadedFile("register.csv", f"employee_id,relieved_on\n{rows}".encode())
    page = signed_in(officer_of(HERS)).post(f"{OFFICE}orders/upload/", {"file": register})
    assert f"{SAME_DISTRICT.mover} is in none of your districts or blocks" in page.text
    assert not OrderEvent.objects.exists()


def test_the_refusal_to_relieve_a_ring_hides_the_id_of_a_teacher_whose_order_is_wholly_in_other_blocks():
    schools = """school_code,district,block,sanctioned,working
A,North,Town,1,2
B,North,Town,2,1
C,North,Hills,2,1
D,South,Town,2,1
"""
    teachers = "employee_id,school_code\nAMALTAS1,B\nBARGAD1,C\nCHINAR1,D\n"
    round = make_open(schools=schools, teachers=teachers, chains=True, everyone=True)
    round = publish(save_choices(round, {"AMALTAS1": ["C"], "BARGAD1": ["D"], "CHINAR1": ["B"]}))
    page = record(signed_in(officer_of(HERS)), round, "AMALTAS1", "together")
    assert "Relieving is recorded by the district or block that she leaves" in page.text
    assert "BARGAD1" not in page.text


def test_the_rounds_page_links_to_a_pdf_for_each_whole_district_and_each_block():
    published_with(ACROSS_BLOCKS)
    officer = signed_in(officer_of(HERS, districts=["South"]))
    links = [unescape(link) for link in re.findall(r'href="([^"]*orders\.pdf[^"]*)"', officer.get(OFFICE).text)]
    assert links == [f"{OFFICE}orders.pdf?district=South", HER_PDF]

    download = officer.get(HER_PDF)
    leaving, arriving = pdf_pages(download)
    assert HERS.mover in leaving
    assert SAME_NAME.mover in arriving
    assert "r-orders-North-Town.pdf" in download["Content-Disposition"]
    assert AuditEntry.objects.get(action="orders exported").detail == "Town (North)"
    assert officer.get(f"{OFFICE}orders.pdf?district=North").status_code == 404


@pytest.fixture
def printed_by_a_worker(monkeypatch):
    monkeypatch.setattr(district_pdfs, "MOST_PRINTED_IN_A_REQUEST", 0)


def print_waiting_orders():
    for job in Printing.objects.filter(state="waiting"):
        district_pdfs.print_orders(job.pk)


@pytest.mark.usefixtures("printed_by_a_worker")
def test_a_worker_prints_a_blocks_orders_in_parts_and_again_when_they_change(monkeypatch):
    round = published_with(ACROSS_BLOCKS)
    monkeypatch.setattr(district_pdfs, "PER_PART", 1)
    officer = signed_in(officer_of(HERS))
    first_part = officer.get(HER_PDF, follow=True)
    assert "Orders of Town (North), part 1" in page_text(first_part)
    assert re.findall(r'href="([^"]*)">Part', unescape(first_part.text)) == [f"{HER_PDF}&part={n}" for n in (1, 2)]

    second_part = officer.get(f"{HER_PDF}&part=2").url
    print_waiting_orders()
    (page,) = pdf_pages(officer.get(f"{second_part}?file=1"))
    assert SAME_NAME.mover in page

    hold = {"state": "stayed", "day": round.day_of(), "reason": "Writ"}
    officer.post(f"{OFFICE}orders/{teacher(round, SAME_NAME.mover).pk}/", hold)
    assert officer.get(f"{second_part}?file=1").url == f"{HER_PDF}&part=2"


@pytest.mark.usefixtures("printed_by_a_worker")
def test_a_block_and_its_district_have_separate_jobs_even_when_their_orders_are_the_same():
    published_with({HERS.mover: CHOICES[HERS.mover]})
    block_officer = signed_in(officer_of(HERS))
    district_officer = signed_in(officer_of(districts=["North"]))
    districts_job = district_officer.get(f"{OFFICE}orders.pdf?district=North").url
    blocks_job = block_officer.get(HER_PDF).url
    print_waiting_orders()

    assert block_officer.get(f"{districts_job}?file=1").status_code == 404
    assert HERS.mover in pdf_pages(block_officer.get(f"{blocks_job}?file=1"))[0]
    assert HERS.mover in pdf_pages(district_officer.get(f"{blocks_job}?file=1"))[0]
    assert signed_in(officer_of(SAME_NAME)).get(f"{blocks_job}?file=1").status_code == 404
