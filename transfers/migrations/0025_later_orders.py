"""A teacher can have several transfer orders in one round, so an order gets a key of its own.

Every order that exists keeps its key, which is its teacher's. Its entries, its address and its QR code stay as they are.
"""

import django.db.models.deletion
from django.db import migrations, models
from django.db.models import F, OuterRef, Subquery

from ._append_only import protect

DO_NOTHING = django.db.models.deletion.DO_NOTHING


def unprotect_moves(apps, editor):
    if editor.connection.vendor == "postgresql":
        editor.execute("DROP TRIGGER append_only ON transfers_move")
    else:
        editor.execute("DROP TRIGGER IF EXISTS move_no_update")
        editor.execute("DROP TRIGGER IF EXISTS move_no_delete")


def fill_in_teachers_and_posts(apps, editor):
    teacher = apps.get_model("schools", "Teacher").objects.filter(pk=OuterRef("id"))
    assignment = apps.get_model("transfers", "Assignment").objects.filter(pk=OuterRef("id"))
    apps.get_model("transfers", "Move").objects.update(
        teacher=F("id"),
        published_for=F("id"),
        from_post=Subquery(teacher.values("post")),
        to_post=Subquery(assignment.values("to_post")),
    )


def key_to(model, **options):
    return models.ForeignKey(on_delete=DO_NOTHING, related_name="+", to=model, **options)


def own_key(model, related_name, **options):
    return models.OneToOneField(on_delete=DO_NOTHING, related_name=related_name, to=model, **options)


class Migration(migrations.Migration):
    dependencies = [("schools", "0005_answers_by_heading"), ("transfers", "0024_approval")]

    operations = [
        migrations.RunPython(unprotect_moves),
        migrations.AlterField("move", "teacher", models.BigIntegerField(primary_key=True, serialize=False)),
        migrations.RenameField("move", "teacher", "id"),
        migrations.AddField("move", "teacher", key_to("schools.teacher", null=True)),
        migrations.AddField("move", "published_for", own_key("schools.teacher", "move", null=True)),
        migrations.AddField("move", "from_post", key_to("schools.post", null=True)),
        migrations.AddField("move", "to_post", key_to("schools.post", null=True)),
        migrations.RunPython(fill_in_teachers_and_posts),
        migrations.AlterField("move", "teacher", key_to("schools.teacher")),
        migrations.AlterField("move", "from_post", key_to("schools.post")),
        migrations.AlterField("move", "to_post", key_to("schools.post")),
        migrations.AddField(
            "move",
            "kind",
            models.CharField(
                blank=True, choices=[("amending", "Amending order"), ("swap", "Agreed swap")], max_length=10
            ),
        ),
        migrations.AddField("move", "issued_at", models.DateTimeField(null=True)),
        migrations.AddField("move", "authority", models.CharField(blank=True, max_length=200)),
        migrations.AddField("move", "is_exception", models.BooleanField(default=False)),
        migrations.AddField("move", "replaces", key_to("transfers.move", null=True, db_index=False)),
        migrations.AddField("move", "left_on", models.DateField(null=True)),
        migrations.AddField("move", "partner", key_to("transfers.move", null=True, db_index=False)),
        migrations.AddField("orderevent", "lapse_kind", models.CharField(blank=True, max_length=12)),
        migrations.AddField("orderstatus", "lapse_kind", models.CharField(blank=True, max_length=12)),
        migrations.AddField("round", "orders_changed_at", models.DateTimeField(null=True)),
        migrations.CreateModel(
            name="LaterOrderRecord",
            fields=[
                ("move", own_key("transfers.move", "record", primary_key=True, serialize=False)),
                ("reason", models.TextField(blank=True)),
                ("overridden", models.TextField(blank=True)),
                ("actor", models.CharField(max_length=254)),
                (
                    "grievance",
                    models.ForeignKey(
                        null=True, on_delete=DO_NOTHING, related_name="settling_orders", to="transfers.objection"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CurrentBalance",
            fields=[
                ("result", own_key("transfers.postresult", "current", primary_key=True, serialize=False)),
                ("balance", models.IntegerField()),
                (
                    "round",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="current_balances",
                        to="transfers.round",
                    ),
                ),
            ],
        ),
        migrations.RunPython(protect("move", "orderevent", "laterorderrecord")),
    ]
