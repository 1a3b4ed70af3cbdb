"""The surplus list follows a correction of a post's counts, and never gains a teacher who was not on it at opening."""

from tests.reading.helpers import rows_of
from tests.site.conftest import as_user, deliver, publish, teacher
from tests.site.preparing.test_redeployment import OFFICE, make_redeploying_draft, outcomes
from tests.support.page_text import page_text
from tests.support.sample import FARIDA, LAKE, MEENA, RAVI
from transfers.choosing import amendments
from transfers.preparing import opening

# These are positions of columns in surplus.csv.
NAME_COLUMN = 1
SURPLUS_COLUMN = 6


def correct_post_of(round, who, working):
    """Correct the number working at a teacher's post, which has four sanctioned."""
    amendments.correct_post("test", round, teacher(round, who).post, working, sanctioned=4, reason="Recounted")


def surplus_list(query=""):
    """Return each listed teacher's name, with the surplus of her post."""
    _header, *rows = rows_of(as_user("administrator").get(f"{OFFICE}surplus.csv{query}").text)
    return {row[NAME_COLUMN]: row[SURPLUS_COLUMN] for row in rows}


def test_an_identified_teacher_leaves_every_list_when_her_post_loses_its_surplus_and_returns_with_it():
    round = opening.open_round("test", make_redeploying_draft())
    admin = as_user("administrator")
    her_page = f"{OFFICE}teachers/{teacher(round, FARIDA).pk}/"

    correct_post_of(round, FARIDA, working=4)
    assert surplus_list() == {"Ravi Kumar": "2", "Meena Rao": "2"}
    assert surplus_list("?public=1") == {"Ravi Kumar": "2", "Meena Rao": "2"}
    assert "No Her post was corrected" in page_text(admin.get(her_page))
    teacher_rows = rows_of(admin.get(f"{OFFICE}teachers/?format=csv").text)
    identified = {employee_id: last_cell for employee_id, *_, last_cell in teacher_rows}
    assert identified[FARIDA] != identified[RAVI]
    assert identified[RAVI] == identified[MEENA]

    correct_post_of(round, FARIDA, working=5)
    assert surplus_list()["Farida Khan"] == "1"
    assert "Yes Number 1 of 1" in page_text(admin.get(her_page))
    assert outcomes(publish(round))[FARIDA] == ("redeployed", LAKE)


def test_a_smaller_or_larger_surplus_keeps_the_same_teachers_on_the_list():
    round = opening.open_round("test", make_redeploying_draft())
    for working, surplus in [(5, "1"), (7, "3")]:
        correct_post_of(round, RAVI, working)
        assert surplus_list() == {"Ravi Kumar": surplus, "Meena Rao": surplus, "Farida Khan": "1"}


def test_a_teacher_is_told_each_time_she_leaves_or_returns_to_the_surplus_list(mailoutbox):
    round = opening.open_round("test", make_redeploying_draft())
    deliver(mailoutbox)
    for working, sentence in [(4, "You are no longer named as surplus"), (6, "You are named as surplus")]:
        correct_post_of(round, RAVI, working)
        emails = dict(deliver(mailoutbox))
        assert sentence in emails["ravi"].body
        assert "named as surplus" not in emails["asha"].body
