"""Urgent vacancies, from the tick box to the bundle."""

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
from tests.site.conftest import answer, as_user, make_draft, publish
from tests.site.results.test_published import words
from tests.support import ruled_sample, sample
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

ROLES = ("schools", "teachers", "preferences")
STAYS = {"to_school": "", "outcome": "outranked"}
TWO_LINES = (ROOT / "examples/emptiest-first.toml").read_text()
# River School has 0 of 1 teachers, and Hill School 2 of 5.
SCHOOLS = sample.SCHOOLS.replace("Town,3,2,", "Town,1,0,")


def settings(**more):
    deadline = f"{timezone.now() + timedelta(days=9):%Y-%m-%dT%H:%M}"
    return {"title": "Spring round", "closes_at": deadline, "time_zone": "Asia/Kolkata", "seed": "2026"} | more


def ticked(schools=SCHOOLS, **more):
    make_draft(schools=schools)
    as_user("administrator").post("/office/rounds/r/settings/", settings(emptiest_first="on", **more))
    return Round.objects.get()


def moves(round):
    return {row.employee_id: row.to_school for row in result_rows(round) if row.to_school}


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
def test_the_lines_go_into_any_file_and_come_out_again(text):
    def meaning(text):
        rules = parse_rules(text)
        return [line.name for line in rules.lines], [use.column for use in rules.uses()], rules.caps

    changed = with_emptiest_first(text)
    assert [line.up_to for line in parse_rules(changed).urgent] == [1, 2, *(u.up_to for u in parse_rules(text).urgent)]
    assert with_emptiest_first(changed) == changed and (text or changed == TWO_LINES)
    assert meaning(back := with_emptiest_first(changed, False)) == meaning(text)
    assert changed.count("#") == back.count("#") == text.count("#")
    assert meaning(without_urgent(changed)) == meaning(without_urgent(text))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "needs up_to or a when"),
        ("up_to = 0", "whole number"),
        ("up_to = 1.5", "whole number"),
        ('when = { category = "IV" }', 'Write "to.category"'),
    ],
)
def test_mistakes(line, cause):
    assert cause in str(mistakes_in(f'[[urgent]]\nname = "Urgent"\n{line}')[0])


def test_the_box_writes_the_two_lines_once_and_takes_them_out():
    assert ticked().roster.rules == TWO_LINES
    admin = as_user("administrator")
    assert admin.get("/office/rounds/r/settings/").context["form"]["emptiest_first"].value()
    admin.post("/office/rounds/r/settings/", settings(emptiest_first="on"))
    assert Round.objects.get().roster.rules == TWO_LINES
    admin.post("/office/rounds/r/settings/", settings())
    assert opening.open_round("test", Round.objects.get()).roster.rules == ""
    assert json.loads(audit_bundle(publish(Round.objects.get())))["version"] == 1


def test_the_box_on_a_new_round():
    files = {
        name: SimpleUploadedFile(f"{name}.csv", text.encode())
        for name, text in (("schools", SCHOOLS), ("teachers", sample.TEACHERS))
    }
    admin = as_user("administrator")
    page = admin.post("/office/new/", settings(slug="r", emptiest_first="on", **files), follow=True)
    assert "Schools with no teacher" in page.text and "Vacancies: 1" in page.text
    admin.post("/office/rounds/r/preview/", {"shown": Round.objects.get().uploads.get().pk})
    assert Round.objects.get().roster.rules == TWO_LINES


def test_a_post_known_only_by_its_deficit_is_refused(tmp_path, capsys):
    schools = f"school_code,Surplus/Deficit\n{sample.TOWN},2\n{sample.MARKET},1\n{sample.EVEN},0\n{HILL},-3\n"
    assert ticked(schools).roster.rules == ""
    (tmp_path / "rules.toml").write_text(TWO_LINES)
    flags = sample.flags(sample.write_files(tmp_path, schools=schools), "schools", "teachers")
    with pytest.raises(CommandError):
        call_command("roster", *flags, "--rules", tmp_path / "rules.toml")
    assert f"must give the teachers working at {HILL}" in capsys.readouterr().err


