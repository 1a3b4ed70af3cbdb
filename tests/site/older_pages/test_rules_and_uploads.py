"""A page that is out of date does not undo newer changes to a draft's rules or files, or confirm them unseen."""

from datetime import timedelta
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone

from tests.reading.helpers import source
from tests.site.conftest import as_user
from tests.site.tabs import Tab
from tests.support import sample
from tests.support.page_text import page_text
from transfers.models import Round, Upload
from transfers.preparing import uploads
from transfers.rules.parsing import parse_rules

OFFICE = "/office/rounds/r/"
SCHOOLS = "school_code,school_name,district,working,sanctioned,last_year\nS1,Amba,North,5,3,4\nS2,Bela,North,1,3,2\n"
TEACHERS = "employee_id,name,school_code\nX1,Asha,S1\n"


def rule(name, points=1):
    """Return the text of a rule that gives every teacher these points."""
    return f'[[points]]\nname = "{name}"\neach = {points}\n'


@pytest.fixture
def admin(tmp_path):
    """Create a draft that keeps its files, and return an administrator's client."""
    files = sample.write_files(tmp_path, schools=SCHOOLS, teachers=TEACHERS)
    call_command("round", "create", "r", *sample.flags(files, "schools", "teachers"))
    return as_user("administrator")


def the_round():
    return Round.objects.get()


def set_rules(text):
    """Upload these rules without confirming them, as someone in another tab would."""
    uploads.receive_files(the_round(), source("rules", text))


def points_rules():
    """Return the name and points of each of the draft's newest rules, whether or not they have been confirmed."""
    rules = parse_rules(uploads.latest_rules(the_round()))
    return [(points_rule.name, points_rule.each) for points_rule in rules.points]


def upload_roster(admin, schools=SCHOOLS):
    """Upload the two files from a new tab, without confirming them."""
    return Tab(admin, f"{OFFICE}upload/").save(
        schools=SimpleUploadedFile("schools.csv", schools.encode()),
        teachers=SimpleUploadedFile("teachers.csv", TEACHERS.encode()),
    )


def working_at_amba():
    return the_round().roster.posts.get(school__code="S1").working


@pytest.mark.parametrize("as_a_file", [False, True])
def test_an_older_rules_page_does_not_undo_newer_rules_and_keeps_what_was_typed(admin, as_a_file):
    set_rules(rule("Service"))
    older = Tab(admin, f"{OFFICE}rules/")
    set_rules(rule("Service") + rule("Hardship"))

    typed = rule("Service", 2)
    page = older.save(rules=SimpleUploadedFile("r.toml", typed.encode())) if as_a_file else older.save(text=typed)
    assert 'Line added: “name = "Hardship"”' in unescape(page.text)
    assert points_rules() == [("Service", 1), ("Hardship", 1)]

    older.save()
    assert points_rules() == [("Service", 2)]


def test_an_example_in_the_text_box_counts_as_a_change_that_conflicts_with_newer_rules(admin):
    older = Tab(admin, f"{OFFICE}rules/?example=haryana")
    set_rules(rule("Service"))
    assert "This text was changed while your page was open" in page_text(older.save())
    assert points_rules() == [("Service", 1)]


def test_an_untouched_text_box_keeps_the_newer_rules(admin):
    older = Tab(admin, f"{OFFICE}rules/")
    set_rules(rule("Service"))
    older.save()
    assert points_rules() == [("Service", 1)]


@pytest.mark.parametrize(
    ("number", "newer_rules", "expected"),
    [
        (3, rule("A") + rule("B") + rule("C"), [("A", 1), ("B", 1), ("C", 1), ("Hers", 7)]),
        (2, rule("B"), [("Hers", 7)]),
        (1, rule("B") + rule("A"), [("B", 1), ("Hers", 7)]),
        (1, rule("A", 5) + rule("B"), [("Hers", 7), ("B", 1)]),
        (1, rule("B"), [("B", 1), ("Hers", 7)]),
    ],
    ids=["both add", "an earlier one is removed", "they swap", "the same rule is changed", "the same rule is removed"],
)
def test_a_rule_from_an_older_form_is_refused_and_then_saved_in_its_right_place(admin, number, newer_rules, expected):
    set_rules(rule("A") + rule("B"))
    older = Tab(admin, f"{OFFICE}rules/lines/points/{number}/")
    set_rules(newer_rules)

    assert "The rules changed while this page was open." in page_text(older.save(name="Hers", each="7"))
    assert uploads.latest_rules(the_round()) == newer_rules

    older.save()
    assert points_rules() == expected


