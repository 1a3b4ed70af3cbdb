"""The "emptiest first" box makes vacancies urgent. These tests follow it from the form to the audit bundle."""

import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from schools.reading.records.preferences import read_forms
from schools.reading.records.roster import read_roster
from schools.reading.report import Report
from schools.reading.source import Source
from tests.site.conftest import as_user, make_draft, publish, save_choices
from tests.support import ruled_sample, sample
from tests.support.page_text import page_text
from tests.support.sample import ASHA, FAR, FARIDA, HILL, LAKE, MEENA, RAVI, RIVER
from tests.support.services import ROOT, sample_data
from transfers.choosing import amendments
from transfers.mechanism.engine import solution_of
from transfers.mechanism.measures import compare_with_merit
from transfers.mechanism.problem import build_problem
from transfers.models import Round
from transfers.planning import plan_sets
from transfers.preparing import opening
from transfers.preparing.offline import inputs_from
from transfers.proof.verify import Mismatch, verify_bundle
from transfers.results.bundle import audit_bundle, result_rows
from transfers.rules.editing import with_emptiest_first, without_urgent
from transfers.rules.parsing import mistakes_in, parse_rules

EMPTIEST_FIRST_RULES = (ROOT / "examples/emptiest-first.toml").read_text()
# River School has 0 of 1 teachers, and Hill School 2 of 5.
SCHOOLS = sample.SCHOOLS.replace("Town,3,2,", "Town,1,0,")


def settings_form(**more):
    """Return valid fields for the form of a round's settings, with these added."""
    deadline = f"{timezone.now() + timedelta(days=9):%Y-%m-%dT%H:%M}"
    return {"title": "Spring round", "closes_at": deadline, "time_zone": "Asia/Kolkata", "seed": "2026"} | more


def draft_with_the_box_ticked(schools=SCHOOLS):
    make_draft(schools=schools)
    as_user("administrator").post("/office/rounds/r/settings/", settings_form(emptiest_first="on"))
    return Round.objects.get()


def moves(round):
    """Return the new school of each teacher who moves, by her employee id."""
    return {row.employee_id: row.to_school for row in result_rows(round) if row.to_school}


def meaning_of(text):
    """Return the rules' names, the rule columns and the caps of a rules file."""
    rules = parse_rules(text)
    return [rule.name for rule in rules.all_rules], [use.column for use in rules.column_uses()], rules.caps


def urgent_limits(text):
    return [rule.up_to for rule in parse_rules(text).urgent]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "# Only a note",
        ruled_sample.RULES,
        'urgent = [{ name = "Far", when = { "to.type" = "far" } }]  # ours\nsame = ["district"]\n',
        '# Order 12\n[[urgent]]\nname = "Far"\nup_to = 4\n\n# Bars\n[[barred]]\nname = "Ill"\nwhen.ill = "yes"\n'
        '[[urgent]]\nname = "Further"\nup_to = 6\n',
    ],
)
def test_the_two_urgent_rules_can_be_added_to_any_rules_file_and_removed_again(text):
    added = with_emptiest_first(text)
    assert urgent_limits(added) == [1, 2, *urgent_limits(text)]
    assert with_emptiest_first(added) == added
    if not text:
        assert added == EMPTIEST_FIRST_RULES

    removed = with_emptiest_first(added, is_wanted=False)
    assert meaning_of(removed) == meaning_of(text)

    # No comment is lost, and no other kind of rule changes.
    assert added.count("#") == text.count("#")
    assert removed.count("#") == text.count("#")
    assert meaning_of(without_urgent(added)) == meaning_of(without_urgent(text))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "needs up_to or a when"),
        ("up_to = 0", "whole number"),
        ("up_to = 1.5", "whole number"),
        ('when = { category = "IV" }', 'Write "to.category"'),
    ],
)
def test_a_mistake_in_an_urgent_rule_is_explained(line, cause):
    assert cause in str(mistakes_in(f'[[urgent]]\nname = "Urgent"\n{line}')[0])


def test_ticking_the_box_adds_the_two_rules_once_and_unticking_it_removes_them():
    assert draft_with_the_box_ticked().roster.rules == EMPTIEST_FIRST_RULES
    admin = as_user("administrator")
    assert admin.get("/office/rounds/r/settings/").context["form"]["emptiest_first"].value()
    admin.post("/office/rounds/r/settings/", settings_form(emptiest_first="on"))
    assert Round.objects.get().roster.rules == EMPTIEST_FIRST_RULES

    admin.post("/office/rounds/r/settings/", settings_form())
    assert opening.open_round("test", Round.objects.get()).roster.rules == ""
    bundle = json.loads(audit_bundle(publish(Round.objects.get())))
    assert bundle["version"] == 1


def test_ticking_the_box_on_a_new_round_adds_the_two_rules():
    files = {
        "schools": SimpleUploadedFile("schools.csv", SCHOOLS.encode()),
        "teachers": SimpleUploadedFile("teachers.csv", sample.TEACHERS.encode()),
    }
    admin = as_user("administrator")
    page = admin.post("/office/new/", settings_form(slug="r", emptiest_first="on", **files), follow=True)
    assert "Schools with no teacher" in page.text
    assert "Vacancies: 1" in page.text

    admin.post("/office/rounds/r/preview/", {"shown": Round.objects.get().uploads.get().pk})
    assert Round.objects.get().roster.rules == EMPTIEST_FIRST_RULES


