"""The surplus list follows a correction of a post's counts, and never gains a name."""

from tests.reading.helpers import rows_of
from tests.site.conftest import as_user, deliver, publish, teacher
from tests.site.preparing.test_redeployment import OFFICE, make, outcomes
from tests.site.preparing.test_uploads import words
from tests.support.sample import FARIDA, LAKE, MEENA, RAVI
from transfers.choosing import amendments
from transfers.preparing import opening


def correct(round, who, working):
    amendments.correct_post("test", round, teacher(round, who).post, working, 4, "Recounted")


def surplus_list(query=""):
    """Return each listed teacher's name, with the surplus of her post."""
    rows = rows_of(as_user("administrator").get(f"{OFFICE}surplus.csv{query}").text)
    return {row[1]: row[6] for row in rows[1:]}


def test_she_leaves_every_list_with_the_surplus_and_comes_back_with_it():
    round, admin = opening.open_round("test", make()), as_user("administrator")
    her_page = f"{OFFICE}teachers/{teacher(round, FARIDA).pk}/"
    correct(round, FARIDA, working=4)
    assert surplus_list() == surplus_list("?public=1") == {"Ravi Kumar": "2", "Meena Rao": "2"}
    assert "No Her post was corrected" in words(admin.get(her_page))
    flags = {row[0]: row[-1] for row in rows_of(admin.get(f"{OFFICE}teachers/?format=csv").text)}
    assert flags[FARIDA] != flags[RAVI] == flags[MEENA]

    correct(round, FARIDA, working=5)
    assert surplus_list()["Farida Khan"] == "1" and "Yes Number 1 of 1" in words(admin.get(her_page))
    assert outcomes(publish(round))[FARIDA] == ("redeployed", LAKE)


def test_another_surplus_keeps_the_same_names():
    round = opening.open_round("test", make())
    for working, surplus in [(5, "1"), (7, "3")]:
        correct(round, RAVI, working)
        assert surplus_list() == {"Ravi Kumar": surplus, "Meena Rao": surplus, "Farida Khan": "1"}


def test_she_is_told_each_time(mailoutbox):
    round = opening.open_round("test", make())
    deliver(mailoutbox)
    for working, sentence in [(4, "You are no longer named as surplus"), (6, "You are named as surplus")]:
        correct(round, RAVI, working)
        letters = dict(deliver(mailoutbox))
        assert sentence in letters["ravi"].body and "named as surplus" not in letters["asha"].body
