from django.db import migrations, models


def end_sessions_that_should_not_be_open(apps, schema_editor):
    """Sign out staff who are switched off, and those who came in by an emailed code before setting a password."""
    staff = apps.get_model("accounts", "User").objects.exclude(role="teacher")
    staff.filter(models.Q(is_active=False) | models.Q(password__startswith="!")).update(times_signed_out=1)


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0005_security_log"),
    ]

    operations = [
        migrations.AddField(
            model_name="user",
            name="times_signed_out",
            field=models.PositiveIntegerField(db_default=0, default=0),
        ),
        migrations.AlterField(
            model_name="securityevent",
            name="kind",
            field=models.CharField(
                choices=[
                    ("signed in", "Signed in"),
                    ("failed", "A wrong password or code"),
                    ("locked out", "Refused after too many tries"),
                    ("switched off", "Refused because the account is switched off"),
                    ("password set", "A new password was set"),
                    ("authenticator", "Authenticator changed"),
                    ("account changed", "Account changed"),
                    ("opened", "Opened personal records"),
                    ("downloaded", "Downloaded personal records"),
                ],
                max_length=20,
            ),
        ),
        migrations.RunPython(end_sessions_that_should_not_be_open, migrations.RunPython.noop),
    ]
