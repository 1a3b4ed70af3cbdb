"""The forms for a round ask "Who may apply?", and say how many teachers each answer lets in."""

import csv
import re

import pytest
from django.core import signing

from tests.reading.helpers import source
from tests.site.conftest import as_user, make_draft, make_open, publish, save_choices, teacher
from tests.site.older_pages.test_rounds import in_days
from tests.site.preparing.test_rule_forms import accept_objection
from tests.site.preparing.test_uploads import SETTINGS, files
from tests.site.tabs import Tab
from tests.support import ruled_sample, sample
from tests.support.page_text import page_text
from tests.support.services import ROOT
from transfers.common.turnout import teachers_who_may_choose
from transfers.models import Objection, Round
from transfers.preparing import objections, opening, roster_import
from transfers.preparing.who_may_apply import ANSWERS, answer_for, teachers_let_in
from transfers.views.office.edit_form import PAGE_SHOWED

OFFICE = "/office/rounds/r/"
EXAMPLE = ROOT / "examples/kinds-of-round"
for_each_answer = pytest.mark.parametrize(
    ("answer", "chains", "everyone"),
    [("surplus", False, False), ("fully_staffed", True, False), ("everyone", True, True)],
)


def draft_with(rules, schools=ruled_sample.SCHOOLS, teachers=ruled_sample.TEACHERS, **settings):
    """Make a draft under these rules, which may be empty."""
    records, report = roster_import.check_roster(
        source("schools", schools), source("teachers", teachers), head_teacher=True, rules=source("rules", rules)
    )
    assert not report.error_count, report.problems
    return roster_import.create_with_roster("test", records, **{"slug": "r", "title": "R", "seed": "1"} | settings)


def stored_options(slug="r"):
    return Round.objects.values_list("chains", "everyone").get(slug=slug)


def settings_tab():
    return Tab(as_user("administrator"), OFFICE + "settings/")


def counts_on_the_settings_page():
    return [int(count) for count in re.findall(r"This lets in (\d+) of", page_text(settings_tab().page))]


def test_a_new_round_needs_no_answer_and_keeps_the_question_folded_away():
    admin = as_user("administrator")
    tab = Tab(admin, "/office/new/")
    assert tab.fields["who_may_apply"] == ["surplus"]
    assert tab.page.text.index("More options") < tab.page.text.index("Who may apply?")
    assert 'name="chains"' not in tab.page.text
    assert "This lets in" not in tab.page.text
    assert not tab.save(title="No files").context["form"].should_unfold_options()

    admin.post("/office/new/", SETTINGS | files())
    assert stored_options() == (False, False)


@for_each_answer
def test_the_answer_is_stored_for_a_new_round_and_shown_on_its_page(answer, chains, everyone):
    admin = as_user("administrator")
    admin.post("/office/new/", SETTINGS | files() | {"who_may_apply": answer})

    assert stored_options() == (chains, everyone)
    assert f"Who may apply {ANSWERS[answer].label}" in page_text(admin.get(OFFICE))
    assert settings_tab().fields["who_may_apply"] == [answer]


@for_each_answer
def test_the_settings_can_narrow_the_answer_again(answer, chains, everyone):
    make_draft(everyone=True)
    settings_tab().save(who_may_apply=answer)
    assert stored_options() == (chains, everyone)


def test_an_unknown_answer_is_refused():
    make_draft(chains=True)
    assert "Choose one of these answers" in settings_tab().save(who_may_apply="all").text
    assert stored_options() == (True, False)


def test_the_next_round_starts_with_the_same_answer_and_can_change_it():
    publish(save_choices(make_open(everyone=True)))
    tab = Tab(as_user("administrator"), OFFICE + "next/")
    assert tab.fields["who_may_apply"] == ["everyone"]

    tab.save(title="Next", slug="next", closes_at=in_days(30), who_may_apply="fully_staffed")
    assert stored_options("next") == (True, False)


def test_an_older_tab_keeps_a_newer_answer_and_is_refused_if_it_changes_it_too():
    make_draft()
    untouched, changed, newer = settings_tab(), settings_tab(), settings_tab()
    newer.save(who_may_apply="everyone")

    assert "“Who may apply?” is now “Every teacher”." in untouched.save(title="Autumn").text
    assert "to “Every teacher” while your page was open" in changed.save(who_may_apply="fully_staffed").text
    assert stored_options() == (True, True)

    changed.save()
    assert stored_options() == (True, False)


