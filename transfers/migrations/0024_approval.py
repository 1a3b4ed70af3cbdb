"""A round can hold its computed list back until a second administrator approves it."""

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

from ._append_only import protect


class Migration(migrations.Migration):
    dependencies = [
        ("transfers", "0023_earlier_corrections"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ComputedList",
            fields=[
                (
                    "round",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="computed_list",
                        serialize=False,
                        to="transfers.round",
                    ),
                ),
                ("checks", models.JSONField()),
                ("figures", models.JSONField()),
                ("moves", models.BinaryField()),
                ("other_rows", models.BinaryField()),
            ],
        ),
        migrations.AddField(
            model_name="round",
            name="approval",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="round",
            name="approved_by",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="round",
            name="approver_name",
            field=models.CharField(blank=True, max_length=254),
        ),
        migrations.AddField(
            model_name="round",
            name="closed_by",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="round",
            name="computed_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(model_name="round", name="was_rejected", field=models.BooleanField(default=False)),
        migrations.RunPython(protect("computedlist")),
    ]
