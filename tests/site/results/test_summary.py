"""The public summary says who could apply and who gained, and compares the result with a fair kind of counselling."""

import pytest
from django.core.management import call_command
from django.template.loader import render_to_string
from django.test import Client

from tests.reading.helpers import rows_of
from tests.site.conftest import publish, save_choices
from tests.support.page_text import page_text
from transfers.results.bundle import audit_bundle
from transfers.results.figures import PostChange, summarise

from .small_rounds import DUE_RULE, open_small_round

SCHOOLS = {"Town": 1, "Lake": 0, "Hill": -2, "River": -1}
TEACHERS = {"ASHA": "Hill", "RAVI": "Town", "MEENA": "Lake", "GOPAL": "Hill"}


def public(path=""):
    return page_text(Client().get(f"/rounds/r/{path}"))


@pytest.mark.parametrize(
    ("settings", "who", "count"),
    [
        ({}, "at schools that had a surplus.", 1),
        ({"chains": True}, "at schools that had a surplus or were fully staffed.", 2),
        ({"everyone": True}, "at every school, even one that was short of teachers.", 4),
    ],
)
def test_the_summary_says_who_could_apply_how_many_moved_and_that_no_school_is_worse_off(settings, who, count):
    publish(save_choices(open_small_round(SCHOOLS, TEACHERS, **settings), {"RAVI": ["HILL"]}))
    page = public()
    assert f"This round was open to teachers {who}" in page
    assert f"Of the 4 teachers on the office’s list, {count} could apply and 1 got a transfer." in page
    assert "No school ended worse off." in page
    assert ("Anyone who could apply is free to leave" in page) == ("everyone" in settings)
    assert ("for as long as her own had a teacher to spare" in page) == ("everyone" not in settings)


def test_the_summary_would_say_so_if_a_school_had_ended_worse_off():
    harmed = PostChange(1, "A", "A", "", "", "", -1, -2, 0, 1, False, None, None, None)
    [whole_round] = summarise([harmed], journeys=[], tiers=None)
    page = render_to_string("public/in_brief.html", {"figures": whole_round.figures | {"could_apply": [1, 1]}})
    assert "Schools that end worse off: 1" in page
    assert "No school ended worse off" not in page


def test_a_teacher_who_replaces_another_at_a_short_school_fills_no_vacancy():
    round = open_small_round({"Hill": -2, "River": -1}, {"ASHA": "Hill", "RAVI": "River"}, everyone=True)
    publish(save_choices(round, {"ASHA": ["RIVER"], "RAVI": ["HILL"]}))
    for page in (public(), public("districts/1/")):
        assert "Vacancies filled 0 of 3; 3 remain" in page
        assert "Teachers who move 2" in page
    assert "A teacher who replaces another fills no vacancy." in public()
    assert "Short by 2: 1" in public("bottlenecks/")
    _headings, hill, _river = rows_of(Client().get("/rounds/r/download/schools.csv").text)
    assert list(hill[-4:]) == ["-2", "-2", "1", "1"]
    assert "Nobody ticked it" not in public("schools/HILL/")


def test_the_comparison_shows_what_counselling_does_better_as_well_as_worse():
    ticks = {"ASHA": ["RIVER"], "MEENA": ["HILL"], "GOPAL": ["LAKE"]}
    teachers = {"ASHA": "Hill", "MEENA": "Lake", "GOPAL": "Hill"}
    publish(save_choices(open_small_round(SCHOOLS, teachers, everyone=True), ticks))
    page = public()
    assert "Teachers who move 2 3 Schools that end worse off 0 1 Vacancies filled 0 0 Worst shortage 2 3" in page
    assert "would have moved more teachers" in page
    assert "would have left some schools with more vacancies" in page


def test_a_round_with_tenure_rules_says_how_counselling_treats_due_teachers():
    publish(open_small_round({"Lake": 0, "Hill": -1}, {"DUE1": "Lake"}, rules=DUE_RULE))
    page = public()
    assert "A teacher who is due must move." in page
    assert "Of those, teachers who were due 0 1" in page


def test_a_round_that_redeploys_with_chains_is_compared_with_teachers_who_are_free_to_leave():
    publish(open_small_round(SCHOOLS, TEACHERS, rules="[redeploy]\n", chains=True))
    page = public()
    assert "Anyone who could apply is free to leave" in page
    assert "A teacher who was named as surplus chooses like anyone else." in page


@pytest.mark.parametrize("everyone", [False, True])
def test_verify_prints_the_same_comparison_and_says_which_rule_it_simulates(everyone, tmp_path, capsys):
    round = open_small_round(SCHOOLS, TEACHERS, chains=True, everyone=everyone)
    round = publish(save_choices(round, {"MEENA": ["RIVER"]}))
    (tmp_path / "bundle.json").write_bytes(audit_bundle(round))
    call_command("verify", tmp_path / "bundle.json")
    printed = " ".join(capsys.readouterr().out.split())
    assert ("Teachers who move 0 1 Schools worse off 0 1 Vacancies filled 0 0" in printed) == everyone
    assert ("even if that leaves her own post short" in printed) == everyone
    assert ("while her own post has a surplus" in printed) != everyone
