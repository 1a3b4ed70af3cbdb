from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0006_ending_sessions"),
    ]

    operations = [
        migrations.AddField(
            model_name="user",
            name="blocks",
            field=models.JSONField(blank=True, db_default=[], default=list),
        ),
    ]
