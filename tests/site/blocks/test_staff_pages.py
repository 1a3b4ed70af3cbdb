"""These tests cover giving an officer blocks on the staff pages, and what follows when her blocks change."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from accounts.models import SecurityEvent, User
from schools.models import School
from tests.site.conftest import as_user, publish
from tests.site.tabs import Tab
from tests.site.test_long_requests import file_of, work
from tests.support.page_text import page_text
from transfers.models import AuditEntry
from transfers.people import staff_accounts
from transfers.preparing import opening
from transfers.views.office import long_routes

from .rounds import HERS, OFFICE, OTHERS, SAME_DISTRICT, Place, draft_of, officer_of, signed_in

# These are the values of the checkboxes.
NORTH_HILLS = "north\thills"
NORTH_TOWN = "north\ttown"
SOUTH_TOWN = "south\ttown"
UMA = {"name": "Uma", "email": "uma@office.example.org", "role": "officer"}


@pytest.fixture
def draft():
    return draft_of()


@pytest.fixture
def admin(draft):
    return as_user("administrator")


def page_of(admin, member):
    return Tab(admin, f"/office/staff/{member.pk}/")


def blocks_offered(tab):
    return re.findall(r'name="blocks" value="([^"]*)"', tab.page.text)


def stored_blocks():
    return User.objects.get(name="Uma").blocks


def test_blocks_are_offered_by_district_and_shown_wherever_districts_are(admin):
    tab = Tab(admin, "/office/staff/add/")
    assert "Blocks of North Hills Town Blocks of South Town" in page_text(tab.page)

    page = tab.save(**UMA, blocks=[SOUTH_TOWN, NORTH_TOWN, NORTH_HILLS])
    assert "No round has" not in page.text
    assert stored_blocks() == [["North", "Hills"], ["North", "Town"], ["South", "Town"]]
    in_words = "Hills, Town (North); Town (South)"
    assert f"Block officer · Blocks: {in_words}" in page_text(signed_in(User.objects.get(name="Uma")).get("/office/"))
    for address in ("/office/staff/", "/office/log/", "/office/security/"):
        assert in_words in page_text(admin.get(address)), address


def test_a_block_that_two_rounds_spell_with_different_capitals_is_offered_once(admin):
    draft_of([Place(5, "NORTH", "TOWN", "Eranda")], slug="later")
    tab = Tab(admin, "/office/staff/add/")
    assert blocks_offered(tab) == [NORTH_HILLS, NORTH_TOWN, SOUTH_TOWN]
    assert tab.page.text.count("<summary>") == 2


def test_the_blocks_of_a_roster_without_districts_can_be_given():
    draft_of([Place(1, "", "बरवाला", "Amaltas"), Place(2, "", "Hills", "Bargad")])
    tab = Tab(as_user("administrator"), "/office/staff/add/")
    assert "Blocks with no district" in page_text(tab.page)
    tab.save(**UMA, blocks="\tबरवाला")
    teachers = signed_in(User.objects.get(name="Uma")).get(f"{OFFICE}teachers/").text
    assert "AMALTAS1" in teachers
    assert "BARGAD1" not in teachers


@pytest.mark.parametrize(
    ("blocks", "error"),
    [([], "needs at least one district or block"), (["south\thills"], "is no longer in any round")],
)
def test_an_officer_needs_a_district_or_a_block_that_exists(admin, blocks, error):
    assert error in page_text(Tab(admin, "/office/staff/add/").save(**UMA, blocks=blocks))
    assert not User.objects.filter(name="Uma").exists()


def test_ticking_a_block_and_its_whole_district_is_warned_of(admin):
    page = page_of(admin, officer_of(districts=["North"])).save(blocks=NORTH_TOWN)
    assert "because you gave her the whole district: North." in page_text(page)


def test_a_block_that_no_round_has_is_warned_of_and_kept_until_it_is_unticked(admin):
    officer = officer_of(HERS, SAME_DISTRICT)
    School.objects.filter(block="Hills").update(block="Hill Tracts")
    assert "so she sees nobody there: Hills (North)." in page_text(admin.get("/office/staff/"))

    tab = page_of(admin, officer)
    assert "Hills No round has this block." in page_text(tab.page)
    assert "No round has these blocks: Hills (North). She will see nobody" in page_text(tab.save())
    assert stored_blocks() == [["North", "Hills"], ["North", "Town"]]

    assert "No round has" not in page_of(admin, officer).save(blocks=NORTH_TOWN).text
    assert stored_blocks() == [["North", "Town"]]


def test_only_an_officer_keeps_blocks(admin):
    page_of(admin, officer_of(HERS)).save(role="auditor")
    assert stored_blocks() == []


def test_a_program_that_gives_no_blocks_leaves_hers_as_they_are(admin):
    staff_accounts.change_staff("test", officer_of(HERS), "Uma", "officer", ["South"], True)
    assert stored_blocks() == [["North", "Town"]]


def test_an_older_tab_keeps_blocks_that_were_changed_meanwhile_or_is_refused(admin):
    officer = officer_of(HERS)
    older_tab = page_of(admin, officer)
    clashing_tab = page_of(admin, officer)
    page_of(admin, officer).save(blocks=SOUTH_TOWN)

    assert "“Her blocks” is now “Town (South)”." in page_text(older_tab.save(email="new@office.example.org"))
    assert "changed from “Town (North)” to “Town (South)”" in page_text(clashing_tab.save(blocks=NORTH_HILLS))
    assert stored_blocks() == [["South", "Town"]]


def test_a_long_list_of_blocks_is_whole_in_the_audit_log_and_counted_in_the_security_log(admin):
    blocks = [("North", f"Block {n}") for n in range(200)]
    staff_accounts.change_staff("test", officer_of(HERS), "Uma", "officer", [], is_active=False, blocks=blocks)
    assert AuditEntry.objects.get(action="staff changed").detail.endswith("Block 199 (North)")
    assert "(switched off) with 200 blocks: Block 0" in SecurityEvent.objects.latest("pk").detail


def test_a_file_from_a_worker_has_only_her_blocks_and_is_withheld_once_they_change(admin, draft, monkeypatch):
    publish(opening.open_round("test", draft))
    monkeypatch.setitem(long_routes.MOST_ROWS, "csv", 0)
    officer = officer_of(HERS)
    page = signed_in(officer).get(f"{OFFICE}result.csv", follow=True)
    work()
    result = file_of(page).decode()
    assert HERS.shows_in(result)
    assert not any(place.shows_in(result) for place in OTHERS)

    page_of(admin, officer).save(blocks=SOUTH_TOWN)
    refusal = page.client.get(f"{page.wsgi_request.get_full_path()}&file=1", follow=True)
    assert "your blocks have changed since you asked" in refusal.text


def test_her_file_of_paper_forms_is_closed_to_her_once_her_blocks_change(admin, draft):
    opening.open_round("test", draft)
    officer = officer_of(HERS)
    client = signed_in(officer)
    forms = SimpleUploadedFile("forms.csv", f"employee_id,school_code\n{HERS.mover},{HERS.vacant_school}\n".encode())
    address = client.post(f"{OFFICE}paper-forms/", {"file": forms}).url
    assert client.get(address).status_code == 200

    page_of(admin, officer).save(blocks=SOUTH_TOWN)
    assert client.get(address).status_code == 404
