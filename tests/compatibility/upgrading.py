"""This script does what an office would do after upgrading from the first release, and checks each step.

`test_stored.py` calls `carry_on` in the shell of a site that was restored from that release's backup. The backup has
three rounds, whose slugs say what state they were in: "published", "open" and "draft".
"""

import csv
import io
import re
from collections import Counter

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.db.models.signals import post_save
from django.test import Client
from django.urls import reverse

from accounts.models import User
from tests.support import sample
from transfers.choosing import submissions
from transfers.common import outbox
from transfers.messaging import delivery
from transfers.models import Mail, Round
from transfers.preparing import objections

from . import triggers
from .conftest import FIRST
from .test_programs import released_by

DERIVED_COLUMNS = {"search"}  # a migration may work these out afresh
ROUND_NUMBERS = {"published": 1, "open": 2, "draft": 3}


def renumbered(text, round_number):
    """Rewrite the sample's employee ids and school codes for one round. Each round has ids and codes of its own."""
    return text.replace("EMP7", f"EMP{round_number}").replace("0600", f"060{round_number}")


def in_round(text, slug):
    """Rewrite the sample's employee ids and school codes for the round with this slug."""
    return renumbered(text, ROUND_NUMBERS[slug])


def command(*arguments):
    """Run a management command, and return what it printed."""
    printed = io.StringIO()
    call_command(*arguments, stdout=printed)
    return printed.getvalue()


def stored_columns(table):
    """Return the names of the table's columns, apart from those that are worked out from others."""
    with connection.cursor() as cursor:
        columns = connection.introspection.get_table_description(cursor, table)
    return [column.name for column in columns if column.name not in DERIVED_COLUMNS]


def rows(table, columns):
    """Count the table's rows by what they hold in these columns."""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {', '.join(map(connection.ops.quote_name, columns))} FROM {table}")
        return Counter(map(repr, cursor.fetchall()))


def assert_still_append_only(ever_guarded):
    lost = triggers.unprotected(ever_guarded)
    assert not lost, f"no longer append-only: {lost}"


def migrate_and_lose_nothing(guarded_tables=8):
    """Migrate, and check that no row or trigger is lost. Return every table and change that a trigger ever guarded."""
    columns = {table: stored_columns(table) for table in connection.introspection.table_names()}
    before = {table: rows(table, names) for table, names in columns.items()}
    ever_guarded = triggers.guarded()
    assert len({table for table, _ in ever_guarded}) == guarded_tables

    def after_each_migration(**_):
        ever_guarded.update(triggers.guarded())

    post_save.connect(after_each_migration, MigrationRecorder.Migration)
    command("migrate")

    for table, names in columns.items():
        lost = before[table] - rows(table, names)
        assert not lost, f"{table} lost or changed {list(lost)}"
    assert_still_append_only(ever_guarded)
    return ever_guarded


def visitor(username=None):
    """Return a client that is signed in as this user, or that is not signed in."""
    client = Client(SERVER_NAME="localhost")
    if username:
        client.force_login(User.objects.get(username=username.lower()))
    return client


def page(client, name, *values):
    """Return the text of the page at this route, which must open."""
    response = client.get(reverse(name, args=values), follow=True)
    assert response.status_code == 200, (name, values, response.status_code)
    return response.content.decode(errors="replace")


def verified_result(slug):
    """Return a round's result as CSV, after checking that its audit bundle verifies."""
    path = settings.DATA_DIR / "bundle.json"
    path.write_text(command("round", "export", slug, "--bundle"))
    assert Round.objects.get(slug=slug).result_hash in command("verify", path)
    return command("round", "export", slug)


def new_schools(slug):
    """Return, by employee id, the new school of each teacher whose outcome in this round is "moved"."""
    result = csv.DictReader(verified_result(slug).splitlines())
    return {row["employee_id"]: row["to_school"] for row in result if row["outcome"] == "moved"}


def deliver_all_messages():
    while delivery.deliver_mail():
        pass


def every_page_opens():
    """Visit each of the first release's routes that belongs to a round, in every round."""
    for round in Round.objects.all():
        asha = round.roster.teachers.get(employee_id=in_round(sample.ASHA, round.slug))
        as_admin = visitor("admin@example.org")
        as_asha = visitor(asha.employee_id)
        known = {
            "slug": round.slug,
            "number": 1,
            "code": in_round(sample.HILL, round.slug),
            "name": "moves",
            "format": "csv",
        }
        for name, route in released_by(FIRST)["routes"].items():
            if "slug" in route["values"]:
                known["pk"] = asha.post_id if name == "office-correct" else asha.pk
                address = reverse(name, kwargs={key: known[key] for key in route["values"]})
                client = as_admin if name.startswith("office") else as_asha
                status = client.get(address).status_code
                assert status in (200, 302, 404), (address, status)
        assert round.title in page(as_admin, "office-round", round.slug)
        assert "Asha Devi" in page(as_asha, "me", round.slug)


