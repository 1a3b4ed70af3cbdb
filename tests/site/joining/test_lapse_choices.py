"""An administrator sees both ways in which an order can lapse, chooses one, and can take either back."""

import pytest
from django.core.management import CommandError

from tests.site.conftest import as_user, deliver
from tests.support.page_text import page_text
from transfers.joining.lapses import enter_lapse
from transfers.joining.ledger import Ledger, Order, Step

from .later_rounds import OFFICE, enter, flagged, order_of, published_round, reassign, run, states, the_round

pytestmark = pytest.mark.usefixtures("round")


@pytest.fixture
def round():
    return published_round()


def ask_for_lapse(client, employee_id):
    fields = {"state": "lapsed", "day": the_round().day_of(), "reason": "Resigned"}
    return client.post(f"{OFFICE}orders/{order_of(employee_id).pk}/", fields, follow=True)


def choose(client, page, choice):
    fields = {"seen": getattr(page.context["choices"], choice).digest, "others_stand": choice == "let_stand"}
    return client.post(page.wsgi_request.path, fields, follow=True)


def test_both_choices_are_shown_side_by_side_before_anything_is_recorded():
    text = page_text(ask_for_lapse(as_user("administrator"), "ANU1"))
    take_along, let_stand = text.split("The other orders stand")
    assert "Other orders that would lapse: 2 Bina Devi, order 2" in take_along
    assert "Charu Devi, order 3" in take_along
    assert "Posts that would end worse off than they began: 0" in take_along
    assert "Other orders that would lapse: 0" in let_stand
    assert "Bela School (B) will end with 1 vacancy, and began fully staffed." in let_stand
    assert "no longer wait for a replacement: 1 Bina Devi" in let_stand
    assert states()["ANU1"] == "issued"


@pytest.mark.parametrize(
    ("choice", "bina", "charu", "flags"),
    [("take_along", "lapsed", "lapsed", {}), ("let_stand", "issued", "waiting", {"B": -1})],
)
def test_either_choice_is_recorded_once_and_can_be_taken_back(choice, bina, charu, flags, mailoutbox):
    before = states()
    deliver(mailoutbox)
    admin = as_user("administrator")
    page = ask_for_lapse(admin, "ANU1")
    choose(admin, page, choice)
    assert "recorded already" in choose(admin, page, "let_stand").text
    assert states() == before | {"ANU1": "lapsed", "BINA1": bina, "CHARU1": charu}
    assert flagged() == flags
    assert {"anu", "bina"} <= {who for who, _message in deliver(mailoutbox)}

    enter("undo", "ANU1")
    assert (states(), flagged()) == (before, {})


def test_a_choice_from_an_older_page_is_refused_if_something_else_would_follow_now():
    admin = as_user("administrator")
    page = ask_for_lapse(admin, "ANU1")
    enter("lapsed", "CHARU1", lapse_kind="others stand")
    assert "what follows has changed" in choose(admin, page, "take_along").text
    assert states()["ANU1"] == "issued"


def test_there_is_no_choice_if_no_order_depends_on_the_lapse():
    assert "No other order lapses with it." in ask_for_lapse(as_user("administrator"), "ELA1").text


def test_an_officer_cannot_let_the_others_stand():
    officer = as_user("officer")
    page = ask_for_lapse(officer, "ANU1")
    assert "ask an administrator to record this lapse" in page.text
    officer.post(page.wsgi_request.path, {"seen": page.context["seen"], "others_stand": "yes"})
    assert states()["ANU1"] == "issued"


def test_the_command_lets_the_others_stand_and_warns_of_the_post(tmp_path):
    (tmp_path / "f.csv").write_text("employee_id,state,date,reason\nANU1,lapsed,,Resigned\n")
    for _time in range(2):
        printed, notes = run("orders", "--record", tmp_path / "f.csv", "--others-stand")
        assert "ANU1,lapsed\nBINA1,issued\n" in printed
        assert "warning: Bela School (B) will end with 1 vacancy" in notes
    with pytest.raises(CommandError, match="needs --record"):
        run("orders", "--others-stand")


def test_a_later_lapse_takes_nothing_along_to_make_up_for_one_that_stood():
    """Two teachers go each way between P and Q. Once one lapse has stood, the next costs one more order, not two."""
    today = the_round().day_of()
    journeys = [(1, 2), (1, 2), (2, 1), (2, 1)]
    ledger = Ledger([Order(key, "", key, *posts) for key, posts in enumerate(journeys)], {1: 0, 2: 0})
    enter_lapse(ledger, Step(0, "lapsed", today, lapse_kind="others stand"))
    assert [entry.order for entry in enter_lapse(ledger, Step(1, "lapsed", today))] == [1, 3]


def test_a_flagged_post_stays_on_the_offices_list_until_it_is_put_right():
    enter("lapsed", "ANU1", lapse_kind="others stand")
    warning = "Bela School (B) will end with 1 vacancy"
    for address in ("", "orders/", "flagged-posts/"):
        assert warning in as_user("officer").get(OFFICE + address).text
    enter("relieved", "BINA1")
    assert flagged() == {"B": -1}

    reassign("TARA1", "B")
    assert "No post is flagged" in as_user("officer").get(OFFICE + "flagged-posts/").text
