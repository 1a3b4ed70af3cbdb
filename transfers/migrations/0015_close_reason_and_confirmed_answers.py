from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("transfers", "0014_kept_corrections"),
    ]

    operations = [
        migrations.AddField(
            model_name="round",
            name="close_reason",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="uploadfile",
            name="confirmed_answers",
            field=models.JSONField(null=True),
        ),
    ]
