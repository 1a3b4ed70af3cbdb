from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("transfers", "0015_close_reason_and_confirmed_answers"),
    ]

    operations = [
        migrations.AddField(
            model_name="mail",
            name="trouble_is_its_own",
            field=models.BooleanField(default=False),
        ),
    ]
