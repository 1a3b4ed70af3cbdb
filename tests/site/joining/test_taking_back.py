"""Before the office takes an order entry back, a preview tells it what else that affects.

The round is the one that `test_joining` describes.
"""

from tests.site.conftest import as_user
from tests.support.page_text import page_text
from transfers.joining.holds import set_hold
from transfers.joining.order_details import set_order_details

from .test_joining import confirm, day, record, round, states, tick  # noqa: F401

# ruff: noqa: F811

WARNING = "BINA1 was relieved on"


def take_back(*who):
    """Ask to take back each of these teachers' last entry, and return the preview. Nothing is recorded yet."""
    return tick(as_user("administrator"), "undo", *who, reason="A mistake")


def test_taking_back_a_joining_warns_of_the_teacher_who_was_relieved_because_of_it(record):
    record("ANU1 relieved 4", "ANU1 joined 3", "BINA1 relieved 2")
    assert WARNING not in page_text(take_back("ANU1", "BINA1"))
    preview = take_back("ANU1")
    assert WARNING in page_text(preview)
    assert "Takes back: Joined" in page_text(preview)
    assert WARNING in page_text(confirm(preview.client, preview))


def test_the_command_also_warns_when_it_takes_back_a_joining(record, capsys):
    record("ANU1 relieved 4", "ANU1 joined 3", "BINA1 relieved 2", "ANU1 undo 0")
    assert WARNING in capsys.readouterr().err


def test_there_is_no_warning_of_a_teacher_whom_the_moving_day_let_go(round, record):
    record("ANU1 relieved 4", "ANU1 joined 3", "BINA1 relieved 2")
    set_order_details("test", round, moving_day=day(2))
    assert WARNING not in page_text(take_back("ANU1"))


def test_taking_back_half_of_an_exchange_warns_of_the_other_teacher(record):
    record("PIA1 relieved 1", "QASIM1 relieved 1")
    assert "QASIM1 was relieved on" in page_text(take_back("PIA1"))


def test_a_relieving_made_after_the_preview_stops_the_confirmation(record):
    record("ANU1 relieved 4", "ANU1 joined 3")
    preview = take_back("ANU1")
    record("BINA1 relieved 2")
    assert WARNING in page_text(confirm(preview.client, preview))
    assert states()["ANU1"] == "joined"


def test_a_confirmation_takes_back_only_the_entry_that_was_previewed(record):
    record("ELA1 relieved 4")
    preview = take_back("ELA1")
    record("ELA1 undo 0", "ELA1 relieved 2")
    assert "Someone has made an entry since" in page_text(confirm(preview.client, preview))
    assert states()["ELA1"] == "relieved"


def test_the_preview_gives_the_state_that_each_order_goes_back_to(round, record):
    record("ANU1 lapsed 1")
    page = page_text(take_back("ANU1"))
    assert (page.count("Back to issued"), page.count("Back to waiting")) == (1, 2)
    set_hold("test", round, "stayed", "Writ 5")
    assert page_text(take_back("ANU1")).count("Back to stayed") == 3
