"""The department can set a transfer order's opening paragraph, its signatory's designation and its "Copy to" list."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("transfers", "0026_earlier_lapses")]

    operations = [
        migrations.AddField("round", "opening_paragraph", models.TextField(blank=True)),
        migrations.AddField("round", "signatory_designation", models.CharField(blank=True, max_length=200)),
        migrations.AddField("round", "copy_to", models.TextField(blank=True)),
    ]