def test_a_whole_round(tmp_path, capsys):
    round = opening.open_round("test", ticked())
    assert words(as_user(ASHA).get("/rounds/r/choices/")).count("Urgent: Schools with no teacher") == 1
    assert "one by one" not in Client().get("/rounds/r/").text
    round = publish(answer(round))
    assert moves(round) == {ASHA: HILL, MEENA: RIVER, FARIDA: LAKE}  # by the paper's rule, Ravi goes and not Meena
    assert "fills its urgent vacancies first" in words(as_user(RAVI).get("/rounds/r/"))
    page = words(Client().get("/rounds/r/"))
    assert "Schools with no teacher 0 was 1" in page and "could bring the whole" not in page
    assert "This result One by one Vacancies filled 3 3 Worst shortage 2 2" in page
    assert "do not apply" in words(Client().get("/rounds/r/bottlenecks/"))
    assert "Until a post has 2 teachers" in words(Client().get("/rounds/r/rules/"))

    (tmp_path / "bundle.json").write_bytes(data := audit_bundle(round))
    call_command("verify", tmp_path / "bundle.json")
    assert "Vacancies filled 3 3 Worst shortage 2 2" in " ".join(capsys.readouterr().out.split())
    bundle = json.loads(data)
    assert bundle["version"] == bundle["order_version"] == 3
    for row in bundle["result"]:
        if row["employee_id"] in (MEENA, RAVI):
            row |= {"to_school": HILL, "outcome": "moved"} if row["employee_id"] == RAVI else STAYS
    with pytest.raises(Mismatch, match=f"needed more at {RIVER}"):
        verify_bundle(json.dumps(bundle).encode(), print)

    admin = as_user("administrator")
    assert admin.get("/office/rounds/r/next/").context["form"]["emptiest_first"].value()
    for slug, box in (("kept", {"emptiest_first": "on"}), ("dropped", {})):
        admin.post("/office/rounds/r/next/", settings(slug=slug, **box))
        assert Round.objects.get(slug=slug).roster.rules == (TWO_LINES if box else "")


def test_an_amendment_changes_what_is_urgent():
    round = answer(opening.open_round("test", ticked()))
    amendments.correct_post("test", round, round.roster.posts.get(school__code=RIVER), 4, 5, "Miscounted")
    assert "River School" in (page := as_user(ASHA).get("/rounds/r/choices/").text) and "Urgent:" not in page
    assert moves(round := publish(round)) == {ASHA: HILL, RAVI: HILL, FARIDA: LAKE}
    verify_bundle(audit_bundle(round), print)


def test_hires_after_a_round_go_to_the_emptiest():
    publish(opening.open_round("test", ticked()))
    page = as_user("administrator").get("/office/rounds/r/postings/", {"hires": 1})
    assert [row.school_code for row in page.context["found"].rows] == [RIVER]


@pytest.mark.parametrize("box", [{}, {"emptiest_first": "on"}])
def test_a_plan_shows_both_rules(monkeypatch, box):
    monkeypatch.setattr(plan_sets.jobs, "dispatch", lambda job: plan_sets.make_plans(job.pk))
    make_draft(schools=SCHOOLS.replace(f"{FAR},Far School,South,Desert,4,2", f"{FAR},Far School,South,Desert,4,4"))
    page = words(
        as_user("administrator").post("/office/plans/new/", {"round": "r", "distances": 20} | box, follow=True)
    )
    assert "Vacancies left 5 2 2 Worst shortage 3 1 2" in page and "Schools with no teacher 1 1 0" in page
    assert "leaves more schools with no teacher: 1 against 0" in page
    assert ("urgent vacancies first : Schools with no teacher" in page) == bool(box)


def test_belagavi_one_by_one():
    files = [Source(role, role, sample_data(f"rounds/belagavi/{role}.csv").read_bytes()) for role in ROLES]
    records = read_roster(*files[:2], Report())
    ticks = read_forms(files[2], Report(), records.teachers, records.schools, None, False)[0]
    problem = build_problem(*inputs_from(records, ticks, "2026", False))
    assert compare_with_merit(problem, solution_of(problem).place, {})["worst"] == [3, 9]
