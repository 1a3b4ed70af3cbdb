"""The office makes an amending order on its pages, and the teacher, her papers and her grievance all show it."""

import pytest
from django.test import Client

from accounts.models import User
from tests.reading.helpers import rows_of
from tests.site.conftest import as_user, deliver, teacher
from tests.site.tabs import Tab
from tests.support.page_text import page_text, pdf_pages
from transfers.joining.teacher_actions import raise_grievance
from transfers.messaging.contents import write_message
from transfers.models import Mail, OrderStatus, Round

from .later_rounds import (
    OFFICE,
    carry_out,
    enter,
    every_order,
    order_of,
    published_round,
    reassign,
    run,
    states,
    take_back,
    the_round,
)


@pytest.fixture(autouse=True)
def round():
    return published_round()


def address_for(employee_id, query=""):
    return f"{OFFICE}teachers/{teacher(the_round(), employee_id).pk}/amending-order/{query}"


def offered(role, employee_id):
    vacancies = as_user(role).get(address_for(employee_id)).context["vacancies"]
    return [(vacancy.post.school.code, vacancy.vacancies) for vacancy in vacancies]


def check_page(move):
    return page_text(Client().get(f"/orders/{move.token}/"))


def test_the_posts_that_really_have_a_vacancy_today_are_offered_nearest_first(round):
    assert address_for("TARA1") in as_user("officer").get(f"{OFFICE}teachers/{teacher(round, 'TARA1').pk}/").text
    assert offered("administrator", "TARA1") == [("E", 1), ("F", 2)]
    assert offered("officer", "TARA1") == [("E", 1)]
    enter("lapsed", "ELA1")
    reassign("UMA1", "E")
    assert offered("administrator", "TARA1") == [("D", 1), ("F", 2)]


def test_the_preview_shows_the_effect_on_the_schools_and_on_other_orders():
    text = page_text(as_user("officer").get(address_for("ANU1", "?school_code=E")))
    assert "Amba School A It is left fully staffed, with or without this order." in text
    assert "Ekta School E This order leaves it fully staffed. Without this order, it is left with 1 vacancy." in text
    assert "Bela School B This order leaves it with 1 vacancy." in text
    assert "It began fully staffed. Flagged" in text
    assert "It replaces order 1, to Bela School." in text
    assert "Bina Devi, order 2, to Chand School: She no longer waits" in text
    assert every_order("ANU1") == ["request A>B issued"]


def test_the_teacher_is_told_and_her_new_order_names_the_one_that_it_replaces(mailoutbox):
    old_order = order_of("ANU1")
    Tab(as_user("officer"), address_for("ANU1", "?school_code=E")).save(authority="WP 41 of ANU1", reason="Her illness")
    messages = [message.body for who, message in deliver(mailoutbox) if who == "anu"]
    assert len(messages) == 1  # Her result had not gone out yet, and is no longer true.
    assert "You go from Amba School to Ekta School." in messages[0]
    assert "This order replaces order r/1." in messages[0]

    anu = as_user("ANU1")
    own_page = page_text(anu.get("/rounds/r/me/"))
    assert all(text in own_page for text in ["You move to Ekta School", "Her illness", "Bela School Replaced"])
    (paper,) = pdf_pages(anu.get("/rounds/r/me/order.pdf"))
    assert all(text in paper for text in ["r/7", "Ekta School", "Amending order", "WP 41", "Replaces order", "r/1"])
    assert "published result" not in paper

    assert "This order was replaced by order r/7. Do not act on it." in check_page(old_order)
    new_check = check_page(order_of("ANU1"))
    assert all(text in new_check for text in ["genuine", "replaces order r/1", "WP 41 of •••"])
    assert "illness" not in new_check
    district_pages = pdf_pages(as_user("officer").get(OFFICE + "orders.pdf?district=North"))
    assert [page for page in district_pages if "ANU1" in page] == [paper]


def test_the_text_names_her_new_school_and_never_calls_a_taken_back_order_issued():
    User.objects.filter(username="anu1").update(mobile="+919000070001")
    Round.objects.update(sms_kinds=["order"])

    def last_text():
        return write_message(Mail.objects.filter(channel="sms").latest("pk")).words

    reassign("ANU1", "E")
    assert "you move to Ekta School, school code E" in last_text()
    take_back("ANU1")
    assert "has a change that concerns you" in last_text()
    Mail.objects.update(state="sent")
    enter("relieved", "ANU1")
    assert "now stands as: Relieved" in last_text()


def test_a_refused_order_says_why_and_only_an_administrator_can_override_it():
    officers_page = as_user("officer").get(address_for("SITA1", "?school_code=E"))
    assert "cannot spare her" in officers_page.text
    assert 'name="anyway"' not in officers_page.text
    forced = as_user("officer").post(address_for("SITA1", "?school_code=E"), {"authority": "WP 2", "anyway": "on"})
    assert "Only an administrator can override" in forced.text

    tab = Tab(as_user("administrator"), address_for("SITA1", "?school_code=E"))
    assert "mark it in public as an exception" in tab.page.text
    assert "No order was made" in tab.save(authority="WP 2").text
    assert "Refusals that were overridden" in tab.save(anyway="on").text
    assert "Exception" in check_page(order_of("SITA1"))
    assert "Exceptions that are in force" in as_user("officer").get(OFFICE + "flagged-posts/").text


