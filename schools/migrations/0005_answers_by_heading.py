from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("schools", "0004_roster_revision"),
    ]

    operations = [
        migrations.AddField(model_name="columnanswers", name="headings", field=models.JSONField(null=True)),
        migrations.AddField(model_name="columnanswers", name="role", field=models.CharField(default="", max_length=20)),
        migrations.AddField(model_name="columnanswers", name="answered_at", field=models.DateTimeField(null=True)),
    ]
