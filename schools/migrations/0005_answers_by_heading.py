from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("schools", "0003_rules"),
    ]

    operations = [
        migrations.AddField(model_name="columnanswers", name="headings", field=models.JSONField(null=True)),
        migrations.AddField(model_name="columnanswers", name="role", field=models.CharField(default="", max_length=20)),
        migrations.AddField(model_name="columnanswers", name="answered_at", field=models.DateTimeField(null=True)),
    ]
