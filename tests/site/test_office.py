"""The office runs a round from its pages: it decides objections, amends, closes, and manages its staff and its log."""

import re
from datetime import timedelta

import pytest
from django.db import IntegrityError, connection, transaction
from django.test import Client
from django.utils import timezone

from accounts.models import User
from santulan_compat.site import extend_deadline
from schools.models import Roster
from tests.site.preparing.test_uploads import SETTINGS
from tests.support import sample
from tests.support.page_text import page_text
from tests.support.sample import ASHA, FAR, FARIDA, HILL, LAKE, MEENA, RAVI, RIVER, TOWN
from transfers.choosing import amendments
from transfers.choosing.paper_forms import RecordedForms, record_paper_forms
from transfers.common.guards import Refused
from transfers.models import AuditEntry, Objection, Round
from transfers.preparing import opening
from transfers.results import closing

from .conftest import (
    as_user,
    deliver,
    make_draft,
    make_open,
    publish,
    save_choices,
    saved_choices,
    set_deadline,
    staff,
    teacher,
)

OFFICE = "/office/rounds/r/"


def test_an_objection_blocks_opening_until_it_is_decided(draft, mailoutbox):
    deliver(mailoutbox)
    ravi = as_user(RAVI)
    admin = as_user("administrator")
    assert "73.875" in ravi.get("/rounds/r/me/").text
    ravi.post("/rounds/r/me/objection/", {"text": "I have 99 points"})
    assert "already have an objection" in ravi.post("/rounds/r/me/objection/", {"text": "Again"}).text
    assert "Objections waiting for a decision: 1" in admin.post(OFFICE + "open/").text

    # An officer accepts the objection, typing the school's code without its leading zero.
    decide = f"{OFFICE}objections/{Objection.objects.get().pk}/"
    record = {"school_code": TOWN[1:], "points": "99.0"}
    assert "Reason: This field is required" in as_user("officer").post(decide, record | {"accept": "yes"}).text
    as_user("officer").post(decide, record | {"accept": "yes", "reason": "Service book agrees"})
    assert "decided already" in admin.post(decide, record | {"accept": "no", "reason": "No"}).text
    [(to, message)] = deliver(mailoutbox)
    assert to == "ravi"
    assert "Service book agrees" in message.body

    admin.post(OFFICE + "open/")
    assert "Your place in the order 1 of 6" in page_text(ravi.get("/rounds/r/me/"))
    assert "time for objections is over" in ravi.post("/rounds/r/me/objection/", {"text": "Late"}).text


def test_a_rejected_objection_changes_nothing(draft):
    as_user(RAVI).post("/rounds/r/me/objection/", {"text": "More points"})
    decision = {"accept": "no", "reason": "No proof", "school_code": TOWN, "points": "99"}
    as_user("administrator").post(f"{OFFICE}objections/{Objection.objects.get().pk}/", decision)
    assert teacher(draft, RAVI).points == "73.875"
    assert "No proof" in as_user(RAVI).get("/rounds/r/me/").text


def test_the_fingerprint_covers_what_decides_the_result_but_not_names_or_the_sequence_of_rows():
    def fingerprint(**change):
        with transaction.atomic():
            value = make_open(**change).fingerprint
            transaction.set_rollback(True)
        return value

    header, *rows = sample.TEACHERS.splitlines(keepends=True)
    reversed_and_renamed = header + "".join(reversed(rows)).replace("Asha", "Usha")
    assert fingerprint(teachers=reversed_and_renamed) == fingerprint()

    changes = [
        {},
        {"seed": "1"},
        {"seed": ""},
        {"seed": ""},  # An empty seed is drawn at random, so these two differ as well.
        {"chains": True},
        {"teachers": sample.TEACHERS.replace("91.", "92.")},
        {"schools": sample.SCHOOLS.replace("29.05", "29.06")},
        {"schools": sample.SCHOOLS.replace("4,6,", "4,7,")},
    ]
    assert len({fingerprint(**change) for change in changes}) == len(changes)


def test_the_office_sees_how_many_teachers_have_answered_and_who_has_not(round):
    save_choices(round, {ASHA: [HILL], FARIDA: [LAKE]})
    admin = as_user("administrator")
    page = page_text(admin.get(OFFICE))
    assert "2 of 4 eligible" in page
    assert "North 3 1 2" in page
    assert "South 1 1 0" in page
    assert re.findall(r"EMP\d+", admin.get(OFFICE + "teachers/?waiting=1&format=csv").text) == [MEENA, RAVI]
    assert "1 of 3 eligible" in as_user("officer").get(OFFICE).text


def test_after_its_deadline_a_round_waits_for_an_administrator_to_extend_or_close_it(round):
    set_deadline(round, minutes=-1)
    admin = as_user("administrator")
    assert "Next: close the round" in admin.get(OFFICE).text
    assert not hasattr(round, "run")

    extend_deadline("test", round, timezone.now() + timedelta(days=2))
    save_choices(round)
    with pytest.raises(Refused, match="only be moved later"):
        extend_deadline("test", round, timezone.now() + timedelta(days=1))

    assert "This field is required" in admin.post(OFFICE + "close/").text
    assert "Waiting for a worker" in admin.post(OFFICE + "close/", {"understood": "on"}, follow=True).text


