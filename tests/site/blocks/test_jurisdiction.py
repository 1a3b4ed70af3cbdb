"""These tests cover which schools an officer's districts and blocks give her."""

import pytest

from accounts.models import User
from schools.models import School
from tests.site.conftest import staff, teacher
from transfers.common import jurisdiction, long_requests
from transfers.models import Round

from .rounds import HERS, NO_BLOCK, PLACES, SAME_DISTRICT, SAME_NAME, Place, draft_of, officer_of


def places_of(user, round, places=PLACES):
    """Return the places that the user has, after checking that schools, posts and teachers agree about them."""
    codes = set(jurisdiction.schools_in_jurisdiction(user, round).values_list("code", flat=True))
    found = [place for place in places if place.surplus_school in codes]
    assert set(jurisdiction.posts_in_jurisdiction(user, round).values_list("school__code", flat=True)) == codes
    employee_ids = jurisdiction.teachers_in_jurisdiction(user, round).values_list("employee_id", flat=True)
    assert set(employee_ids) == {employee_id for place in found for employee_id in place.employee_ids}
    return found


def test_an_officer_has_her_whole_districts_and_her_blocks():
    round = draft_of()
    officer = officer_of(SAME_DISTRICT, districts=["south"])
    assert places_of(officer, round) == [SAME_DISTRICT, SAME_NAME]
    assert jurisdiction.districts_in_jurisdiction(officer, round) == ["North", "South"]
    assert jurisdiction.whole_districts_in_jurisdiction(officer, round) == ["South"]
    assert jurisdiction.blocks_in_jurisdiction(officer, round) == [("North", "Hills"), ("South", "Town")]


def test_a_block_takes_nothing_away_from_its_whole_district():
    round = draft_of()
    officer = officer_of(HERS, districts=["North"])
    assert places_of(officer, round) == [HERS, SAME_DISTRICT, NO_BLOCK]
    assert jurisdiction.blocks_in_jurisdiction(officer, round) == [("North", ""), ("North", "Hills"), ("North", "Town")]


def test_two_blocks_in_different_districts_do_not_give_her_the_other_pairings_of_their_names():
    assert places_of(officer_of(SAME_DISTRICT, SAME_NAME), draft_of()) == [SAME_DISTRICT, SAME_NAME]


@pytest.mark.parametrize("role", ["administrator", "auditor"])
def test_other_staff_have_every_block(role):
    round = draft_of()
    assert places_of(staff(role), round) == PLACES
    assert jurisdiction.blocks_in_jurisdiction(staff(role), round) == sorted(place[1:3] for place in PLACES)


def test_a_teacher_has_no_block_even_if_one_is_stored_for_her():
    round = draft_of()
    user = teacher(round, HERS.mover).user
    user.blocks = [["North", "Town"]]
    assert places_of(user, round) == []
    assert jurisdiction.blocks_in_jurisdiction(user, round) == []


def test_a_draft_without_a_roster_has_no_blocks():
    round = Round(slug="empty")
    assert places_of(officer_of(HERS), round) == []
    assert jurisdiction.blocks_in_jurisdiction(officer_of(SAME_NAME), round) == []


@pytest.mark.parametrize(
    ("in_roster", "stored"),
    [
        (("North", "Town"), ("NORTH", "town")),
        (("Māhe", "Ārā"), ("MĀHE", "ārā")),
        (("हिसार", "बरवाला"), ("हिसार", "बरवाला")),
        (("", "Town"), ("", "TOWN")),
    ],
)
def test_names_match_in_any_script_and_whatever_their_capitals(in_roster, stored):
    places = [Place(1, *in_roster, "Amaltas"), Place(2, in_roster[0], "Hills", "Bargad")]
    round = draft_of(places)
    officer = officer_of(Place(1, *stored, "Amaltas"))
    assert places_of(officer, round, places) == places[:1]
    assert jurisdiction.blocks_in_jurisdiction(officer, round) == [in_roster]


def test_an_officer_can_have_thousands_of_blocks():
    round = draft_of()
    blocks = [(f"District {n % 1200}", f"Block {n}") for n in range(3000)]
    School.objects.bulk_create(
        School(roster=round.roster, code=f"X{n}", district=district, block=block)
        for n, (district, block) in enumerate(blocks)
    )
    officer = User(role="officer", blocks=[*blocks[1:], ("North", "Town")])
    assert jurisdiction.schools_in_jurisdiction(officer, round).count() == 2999 + 2
    assert jurisdiction.teachers_in_jurisdiction(officer, round).count() == 3


def test_rights_that_were_stored_without_blocks_match_until_she_is_given_one():
    officer = staff("officer")
    stored_by_earlier_release = [True, "officer", ["north"]]
    assert long_requests.rights_of(officer) == stored_by_earlier_release
    officer.blocks = [["South", "Town"]]
    assert long_requests.rights_of(officer) != stored_by_earlier_release