def test_a_page_of_the_last_release_can_tick_chains_but_cannot_undo_a_newer_answer():
    make_draft()
    signer = signing.Signer(salt=PAGE_SHOWED)
    fields = settings_tab().fields
    showed = signer.unsign_object(fields[PAGE_SHOWED][0])
    del fields["who_may_apply"], showed["boxes"]["who_may_apply"]
    showed["boxes"]["chains"] = False
    fields[PAGE_SHOWED] = signer.sign_object(showed)
    admin = as_user("administrator")

    admin.post(OFFICE + "settings/", fields | {"chains": "on"})
    assert stored_options() == (True, False)

    settings_tab().save(who_may_apply="everyone")
    admin.post(OFFICE + "settings/", fields | {"title": "Autumn"})
    assert Round.objects.get().title == "Autumn"
    assert stored_options() == (True, True)


@pytest.mark.parametrize(
    ("rules", "schools", "counts"),
    [
        ("", ruled_sample.SCHOOLS, [4, 5, 6]),
        (ruled_sample.RULES, ruled_sample.SCHOOLS, [3, 4, 5]),
        (ruled_sample.RULES, ruled_sample.SCHOOLS.replace("North,Town,3,3", "North,Town,,3"), [3, 3, 4]),
        ("", ruled_sample.SCHOOLS.replace("North,Town,3,3", "North,Town,,3"), [4, 4, 5]),
    ],
    ids=["no rules", "Farida is barred", "and Even School takes no part", "only Even School takes no part"],
)
def test_each_answer_counts_the_teachers_who_could_choose_once_the_round_is_open(rules, schools, counts):
    draft_with(rules, schools)
    assert counts_on_the_settings_page() == counts

    for answer, count in zip(ANSWERS.values(), counts, strict=True):
        round = opening.open_round("test", draft_with(rules, schools, slug=answer.name, **answer.options))
        assert teachers_who_may_choose(round, round.roster.teachers.all()).count() == count


def test_the_counts_follow_an_accepted_objection():
    round = draft_with(ruled_sample.RULES)
    assert counts_on_the_settings_page() == [3, 4, 5]

    objections.raise_objection(round, teacher(round, sample.FARIDA), "I came earlier", "joinedschool")
    accept_objection(Objection.objects.get(), value="01/06/2020")
    assert counts_on_the_settings_page() == [4, 5, 6]


def test_a_tenure_rule_lets_every_teacher_apply_and_the_pages_say_why():
    draft_with((EXAMPLE / "tenure.toml").read_text())
    why = "whatever is chosen in the settings, because the round has a tenure rule"
    drafts_page = page_text(as_user("administrator").get(OFFICE))

    assert why in page_text(settings_tab().page)
    assert "Without the tenure rule, this would let in 4 of" in page_text(settings_tab().page)
    assert why in drafts_page
    assert "Who may apply Every teacher This lets in 6 of the roster’s 6 teachers." in drafts_page
    assert "Teachers may put schools in order" in drafts_page
    assert stored_options() == (False, False)


@pytest.mark.parametrize(
    ("kind", "settings", "rules_file"),
    [
        ("schools with a surplus", {}, None),
        ("fully staffed schools too", {"chains": True}, None),
        ("every teacher", {"everyone": True}, None),
        ("tenure", {}, "tenure.toml"),
    ],
)
def test_the_manuals_table_of_kinds_of_round_is_what_a_round_gives(kind, settings, rules_file):
    rules = (EXAMPLE / rules_file).read_text() if rules_file else ""
    draft = draft_with(rules, (EXAMPLE / "schools.csv").read_text(), (EXAMPLE / "teachers.csv").read_text(), **settings)
    may_apply = teachers_let_in(draft, answer_for(draft.options_in_force))
    round = opening.open_round("test", draft)
    for row in csv.DictReader((EXAMPLE / "preferences.csv").read_text().splitlines()):
        balance = round.roster.posts.get(school__code=row["school_code"]).balance
        is_offered = round.chains or balance < 0
        if is_offered and round.may_release(teacher(round, row["employee_id"]).post.balance):
            save_choices(round, {row["employee_id"]: [row["school_code"]]})
    round = publish(round)

    after = dict(round.post_results.values_list("code", "after"))
    row = f"| {kind} | {may_apply} | {round.moves.count()} | {-after['TILA']} | {-after['UMRI']} |"
    assert row in (ROOT / "docs/kinds-of-round.md").read_text()