def test_emptiest_first_is_refused_when_a_post_is_known_only_by_its_shortage(tmp_path, capsys):
    schools = f"school_code,Surplus/Deficit\n{sample.TOWN},2\n{sample.MARKET},1\n{sample.EVEN},0\n{HILL},-3\n"
    assert draft_with_the_box_ticked(schools).roster.rules == ""

    (tmp_path / "rules.toml").write_text(EMPTIEST_FIRST_RULES)
    flags = sample.flags(sample.write_files(tmp_path, schools=schools), "schools", "teachers")
    with pytest.raises(CommandError):
        call_command("roster", *flags, "--rules", tmp_path / "rules.toml")
    assert f"must give the teachers working at {HILL}" in capsys.readouterr().err


def test_a_round_fills_its_urgent_vacancy_first_and_its_pages_bundle_and_next_round_agree(tmp_path, capsys):
    round = opening.open_round("test", draft_with_the_box_ticked())
    assert page_text(as_user(ASHA).get("/rounds/r/choices/")).count("Urgent: Schools with no teacher") == 1
    assert "one by one" not in Client().get("/rounds/r/").text

    round = publish(save_choices(round))
    # By the paper's rule, which knows no urgent vacancies, Ravi would move and not Meena.
    assert moves(round) == {ASHA: HILL, MEENA: RIVER, FARIDA: LAKE}
    assert "fills its urgent vacancies first" in page_text(as_user(RAVI).get("/rounds/r/"))
    page = page_text(Client().get("/rounds/r/"))
    assert "Schools with no teacher 0 was 1" in page
    assert "could bring the whole" not in page
    assert "This result One by one Vacancies filled 3 3 Worst shortage 2 2" in page
    assert "do not apply" in page_text(Client().get("/rounds/r/bottlenecks/"))
    assert "Until a post has 2 teachers" in page_text(Client().get("/rounds/r/rules/"))

    bundle_bytes = audit_bundle(round)
    (tmp_path / "bundle.json").write_bytes(bundle_bytes)
    call_command("verify", tmp_path / "bundle.json")
    assert "Vacancies filled 3 3 Worst shortage 2 2" in " ".join(capsys.readouterr().out.split())
    bundle = json.loads(bundle_bytes)
    assert bundle["version"] == 3
    assert bundle["order_version"] == 3

    # A bundle that moves Ravi instead of Meena does not verify.
    for row in bundle["result"]:
        if row["employee_id"] == RAVI:
            row.update(to_school=HILL, outcome="moved")
        elif row["employee_id"] == MEENA:
            row.update(to_school="", outcome="outranked")
    with pytest.raises(Mismatch, match=f"needed more at {RIVER}"):
        verify_bundle(json.dumps(bundle).encode(), print)

    # The next round's form starts with the box ticked, and the office may untick it.
    admin = as_user("administrator")
    assert admin.get("/office/rounds/r/next/").context["form"]["emptiest_first"].value()
    admin.post("/office/rounds/r/next/", settings_form(slug="kept", emptiest_first="on"))
    assert Round.objects.get(slug="kept").roster.rules == EMPTIEST_FIRST_RULES
    admin.post("/office/rounds/r/next/", settings_form(slug="dropped"))
    assert Round.objects.get(slug="dropped").roster.rules == ""


def test_an_amendment_changes_which_vacancies_are_urgent():
    round = save_choices(opening.open_round("test", draft_with_the_box_ticked()))
    river_post = round.roster.posts.get(school__code=RIVER)
    amendments.correct_post("test", round, river_post, working=4, sanctioned=5, reason="Miscounted")
    page = as_user(ASHA).get("/rounds/r/choices/").text
    assert "River School" in page
    assert "Urgent:" not in page

    round = publish(round)
    assert moves(round) == {ASHA: HILL, RAVI: HILL, FARIDA: LAKE}
    verify_bundle(audit_bundle(round), print)


def test_a_new_hire_after_the_round_is_posted_to_the_emptiest_school():
    publish(opening.open_round("test", draft_with_the_box_ticked()))
    page = as_user("administrator").get("/office/rounds/r/postings/", {"hires": 1})
    assert [row.school_code for row in page.context["found"].rows] == [RIVER]


@pytest.mark.parametrize("box", [{}, {"emptiest_first": "on"}])
def test_a_plan_shows_its_figures_both_with_and_without_emptiest_first(monkeypatch, box):
    monkeypatch.setattr(plan_sets.jobs, "dispatch", lambda job: plan_sets.make_plans(job.pk))
    make_draft(schools=SCHOOLS.replace(f"{FAR},Far School,South,Desert,4,2", f"{FAR},Far School,South,Desert,4,4"))
    form = {"round": "r", "distances": 20} | box
    page = page_text(as_user("administrator").post("/office/plans/new/", form, follow=True))
    assert "Vacancies left 5 2 2 Worst shortage 3 1 2" in page
    assert "Schools with no teacher 1 1 0" in page
    assert "leaves more schools with no teacher: 1 against 0" in page
    says_urgent_first = "urgent vacancies first : Schools with no teacher" in page
    assert says_urgent_first == bool(box)


def test_in_belagavi_the_worst_shortage_is_3_against_9_if_teachers_chose_one_by_one():
    def belagavi_file(role):
        return Source(role, role, sample_data(f"rounds/belagavi/{role}.csv").read_bytes())

    records = read_roster(belagavi_file("schools"), belagavi_file("teachers"), Report())
    choices = read_forms(belagavi_file("preferences"), Report(), records.teachers, records.schools)
    problem = build_problem(*inputs_from(records, choices.ticks, seed="2026", chains=False))
    assert compare_with_merit(problem, solution_of(problem).place, {})["worst"] == [3, 9]
