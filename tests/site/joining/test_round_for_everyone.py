"""These tests follow the transfer orders of a round that is open to everyone, and moves surplus and due teachers.

- In the North, Anu is identified as surplus at A. She ticks B, but would rather remain. She is sent to B, which is
  short. That lets Bina leave B for C, as she asked.
- In the South, Pia and Qasim are both due, and exchange schools. Qasim ticked P, and Pia ticked nothing. P is short,
  and Pia is its only teacher.
"""

import csv
import io
from datetime import date, timedelta

import pytest
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from tests.site.conftest import as_user, make_open, publish, save_choices, teacher
from tests.site.tabs import Tab
from tests.support import sample
from tests.support.page_text import page_text, pdf_pages
from transfers.joining.holds import set_hold
from transfers.joining.next_round import start_next_round
from transfers.joining.next_round_rules import tenure_rules_that_outlast_a_move
from transfers.joining.order_kinds import kind_of
from transfers.joining.progress import progress_of
from transfers.models import Round
from transfers.planning.postings import place_new_teachers
from transfers.rules.parsing import parse_rules

from .later_rounds import run
from .test_joining import OFFICE, confirm, day, record, states, tick  # noqa: F401

# ruff: noqa: F811

SCHOOLS = """school_code,school_name,district,sanctioned,working
A,Amba School,North,1,2
B,Bela School,North,3,2
C,Chand School,North,4,1
P,Pipal School,South,2,1
Q,Qila School,South,2,2
"""
THIS_YEAR = date.today().year
TEACHERS = f"""employee_id,name,school_code,joined_school,years_here
ANU1,Anu Devi,A,{THIS_YEAR - 3}-06-01,3
BINA1,Bina Devi,B,{THIS_YEAR - 3}-06-01,3
PIA1,Pia Devi,P,{THIS_YEAR - 12}-06-01,12
QASIM1,Qasim Ali,Q,{THIS_YEAR - 12}-06-01,12
"""
PREFERENCES = "employee_id,school_code,rank\nANU1,A,1\nANU1,B,2\nBINA1,C,1\nQASIM1,P,1\n"
EIGHT_YEARS = "{ joined_school = { years_at_least = 8 } }"
RULES = f"""as_of = {THIS_YEAR}-12-31
same = ["district"]

[redeploy]

[[due]]
name = "Eight years at one school"
when = {EIGHT_YEARS}
"""
AT_FIRST = {"ANU1": "issued", "BINA1": "waiting", "PIA1": "waiting", "QASIM1": "waiting"}
RECOMMENDATION = "We recommend a common moving day."
PAGES_THAT_RECOMMEND = (OFFICE, f"{OFFICE}orders/")


def open_by_commands(folder, rules=RULES):
    """Create and open the round, and record its teachers' choices."""
    sample.write_files(folder, schools=SCHOOLS, teachers=TEACHERS, preferences=PREFERENCES)
    (folder / "rules.toml").write_text(rules)
    call_command("round", "create", "r", *sample.flags(folder, "schools", "teachers"), "--rules", folder / "rules.toml")
    call_command("round", "open", "r")
    call_command("round", "submit", "r", *sample.flags(folder, "preferences"))


def close_by_command():
    """Close and publish the round, and return what the command said."""
    said = io.StringIO()
    call_command("round", "close", "r", "--inline", stderr=said)
    return said.getvalue()


def fresh_round():
    return Round.objects.get(slug="r")


@pytest.fixture
def round(tmp_path):
    """Return the round, published five days ago."""
    open_by_commands(tmp_path)
    close_by_command()
    Round.objects.update(published_at=timezone.now() - timedelta(days=5))
    return fresh_round()


def vacancies_filled():
    """Return how many vacancies the progress page calls filled, and how many planned."""
    totals = progress_of(fresh_round())["whole"]
    return totals["filled"], totals["planned"]


def vacancies_for_new_teachers():
    """Return the vacancies that the posting list would fill, by school code."""
    round = fresh_round()
    return {row.school_code: row.before for row in place_new_teachers(round, round.roster.posts.all(), hires=99).rows}


def due_ids(round):
    return {username.upper() for username in round.due_teachers.values_list("user__username", flat=True)}


def test_a_teacher_leaves_a_short_school_only_after_her_replacement_has_joined(round):
    admin = as_user("administrator")
    assert states() == AT_FIRST
    assert "She waits for ANU1 to join" in tick(admin, "relieved", "BINA1").text
    assert "only together with QASIM1" in tick(admin, "relieved", "PIA1").text
    tick(admin, "relieved", "ANU1")
    assert states()["BINA1"] == "waiting"

    tick(admin, "joined", "ANU1")
    assert states()["BINA1"] == "issued"
    tick(admin, "relieved", "BINA1")
    confirm(admin, tick(admin, "together", "PIA1"))
    tick(admin, "joined", "BINA1", "PIA1", "QASIM1")
    assert states() == dict.fromkeys(AT_FIRST, "joined")


