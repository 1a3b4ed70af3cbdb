"""A spreadsheet that is given again never applies its old rows to an order that the teacher has got since."""

from datetime import timedelta

import pytest
from django.core.management import CommandError

from tests.site.conftest import as_user

from .later_rounds import OFFICE, carry_out, enter, every_order, published_round, reassign, run, swap

ENTRIES = "employee_id,state,date,reason\n"
REGISTER = "employee_id,relieved_on,joined_on\n"


@pytest.fixture
def record(tmp_path):
    """Return a function that records a sheet, in which {0} is today and {1} yesterday, and returns the notes."""
    today = published_round().day_of()

    def record_sheet(text, *flags):
        (tmp_path / "f.csv").write_text(text.format(today, today - timedelta(days=1)))
        return run("orders", "--record", tmp_path / "f.csv", *flags)[1]

    return record_sheet


@pytest.mark.parametrize(
    ("sheet", "new_row"),
    [
        (REGISTER + "ELA1,{1},{1}\n", "ELA1,{0},\n"),
        (ENTRIES + "ELA1,relieved,{1},\nELA1,joined,{1},\n", "ELA1,relieved,{0},\n"),
        (REGISTER + "ANU1,{0},\nELA1,{0},{0}\n", "ELA1,{0},\n"),
    ],
)
def test_a_growing_sheet_records_only_its_new_rows_on_the_new_order(record, sheet, new_row):
    record(sheet)
    reassign("ELA1", "F")
    record(sheet)
    assert every_order("ELA1") == ["request A>D joined", "amending D>F issued"]
    for _time in range(2):
        record(sheet + new_row)
        assert every_order("ELA1") == ["request A>D joined", "amending D>F relieved"]


def test_an_old_lapse_with_no_date_does_not_end_her_new_order(record):
    sheet = ENTRIES + "ELA1,lapsed,,Refused\n"
    record(sheet)
    reassign("ELA1", "F")
    assert "was recorded before" not in record(sheet)
    assert every_order("ELA1")[-1] == "amending A>F issued"
    record(sheet, "--again")
    assert every_order("ELA1")[-1] == "amending A>F lapsed"


def test_rows_that_were_entered_by_hand_for_her_earlier_order_are_repeats_too(record):
    carry_out("ELA1", days_ago=1)
    reassign("ELA1", "F")
    assert "2 recorded before" in record(REGISTER + "ELA1,{1},{1}\n")


def test_a_row_that_could_be_about_either_order_is_warned_of(record):
    sheet = REGISTER + "ELA1,{0},{0}\n"
    record(sheet)
    reassign("ELA1", "F")
    assert "It is now taken to be about order 7" in record(sheet)
    assert every_order("ELA1")[-1] == "amending D>F joined"


def test_the_downloaded_register_changes_nothing_and_each_row_finds_its_own_order(record):
    carry_out("ELA1")
    reassign("ELA1", "F")
    enter("relieved", "ANU1")
    reassign("ANU1", "E")
    swap("TARA1", "YASH1")
    register = as_user("administrator").get(OFFICE + "orders/?format=csv").content.decode("utf-8-sig")
    assert ",L9," in register or ",L10," in register
    before = run("orders", "--full")[0]
    record(register)
    assert run("orders", "--full")[0] == before

    record("employee_id,to_code,relieved_on\nELA1,F,{0}\n")
    assert every_order("ELA1")[-1] == "amending D>F relieved"
    with pytest.raises(CommandError):
        record("employee_id,to_code,relieved_on,joined_on\nANU1,B,{0},{0}\n")  # That order was replaced.


@pytest.mark.parametrize("was_recorded", [True, False])
def test_her_relieving_under_a_replaced_order_counts_for_the_new_one(record, was_recorded):
    if was_recorded:
        record(REGISTER + "ELA1,{1},\n")
    reassign("ELA1", "F")
    with pytest.raises(CommandError, match="order 4, which an amending order has replaced"):
        record(REGISTER + "ELA1,{1},{1}\n")
    assert "--again" not in record(REGISTER + "ELA1,{1},{0}\n")
    assert every_order("ELA1") == ["request A>D lapsed", "amending A>F joined"]
