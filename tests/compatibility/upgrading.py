"""What an office does after upgrading from the first release. Runs in the shell of a site restored from its backup."""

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

DERIVED = {"search"}  # columns that a migration may work out afresh
NUMBERS = {"published": 1, "open": 2, "draft": 3}


def own(text, slug):
    """Each round is the sample under ids and codes of its own."""
    return text.replace("EMP7", f"EMP{NUMBERS[slug]}").replace("0600", f"060{NUMBERS[slug]}")


def command(*arguments):
    call_command(*arguments, stdout=(printed := io.StringIO()))
    return printed.getvalue()


def rows(table, columns):
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {', '.join(map(connection.ops.quote_name, columns))} FROM {table}")
        return Counter(map(repr, cursor.fetchall()))


def migrate_and_lose_nothing(guarded_tables=8):
    with connection.cursor() as cursor:
        columns = {
            table: [
                c.name for c in connection.introspection.get_table_description(cursor, table) if c.name not in DERIVED
            ]
            for table in connection.introspection.table_names()
        }
    before = {table: rows(table, names) for table, names in columns.items()}
    ever_guarded = triggers.guarded()
    assert len({table for table, _ in ever_guarded}) == guarded_tables

    def after_each_migration(**_):
        ever_guarded.update(triggers.guarded())

    post_save.connect(after_each_migration, MigrationRecorder.Migration)
    command("migrate")
    for table, names in columns.items():
        assert not (lost := before[table] - rows(table, names)), f"{table} lost or changed {list(lost)}"
    assert not (lost := triggers.unprotected(ever_guarded)), f"no longer append-only: {lost}"
    return ever_guarded


def visitor(username=None):
    client = Client(SERVER_NAME="localhost")
    if username:
        client.force_login(User.objects.get(username=username.lower()))
    return client


def page(client, name, *values):
    response = client.get(reverse(name, args=values), follow=True)
    assert response.status_code == 200, (name, values, response.status_code)
    return response.content.decode(errors="replace")


def every_page_opens():
    for round in Round.objects.all():
        asha = round.roster.teachers.get(employee_id=own(sample.ASHA, round.slug))
        admin, hers = visitor("admin@example.org"), visitor(asha.employee_id)
        known = {
            "slug": round.slug,
            "number": 1,
            "code": own(sample.HILL, round.slug),
            "name": "moves",
            "format": "csv",
        }
        for name, route in released_by(FIRST)["routes"].items():
            if "slug" in route["values"]:
                known["pk"] = asha.post_id if name == "office-correct" else asha.pk
                address = reverse(name, kwargs={key: known[key] for key in route["values"]})
                status = (admin if name.startswith("office") else hers).get(address).status_code
                assert status in (200, 302, 404), (address, status)
        assert round.title in page(admin, "office-round", round.slug)
        assert "Asha Devi" in page(hers, "me", round.slug)


def owed_mail_goes_out():
    owed = list(Mail.objects.exclude(due_at=None).values_list("kind", "user__email"))
    assert {kind for kind, _ in owed} >= {"invitation", "opened", "receipt", "amendment", "result"}
    while delivery.deliver_mail():
        pass
    sent = "".join(path.read_text() for path in settings.EMAIL_FILE_PATH.iterdir())
    assert Counter(re.findall(r"^To: (.+)$", sent, re.M)) == Counter(email for _, email in owed)


def the_published_round_stands(released_bundle):
    assert command("round", "export", "published", "--bundle") == released_bundle.read_text()
    assert result("published") == own(sample.RESULT, "published")
    round = Round.objects.get(slug="published")
    assert "Asha Devi" in page(visitor(), "moves", "published")
    assert "Asha Devi" in visitor().get(reverse("moves", args=["published"]), {"q": "asha"}).text
    assert "Hill School" in page(visitor(), "order-check", round.moves.get(name="Asha Devi").token)
    assert page(visitor(own(sample.ASHA, "published")), "my-order", "published").startswith("%PDF")


def the_open_round_carries_on():
    round, meena = Round.objects.get(slug="open"), visitor()
    meena.post(reverse("account_login"), {"login": own(sample.MEENA, "open"), "password": sample.PASSWORD})
    assert "River School" in page(meena, "my-choices", "open")
    assert "Recount" in page(visitor(), "round", "open")
    her = round.roster.teachers.get(employee_id=own(sample.MEENA, "open"))
    meena.post(reverse("choices", args=["open"]), {"teacher": her.pk, "tick": own(sample.FAR, "open"), "do": "receipt"})
    assert (her.entry.latest.number, her.entry.latest.schools) == (
        2,
        [own(c, "open") for c in (sample.RIVER, sample.FAR)],
    )
    command("round", "close", "open", "--inline")
    # The correction left Far School the shortest of all, and Meena alone will go there.
    moved = {row[0]: row[3] for row in csv.reader(result("open").splitlines()) if row[5] == "moved"}
    expected = {sample.ASHA: sample.HILL, sample.MEENA: sample.FAR, sample.FARIDA: sample.LAKE}
    assert moved == {own(who, "open"): own(code, "open") for who, code in expected.items()}, moved


def the_draft_carries_on():
    round, admin = Round.objects.get(slug="draft"), visitor("admin@example.org")
    assert "Kaam par" in page(admin, "office-preview", "draft") and "Kaam par" in page(admin, "office-columns", "draft")
    assert "SET transaction_timeout" in page(admin, "office-objections", "draft")
    admin.post(reverse("office-preview", args=["draft"]), {"shown": round.uploads.get().pk})
    round.refresh_from_db()
    assert round.roster.teachers.filter(name="इन्दु बाला").exists()
    objections.decide_objection(User.objects.get(role="administrator"), round.objections.get(), False, "No proof", None)
    command("round", "open", "draft")
    round.refresh_from_db()
    for who, codes in sample.TICKS.items():
        teacher = round.roster.teachers.get(employee_id=own(who, "draft"))
        submissions.change_ticks(round, teacher, [own(code, "draft") for code in codes])
    command("round", "close", "draft", "--inline")
    assert result("draft").startswith(own(sample.RESULT, "draft"))


def result(slug):
    """Only if its bundle verifies."""
    (path := settings.DATA_DIR / "bundle.json").write_text(command("round", "export", slug, "--bundle"))
    assert Round.objects.get(slug=slug).result_hash in command("verify", path)
    return command("round", "export", slug)


def a_lost_trigger_would_be_noticed(ever_guarded):
    with connection.schema_editor() as editor:
        editor.execute(
            "DROP TRIGGER " + ("move_no_update" if connection.vendor == "sqlite" else "append_only ON transfers_move")
        )
    assert {table for table, _ in triggers.unprotected(ever_guarded)} == {"transfers_move"}


def carry_on(released_bundle):
    ever_guarded = migrate_and_lose_nothing()
    every_page_opens()
    owed_mail_goes_out()
    the_published_round_stands(released_bundle)
    the_open_round_carries_on()
    the_draft_carries_on()
    outbox.queue_results()
    delivery.deliver_mail()
    assert not Mail.objects.filter(failures__gt=0).exists()
    assert "Meena Rao" in page(visitor(), "moves", "open") and "Ravi Kumar" in page(visitor(), "moves", "draft")
    assert not (lost := triggers.unprotected(ever_guarded)), f"no longer append-only: {lost}"
    a_lost_trigger_would_be_noticed(ever_guarded)