def test_a_replacement_fills_no_vacancy_unless_the_leavers_order_lapses(record):
    record("ANU1 relieved 4", "ANU1 joined 3")
    assert vacancies_filled() == (0, 1)
    assert vacancies_for_new_teachers() == {"B": 1, "C": 2, "P": 1}

    record("BINA1 lapsed 1")
    assert vacancies_filled() == (1, 1)
    assert vacancies_for_new_teachers() == {"C": 3, "P": 1}
    assert not fresh_round().flagged_posts


def test_a_short_school_keeps_its_leaver_when_her_replacement_lapses(round):
    admin = as_user("administrator")
    confirm(admin, tick(admin, "lapsed", "ANU1", reason="Resigned"))
    assert states() == AT_FIRST | {"ANU1": "lapsed", "BINA1": "lapsed"}
    assert vacancies_for_new_teachers() == {"B": 1, "C": 3, "P": 1}


def test_a_short_school_is_flagged_if_its_leaver_has_gone_and_her_replacement_lapses(record):
    call_command("round", "moving-day", "r", str(day(4)))
    record("BINA1 relieved 3", "ANU1 lapsed 2")
    assert "Bela School (B) will end with 2 vacancies, and began with 1 vacancy" in page_text(
        as_user("administrator").get(OFFICE)
    )
    assert vacancies_for_new_teachers() == {"B": 2, "C": 2, "P": 1}


def test_a_moving_day_is_recommended_until_one_is_named(round):
    admin = as_user("administrator")
    for address in PAGES_THAT_RECOMMEND:
        page = page_text(admin.get(address))
        assert f"{RECOMMENDATION} Without one, 3 of the 4 transfer orders wait for a replacement." in page
        assert "With one, 1 would still wait" in page
        assert "Name a moving day" in page
        assert "Ask an administrator to name the day" in page_text(as_user("officer").get(address))

    Tab(admin, f"{OFFICE}orders/details/").save(moving_day=day(-7))
    assert not any(RECOMMENDATION in admin.get(address).text for address in PAGES_THAT_RECOMMEND)
    assert "Change the moving day" in admin.get(OFFICE).text
    call_command("round", "moving-day", "r", "none")
    assert all(RECOMMENDATION in admin.get(address).text for address in PAGES_THAT_RECOMMEND)


def test_the_recommendation_follows_the_entries_and_ends_when_a_moving_day_would_free_nobody(round, record):
    admin = as_user("administrator")
    assert "3 of the 4" in admin.get(OFFICE).text
    record("PIA1 relieved 4", "QASIM1 relieved 4")
    page = page_text(admin.get(OFFICE))
    assert "1 of the 4 transfer orders waits for a replacement. With one, nobody waits after that day." in page

    set_hold("test", round, "stayed", "Writ")
    assert RECOMMENDATION not in admin.get(OFFICE).text
    set_hold("test", round, "", "Dismissed")
    record("ANU1 relieved 4", "ANU1 joined 3")
    assert RECOMMENDATION not in admin.get(OFFICE).text


def test_a_default_round_gets_no_recommendation_and_its_orders_are_at_the_teachers_request():
    publish(save_choices(make_open()))
    assert not any("moving day" in as_user("administrator").get(address).text for address in PAGES_THAT_RECOMMEND)
    (page,) = pdf_pages(as_user(sample.ASHA).get("/rounds/r/me/order.pdf"))
    assert "At the teacher’s request" in page


@pytest.mark.parametrize(
    ("who", "kind", "ground"),
    [
        ("ANU1", "surplus", "Redeployed as surplus."),
        ("PIA1", "tenure", "Transferred under a tenure rule."),
        ("BINA1", "request", ""),
        ("QASIM1", "request", ""),
    ],
)
def test_an_order_says_whether_it_is_at_her_request_or_in_the_public_interest(round, who, kind, ground):
    move = teacher(round, who).move
    assert kind_of(round, move) == kind

    (her_copy,) = pdf_pages(as_user(who).get("/rounds/r/me/order.pdf"))
    district_pdf = as_user("administrator").get(f"{OFFICE}orders.pdf?district={move.from_district}")
    (office_copy,) = (page for page in pdf_pages(district_pdf) if who in page)
    office_page = as_user("administrator").get(f"{OFFICE}orders/{move.pk}/").text
    for text in (her_copy, office_copy, office_page):
        assert ("In the public interest" in text) == bool(ground)
        assert ("At the teacher’s request" in text) == (not ground)
    assert ground in her_copy
    assert [word for word in ("surplus", "tenure") if word in her_copy] == ([kind] if ground else [])


def test_the_list_of_every_order_gives_the_kind_that_is_on_each_paper(round):
    kinds = [(row["employee_id"], row["kind"]) for row in csv.DictReader(io.StringIO(run("orders", "--full")[0]))]
    assert kinds == [("ANU1", "surplus"), ("BINA1", "request"), ("PIA1", "tenure"), ("QASIM1", "request")]


