from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("transfers", "0013_kept_files"),
    ]

    operations = [
        migrations.AddField(
            model_name="uploadfile",
            name="corrections",
            field=models.JSONField(default=dict),
        ),
    ]