def test_a_teacher_is_told_when_the_office_enters_her_paper_form(round, mailoutbox):
    deliver(mailoutbox)
    save_choices(round, {ASHA: [LAKE]})
    officer = as_user("officer")
    address = f"{OFFICE}teachers/{teacher(round, ASHA).pk}/paper/"
    assert "no school 06000000099" in officer.post(address, {"codes": f"{HILL}, 06000000099"}).text
    assert "Write this receipt" in officer.post(address, {"codes": f"{HILL[1:]} {FAR}\r\n"}, follow=True).text

    assert saved_choices(round, ASHA) == [HILL, FAR]
    assert "from your paper form" in as_user(ASHA).get("/rounds/r/choices/").text
    assert any(to == "asha" and "from your paper form" in message.body for to, message in deliver(mailoutbox))
    assert not AuditEntry.objects.filter(detail__contains=HILL).exists()


def test_a_file_of_paper_forms_replaces_only_the_choices_of_the_teachers_in_it(round):
    save_choices(round)
    recorded = record_paper_forms("test", round, {ASHA: [FAR, TOWN], sample.HEMA: [FAR]})
    assert recorded == RecordedForms(forms=1, replaced=1, ignored={ASHA: {TOWN}, sample.HEMA: {FAR}})
    assert saved_choices(round, ASHA) == [FAR]
    assert saved_choices(round, MEENA) == [RIVER]
    assert saved_choices(round, sample.HEMA) is None


def test_amendments_are_published_hashed_and_sent_to_the_teachers_they_affect(round, mailoutbox):
    save_choices(round)
    deliver(mailoutbox)
    admin = as_user("administrator")
    river = round.roster.posts.get(school__code=RIVER)
    priority_numbers = list(round.entries.order_by("pk").values_list("rank"))

    admin.post(f"{OFFICE}posts/{river.pk}/correct/", {"working": 0, "sanctioned": 9, "reason": "New wing"})
    assert {to for to, message in deliver(mailoutbox) if "New wing" in message.body} == {"asha", "meena"}

    admin.post(f"{OFFICE}teachers/{teacher(round, ASHA).pk}/withdraw/", {"reason": "Retired"})
    assert [to for to, message in deliver(mailoutbox) if "Retired" in message.body] == ["asha"]
    assert "has withdrawn you" in as_user(ASHA).get("/rounds/r/choices/").text
    assert "New wing" in as_user(MEENA).get("/rounds/r/me/").text
    assert "New wing" not in as_user(RAVI).get("/rounds/r/me/").text

    after = publish(round)
    page = Client().get("/rounds/r/").text
    assert "New wing" in page
    assert "Teacher •••001 was withdrawn" in page
    assert ASHA not in page
    assert after.fingerprint == round.fingerprint
    assert after.amended_fingerprint != round.fingerprint
    assert after.amended_fingerprint in page
    assert list(round.entries.order_by("pk").values_list("rank")) == priority_numbers
    assert sorted(after.moves.values_list("name", "to_code")) == [
        ("Farida Khan", LAKE),
        ("Meena Rao", RIVER),
        ("Ravi Kumar", HILL),
    ]


@pytest.mark.parametrize("state", ["closed", "published", "cancelled"])
def test_a_round_that_is_no_longer_open_cannot_be_reopened_or_changed(round, state):
    save_choices(round)
    if state == "closed":
        closing.close_round("test", round, queue=False)
    elif state == "published":
        publish(round)
    else:
        closing.cancel_round("test", round, "Stay order")

    refused_actions = [
        lambda: opening.open_round("test", round),
        lambda: extend_deadline("test", round, timezone.now() + timedelta(days=99)),
        lambda: amendments.withdraw_teacher("test", round, teacher(round, ASHA), "Why"),
        lambda: amendments.correct_post("test", round, round.roster.posts.first(), 1, 1, "Why"),
        lambda: closing.retry_run("test", round),
        lambda: record_paper_forms("test", round, {ASHA: [FAR]}),
    ]
    if state != "closed":  # A closed round can still be cancelled.
        refused_actions.append(lambda: closing.cancel_round("test", round, "Why"))
    for action in refused_actions:
        with pytest.raises(Refused):
            action()

    for page in ("settings/", "discard/"):
        assert "cannot be done now" in as_user("administrator").post(OFFICE + page, SETTINGS | {"seed": "other"}).text
    stored = Round.objects.get()
    assert stored.state == state
    assert stored.seed == "2026"


def test_the_reason_for_cancelling_a_round_is_public(round):
    as_user("administrator").post(OFFICE + "cancel/", {"reason": "Stay order <i>"})
    assert "Stay order &lt;i&gt;" in Client().get("/rounds/r/").text


def test_discarding_a_draft_keeps_accounts_and_the_log(draft):
    as_user("administrator").post(OFFICE + "discard/")
    assert Round.objects.count() == 0
    assert Roster.objects.count() == 0
    assert User.objects.count() == 7
    assert AuditEntry.objects.filter(round_slug="r").count() == 3