def test_a_preview_cannot_be_confirmed_after_a_column_was_changed_in_another_tab(admin):
    upload_roster(admin)
    older = Tab(admin, f"{OFFICE}preview/")
    Tab(admin, f"{OFFICE}preview/columns/").save(**{"schools.working": "#6"})
    assert "changed from “D: working” to “F: last_year” while this page was open." in page_text(older.save())
    assert working_at_amba() == 5
    older.save()
    assert working_at_amba() == 4


def test_a_preview_of_replaced_files_can_be_confirmed_only_once_the_new_ones_have_been_shown(admin):
    upload_roster(admin)
    older = Tab(admin, f"{OFFICE}preview/")
    upload_roster(admin, SCHOOLS.replace("North,5", "North,6"))
    assert "The upload changed" in page_text(older.save())
    assert working_at_amba() == 5
    older.save()
    assert working_at_amba() == 6


def test_answers_from_an_older_page_keep_the_newer_answers(admin):
    upload_roster(admin)
    older = Tab(admin, f"{OFFICE}preview/columns/")
    Tab(admin, f"{OFFICE}preview/columns/").save(**{"schools.working": "#6"})
    older.save(**{"teachers.name": ""})
    older.save()  # The tab now shows the preview, so this confirms the import.
    assert working_at_amba() == 4
    assert the_round().roster.teachers.get().name == ""


def test_answers_about_one_file_are_not_given_to_another(admin):
    upload_roster(admin)
    older = Tab(admin, f"{OFFICE}preview/columns/")
    upload_roster(admin, SCHOOLS.replace("last_year", "classrooms"))
    assert "The headings of table 1 in schools.csv changed" in page_text(older.save(**{"schools.working": "#6"}))
    assert not Upload.objects.get().files.get(role="schools").answers.get("columns")


def test_an_import_that_waits_for_the_worker_is_not_deleted(admin, monkeypatch):
    upload_roster(admin, SCHOOLS.replace("North,5", "North,6"))
    monkeypatch.setattr(uploads, "IN_REQUEST_BYTES", 0)
    Tab(admin, f"{OFFICE}preview/").save()
    waiting = Upload.objects.get()
    assert waiting.is_being_imported

    # Neither new files nor new rules replace it.
    assert "An import was confirmed, and has not finished yet." in page_text(upload_roster(admin))
    tab = Tab(admin, f"{OFFICE}rules/")
    assert "An import was confirmed" in page_text(tab.save(text=rule("Service")))
    assert "Service" in tab.fields["text"][0]

    # Nor does the clearing of old uploads delete it.
    Upload.objects.update(created_at=timezone.now() - timedelta(days=3))
    uploads.forget_old_uploads()

    uploads.process_upload(waiting.pk)
    assert working_at_amba() == 6


def test_a_refused_form_asks_again_for_an_optional_file(admin):
    page = Tab(admin, f"{OFFICE}upload/").save(rules=SimpleUploadedFile("order-12.toml", rule("A").encode()))
    assert "Choose “order-12.toml” again." in page_text(page)


@pytest.mark.parametrize(
    ("newer_rules", "message"),
    [("as_of = 2026-05-31\n" + rule("last"), "service to 31 May 2026"), (rule("last"), "The rules have no day")],
)
def test_an_as_of_day_from_an_older_list_of_rules_is_refused_once_and_kept_in_its_box(admin, newer_rules, message):
    set_rules("as_of = 2026-03-31\n" + rule("last"))
    tab = Tab(admin, reverse("office-lines", args=["r"]))
    set_rules(newer_rules)

    assert message in page_text(tab.save(do="date", as_of="2026-04-30"))
    assert uploads.latest_rules(the_round()) == newer_rules

    tab.save(do="date")
    assert str(parse_rules(uploads.latest_rules(the_round())).as_of) == "2026-04-30"