def waiting_emails_are_sent():
    owed = list(Mail.objects.exclude(due_at=None).values_list("kind", "user__email"))
    assert {kind for kind, _ in owed} >= {"invitation", "opened", "receipt", "amendment", "result"}

    deliver_all_messages()
    sent = "".join(path.read_text() for path in settings.EMAIL_FILE_PATH.iterdir())
    assert Counter(re.findall(r"^To: (.+)$", sent, re.M)) == Counter(email for _, email in owed)


def the_published_round_is_unchanged(released_bundle):
    assert command("round", "export", "published", "--bundle") == released_bundle.read_text()
    assert verified_result("published") == in_round(sample.RESULT, "published")

    round = Round.objects.get(slug="published")
    assert "Asha Devi" in page(visitor(), "moves", "published")
    assert "Asha Devi" in visitor().get(reverse("moves", args=["published"]), {"q": "asha"}).text
    assert "Hill School" in page(visitor(), "order-check", round.moves.get(name="Asha Devi").token)
    assert page(visitor(in_round(sample.ASHA, "published")), "my-order", "published").startswith("%PDF")


def the_open_round_can_be_finished():
    round = Round.objects.get(slug="open")

    # Meena's old password works, and she sees her saved choices.
    meena = visitor()
    meena.post(reverse("account_login"), {"login": in_round(sample.MEENA, "open"), "password": sample.PASSWORD})
    assert "River School" in page(meena, "my-choices", "open")
    assert "Recount" in page(visitor(), "round", "open")

    # She ticks one more school.
    teacher = round.roster.teachers.get(employee_id=in_round(sample.MEENA, "open"))
    form = {"teacher": teacher.pk, "tick": in_round(sample.FAR, "open"), "do": "receipt"}
    meena.post(reverse("choices", args=["open"]), form)
    assert teacher.entry.latest.number == 2
    assert teacher.entry.latest.schools == [in_round(code, "open") for code in (sample.RIVER, sample.FAR)]

    command("round", "close", "open", "--inline")
    # The correction left Far School the shortest of all, and Meena alone will go there.
    moved = new_schools("open")
    expected = {sample.ASHA: sample.HILL, sample.MEENA: sample.FAR, sample.FARIDA: sample.LAKE}
    assert moved == {in_round(who, "open"): in_round(code, "open") for who, code in expected.items()}, moved


def the_draft_can_be_finished():
    round = Round.objects.get(slug="draft")
    admin = visitor("admin@example.org")
    assert "Kaam par" in page(admin, "office-preview", "draft")
    assert "Kaam par" in page(admin, "office-columns", "draft")
    assert "SET transaction_timeout" in page(admin, "office-objections", "draft")

    # The office confirms the upload and decides the objection, both of which were waiting.
    admin.post(reverse("office-preview", args=["draft"]), {"shown": round.uploads.get().pk})
    round.refresh_from_db()
    assert round.roster.teachers.filter(name="इन्दु बाला").exists()
    administrator = User.objects.get(role="administrator")
    objections.decide_objection(administrator, round.objections.get(), False, "No proof", None)

    command("round", "open", "draft")
    round.refresh_from_db()
    for who, codes in sample.TICKS.items():
        teacher = round.roster.teachers.get(employee_id=in_round(who, "draft"))
        submissions.change_ticks(round, teacher, [in_round(code, "draft") for code in codes])
    command("round", "close", "draft", "--inline")
    assert verified_result("draft").startswith(in_round(sample.RESULT, "draft"))


def the_new_results_are_announced():
    outbox.queue_results()
    delivery.deliver_mail()
    assert not Mail.objects.filter(failures__gt=0).exists()
    assert "Meena Rao" in page(visitor(), "moves", "open")
    assert "Ravi Kumar" in page(visitor(), "moves", "draft")


def a_lost_trigger_would_be_noticed(ever_guarded):
    """Drop one trigger, to show that the check of the triggers can fail."""
    trigger = "move_no_update" if connection.vendor == "sqlite" else "append_only ON transfers_move"
    with connection.schema_editor() as editor:
        editor.execute(f"DROP TRIGGER {trigger}")
    assert {table for table, _ in triggers.unprotected(ever_guarded)} == {"transfers_move"}


def carry_on(released_bundle):
    """Upgrade the site and finish its rounds. `released_bundle` is the path of the release's own audit bundle."""
    ever_guarded = migrate_and_lose_nothing()
    every_page_opens()
    waiting_emails_are_sent()
    the_published_round_is_unchanged(released_bundle)
    the_open_round_can_be_finished()
    the_draft_can_be_finished()
    the_new_results_are_announced()
    assert_still_append_only(ever_guarded)
    a_lost_trigger_would_be_noticed(ever_guarded)