def test_a_second_click_and_an_older_tab_make_no_second_order(round):
    first, again, second = (
        Tab(as_user("officer"), address_for(who, "?school_code=E")) for who in ("TARA1", "TARA1", "UMA1")
    )
    overriding = Tab(as_user("administrator"), address_for("SITA1", "?school_code=E"))
    first.save(authority="WP 1")
    assert "Order 7 already sends Tara Devi" in again.save(authority="WP 1").text
    assert "Ekta School (E) has no vacancy" in second.save(authority="WP 2").text
    # She agreed to override one refusal, and there are now two.
    assert "no longer what the page showed" in overriding.save(authority="WP 3", anyway="on").text
    assert overriding.fields["authority"] == ["WP 3"]
    assert round.orders.count() == 7


def test_an_officer_cannot_send_a_teacher_out_of_her_districts():
    assert (
        "in none of your districts"
        in as_user("officer").post(address_for("TARA1", "?school_code=F"), {"authority": "1"}).text
    )
    assert as_user("officer").get(address_for("CHARU1")).status_code == 404
    assert "TARA1" not in states()

    # Nor can she replace an order on which another district's school depends.
    carry_out("ANU1")
    assert (
        "would leave Chand School (C) worse off" in as_user("officer").get(address_for("BINA1", "?school_code=E")).text
    )


def test_an_older_tab_does_not_replace_an_order_that_has_been_put_on_hold_since():
    tab = Tab(as_user("officer"), address_for("ELA1", "?school_code=E"))
    enter("stayed", "ELA1")
    page = tab.save(authority="WP 1").text
    assert "no longer what the page showed" in page
    assert "Her old order is stayed" in page
    assert "Order 7 is made" in tab.save().text


def test_taking_back_warns_that_she_says_that_she_has_joined():
    reassign("TARA1", "E")
    Tab(as_user("TARA1"), "/rounds/r/me/joined/").save()
    tab = Tab(as_user("officer"), f"{OFFICE}orders/{order_of('TARA1').pk}/")
    assert "She says that she joined Ekta School" in tab.save(state="taken back", reason="Mistake").text


def test_an_order_that_is_started_from_a_grievance_settles_it(round):
    grievance = raise_grievance(round, teacher(round, "TARA1"), "My child is ill")
    officer = as_user("officer")
    start = address_for("TARA1", f"?grievance={grievance.pk}")
    assert start in officer.get(f"{OFFICE}objections/{grievance.pk}/").text
    assert f"?grievance={grievance.pk}&amp;school_code=E" in officer.get(start).text
    assert officer.get(address_for("UMA1", f"?grievance={grievance.pk}")).status_code == 404

    tab = Tab(officer, f"{start}&school_code=E")
    assert "There is a problem" in tab.save(authority="Appeal 3").text  # She is owed an answer.
    tab.save(reason="Upheld")
    grievance.refresh_from_db()
    assert (grievance.state, grievance.reason) == ("accepted", "Upheld")
    case_sheet = f"{OFFICE}teachers/{teacher(round, 'TARA1').pk}/case-sheet/"
    for page in (
        officer.get(f"{OFFICE}objections/{grievance.pk}/"),
        officer.get(case_sheet),
        as_user("TARA1").get("/rounds/r/me/"),
    ):
        text = page_text(page).replace(" :", ":")
        assert "made this order on the grievance: r/7: Sona School → Ekta School Issued" in text


@pytest.mark.parametrize(
    ("employee_id", "heading"), [("ANU1", "You move to Bela School"), ("TARA1", "You stay at Sona")]
)
def test_an_order_that_was_a_mistake_is_taken_back_on_its_own_page(employee_id, heading, mailoutbox):
    reassign(employee_id, "E")
    deliver(mailoutbox)
    mistake = order_of(employee_id)
    tab = Tab(as_user("officer"), f"{OFFICE}orders/{mistake.pk}/")
    assert "Check before recording" in tab.save(state="taken back", reason="Wrong teacher").text
    tab.save()

    warning = "Order r/7, to Ekta School, was made by mistake."
    assert warning in dict(deliver(mailoutbox))[employee_id[:-1].lower()].body
    own_page = page_text(as_user(employee_id).get("/rounds/r/me/"))
    assert warning in own_page
    assert heading in own_page
    assert "Reason: Wrong teacher" in own_page
    assert ("Order r/1, to Bela School, is in force again." in own_page) == (employee_id == "ANU1")
    assert "has been taken back. Do not act on it." in check_page(mistake)


def test_her_report_of_joining_from_an_older_page_does_not_land_on_the_new_order():
    tab = Tab(as_user("ELA1"), "/rounds/r/me/joined/")
    reassign("ELA1", "F")
    assert "Joining cannot be reported" in tab.save().text
    assert order_of("ELA1").status.reported_on is None


def test_the_office_downloads_every_order_as_the_command_prints_them():
    reassign("ELA1", "F")
    printed = rows_of(run("orders", "--full")[0])
    assert rows_of(as_user("auditor").get(OFFICE + "every-order.csv").content.decode("utf-8-sig")) == printed
    of_north = rows_of(as_user("officer").get(OFFICE + "every-order.csv").content.decode("utf-8-sig"))
    assert of_north == [row for row in printed if row[0] != "CHARU1"]


def test_her_paper_is_right_even_if_the_orders_statuses_have_not_been_stored_yet():
    """That is so in a round that the first release published."""
    OrderStatus.objects.all().delete()
    Round.objects.update(orders_followed=False)
    assert "Not to be relieved" in pdf_pages(as_user("BINA1").get("/rounds/r/me/order.pdf"))[0]
