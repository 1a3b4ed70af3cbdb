from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("transfers", "0018_everyone_and_tenure"),
    ]

    # Both columns may be null, so SQLite adds them in place and the table keeps its append-only triggers.
    operations = [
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
    ]