@pytest.mark.parametrize(("who", "words"), [("ANU1", "In the public interest"), ("BINA1", "At your request")])
def test_her_own_page_gives_the_kind_of_her_transfer(round, who, words):
    assert f"Kind of transfer: {words}" in page_text(as_user(who).get("/rounds/r/me/"))


def test_the_kind_of_an_order_is_shown_neither_to_the_public_nor_to_another_teacher(round):
    addresses = [f"/orders/{move.token}/" for move in round.moves.all()]
    addresses += [f"/rounds/r/{page}" for page in ("results/", "download/moves.csv", "schools/P/", "progress/")]
    for address in addresses:
        response = Client().get(address)
        assert response.status_code == 200, address
        for words in ("kind of transfer", "public interest", "s request", "redeployed", "under a tenure rule"):
            assert words not in response.text.lower(), address

    qasim = as_user("QASIM1")
    assert "Pia Devi" in qasim.get("/rounds/r/me/").text  # She is listed because they are relieved together.
    assert "public interest" not in qasim.get("/rounds/r/me/").text
    for address in (f"{OFFICE}orders.pdf?district=South", f"{OFFICE}orders/"):
        assert Client().get(address).status_code == 302
        assert qasim.get(address).status_code == 403
    assert Client().get("/rounds/r/me/order.pdf").status_code == 302


def test_in_the_next_round_a_teacher_who_has_moved_is_no_longer_due(round, record):
    assert due_ids(round) == {"PIA1", "QASIM1"}
    record("ANU1 relieved 4", "ANU1 joined 3", "BINA1 relieved 2", "BINA1 joined 1")
    record("PIA1 relieved 4", "QASIM1 relieved 4", "PIA1 joined 2")
    form = Tab(as_user("administrator"), f"{OFFICE}next/")
    assert "may be due again" not in form.page.text
    form.save(title="Next", slug="next", closes_at=f"{day(-30)}T17:00")

    following = Round.objects.get(slug="next")
    assert following.everyone
    assert [rule.name for rule in following.due_rules] == ["Eight years at one school"]
    assert due_ids(following) == set()
    assert not following.namings.exists()
    assert teacher(following, "PIA1").facts["joinedschool"] == str(day(2))
    assert teacher(following, "QASIM1").facts["joinedschool"] == str(day(4))
    balances = dict(following.roster.posts.values_list("school__code", "balance"))
    assert balances == {"A": 0, "B": -1, "C": -2, "P": -1, "Q": 0}
    call_command("round", "open", "next")
    call_command("round", "close", "next", "--inline")
    assert not following.moves.exists()


def test_in_the_next_round_a_teacher_whose_order_lapsed_is_still_due(round, record):
    record("PIA1 lapsed 1")
    following = start_next_round("test", fresh_round(), slug="next", title="Next")
    assert due_ids(following) == {"PIA1", "QASIM1"}
    assert teacher(following, "QASIM1").post.school.code == "Q"
    assert following.everyone


def test_the_form_for_the_next_round_warns_of_a_tenure_rule_that_a_move_does_not_end(tmp_path):
    open_by_commands(tmp_path, RULES.replace(EIGHT_YEARS, "{ years_here = { at_least = 8 } }"))
    close_by_command()
    page = page_text(as_user("administrator").get(f"{OFFICE}next/"))
    assert "may be due again under the tenure rule “Eight years at one school”" in page
    assert due_ids(start_next_round("test", fresh_round(), slug="next", title="Next")) == {"PIA1", "QASIM1"}


@pytest.mark.parametrize(
    ("when", "outlasts"),
    [
        (EIGHT_YEARS, False),
        ("{ doj = { years_at_least = 8 } }", False),  # The form asks whether this date restarts.
        ('{ gender = "male", "school.type" = "girls", date_of_birth = { years_below = 50 } }', False),
        ('{ tenure_over = "yes" }', True),
        ("{ first_appointment = { years_at_least = 8 } }", True),
        ('{ years_here = { at_least = 8 }, "school.zone" = "A" }', True),
    ],
)
def test_a_tenure_rule_outlasts_a_move_unless_it_rests_on_her_school_or_the_day_she_joined_it(when, outlasts):
    rules = parse_rules(RULES.replace(EIGHT_YEARS, when))
    assert bool(tenure_rules_that_outlast_a_move(rules)) == outlasts


def test_closing_by_command_recommends_a_moving_day_until_one_is_named(tmp_path):
    open_by_commands(tmp_path)
    said = close_by_command()
    assert f"{RECOMMENDATION} Without one, 3 of the 4 transfer orders wait" in said
    assert "santulan round moving-day r DAY" in said
    call_command("round", "moving-day", "r", str(day(-7)))
    assert RECOMMENDATION not in close_by_command()
