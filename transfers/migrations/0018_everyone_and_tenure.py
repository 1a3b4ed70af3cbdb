import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("transfers", "0017_private_ids_and_redeployment"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="round",
            name="everyone",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="round",
            name="options_in_reach",
            field=models.PositiveIntegerField(default=0),
        ),
        # These two columns may be null, so SQLite adds them in place and the table keeps its append-only triggers.
        migrations.AddField(
            model_name="assignment",
            name="passed_over_for_due",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="assignment",
            name="why_retained",
            field=models.CharField(
                choices=[("no_options", "No Options"), ("outranked", "Outranked"), ("no_fair_move", "No Fair Move")],
                max_length=15,
                null=True,
            ),
        ),
        migrations.CreateModel(
            name="DueTeacher",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("rule_number", models.PositiveIntegerField()),
                (
                    "round",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="due_teachers",
                        to="transfers.round",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("round", "user"), name="due_once")],
            },
        ),
    ]