@pytest.mark.parametrize(
    "table", ["auditentry", "snapshot", "amendment", "submission", "assignment", "move", "postresult", "summary"]
)
def test_the_database_refuses_to_change_or_delete_a_row_of_an_append_only_table(round, table):
    save_choices(round)
    amendments.withdraw_teacher("test", round, teacher(round, ASHA), "Retired")
    publish(round)

    column = connection.introspection.get_table_description(connection.cursor(), f"transfers_{table}")[0].name
    for sql in (f"UPDATE transfers_{table} SET {column} = {column}", f"DELETE FROM transfers_{table}"):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            connection.cursor().execute(sql)


def test_the_audit_log_can_be_filtered_and_exported(draft):
    as_user("administrator").post(OFFICE + "open/")
    auditor = as_user("auditor")
    export = auditor.get("/office/log/", {"who": "ADMIN", "round": "r", "since": "2020-01-01", "format": "csv"})
    lines = export.text.splitlines()
    assert len(lines) == 2
    assert "administrator@office.example.org,round opened,r,fingerprint" in lines[1]
    assert "round opened</td>" not in auditor.get("/office/log/", {"action": "round created"}).text
    assert "nothing to list" in auditor.get("/office/log/", {"until": "2020-01-01"}).text


def test_an_administrator_adds_and_changes_staff_but_cannot_remove_the_last_administrator(draft):
    admin = as_user("administrator")
    new = {"name": "Nita", "email": "Nita@office.example.org", "role": "officer"}
    assert "at least one district" in admin.post("/office/staff/add/", new).text
    with_a_teachers_email = new | {"email": "asha@example.org", "role": "auditor"}
    assert "already uses" in admin.post("/office/staff/add/", with_a_teachers_email).text

    # Nita sets her password with the code on her slip, and then sees only her own district.
    slip = admin.post("/office/staff/add/", new | {"districts": "South\n"}).text
    code = re.search(r'class="code">([\w-]+)<', slip).group(1)
    nita = Client()
    password = sample.PASSWORD
    nita.post("/accounts/activate/", {"login": new["email"], "code": code, "password": password, "again": password})
    nita.post("/accounts/login/", {"login": new["email"], "password": password})
    assert re.findall(r"EMP\d+", nita.get(OFFICE + "teachers/").text) == [FARIDA]

    # This form leaves "is_active" unticked, so it disables her account.
    admin.post(f"/office/staff/{User.objects.get(name='Nita').pk}/", {"name": "Nita", "role": "auditor"})
    assert nita.get("/office/").status_code == 302

    refusal = admin.post(
        f"/office/staff/{staff('administrator').pk}/", {"name": "A", "role": "auditor", "is_active": "on"}
    )
    assert "always be an administrator" in refusal.text
    assert staff("administrator").is_administrator

    # A teacher's account cannot be reached through the pages for staff.
    assert admin.get(f"/office/staff/{teacher(draft, ASHA).user_id}/").status_code == 404


def test_resetting_staff_ends_their_sessions():
    auditor = as_user("auditor")
    assert "One-time code" in as_user("administrator").post(f"/office/staff/{staff('auditor').pk}/reset/").text
    assert auditor.get("/office/").status_code == 302


def test_the_next_round_starts_with_the_moves_applied(published):
    as_user("administrator").post(OFFICE + "next/", SETTINGS | {"slug": "next"})
    draft = Round.objects.get(slug="next", state="draft", seed="")
    working = dict(draft.roster.posts.values_list("school__code", "working"))
    assert working[TOWN] == 4
    assert working[HILL] == 4
    assert teacher(draft, ASHA).post.school.code == HILL
    assert draft.roster.posts.get(school__code=HILL).balance == -1
    assert teacher(published, ASHA).post.school.code == TOWN


def test_a_teacher_who_changed_subject_is_still_qualified_for_the_old_one():
    schools = "school_code,subject,sanctioned,working\nS1,hindi,1,2\nD1,art,2,1\n"
    draft = make_draft(schools=schools, teachers="employee_id,school_code,subject,qualified\nT1,S1,hindi,art\n")
    publish(save_choices(opening.open_round("test", draft), {"T1": ["D1"]}))
    as_user("administrator").post(OFFICE + "next/", SETTINGS | {"slug": "next"})
    assert teacher(Round.objects.get(slug="next"), "T1").subjects == ["art", "hindi"]


@pytest.mark.parametrize(
    ("page", "table"), [(OFFICE + "teachers/", "schools_teacher"), (OFFICE + "posts/", "schools_post")]
)
def test_a_list_loads_only_the_rows_of_its_page(round, page, table, django_assert_max_num_queries):
    admin = as_user("administrator")
    with django_assert_max_num_queries(7) as captured:  # One of the queries writes the security log.
        admin.get(page)
    reads = [query["sql"] for query in captured if f'FROM "{table}"' in query["sql"]]
    assert reads
    assert all("COUNT(" in sql or " LIMIT " in sql for sql in reads)
