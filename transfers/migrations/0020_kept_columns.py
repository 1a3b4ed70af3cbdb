import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


def set_kept_files_apart(apps, schema_editor):
    """Part the files that gave each draft its roster from whatever waits to be confirmed, and move their corrections.

    Nothing is read here, since the reader will change. The columns are packed from these files when first needed.
    """
    Upload = apps.get_model("transfers", "Upload")
    KeptColumns = apps.get_model("transfers", "KeptColumns")
    for upload in list(Upload.objects.filter(round__roster__isnull=False).defer("problems")):
        kept_files = list(upload.files.exclude(imported_as=""))
        if not kept_files:
            continue
        KeptColumns.objects.create(
            roster_id=upload.round.roster_id,
            is_from_files=True,
            corrections={file.role: file.corrections for file in kept_files if file.corrections},
        )
        is_imported = upload.state == "done" and (upload.confirmed_by_id is not None or upload.preview is None)
        if not is_imported:
            move_out_of_waiting_upload(Upload, upload, kept_files)

    if schema_editor.connection.vendor == "postgresql":
        # PostgreSQL alters no table that has checks pending, and this migration goes on to alter these.
        schema_editor.execute("SET CONSTRAINTS ALL IMMEDIATE")


def move_out_of_waiting_upload(Upload, upload, kept_files):
    """Give the kept files an upload of their own, with the answers under which they were imported."""
    # After new answers, the same files could give another roster. They then wait to be imported as new files do.
    gives_new_roster = (upload.preview or {}).get("is_of_rules") is False
    holds_only_kept_files = upload.files.count() == len(kept_files)
    finished = Upload.objects.create(round_id=upload.round_id, size=0, state="done")
    waiting_answers = {}
    for file in kept_files:
        if gives_new_roster or holds_only_kept_files:
            upload.files.create(role=file.role, name=file.name, data=file.data, answers=file.answers)
        if file.confirmed_answers is not None:
            waiting_answers[file.role] = file.answers.get("columns", {})
            file.answers = file.confirmed_answers
        file.upload = finished
        file.save()
    if waiting_answers and not gives_new_roster:
        upload.answers = waiting_answers
        upload.save(update_fields=["answers"])


class Migration(migrations.Migration):
    dependencies = [
        ("schools", "0004_roster_revision"),
        ("transfers", "0019_long_requests"),
    ]

    operations = [
        migrations.AddField(
            model_name="upload",
            name="answers",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="upload",
            name="changed_at",
            field=models.DateTimeField(default=django.utils.timezone.now),
        ),
        migrations.CreateModel(
            name="KeptColumns",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("data", models.BinaryField(default=b"")),
                ("is_from_files", models.BooleanField(default=False)),
                ("summaries", models.JSONField(default=dict)),
                ("records", models.BinaryField(default=b"")),
                ("answers", models.JSONField(null=True)),
                ("corrections", models.JSONField(default=dict)),
                (
                    "roster",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="schools.roster"
                    ),
                ),
                (
                    "upload",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="transfers.upload"
                    ),
                ),
            ],
        ),
        migrations.RunPython(set_kept_files_apart, migrations.RunPython.noop),
        migrations.RemoveField(model_name="uploadfile", name="confirmed_answers"),
    ]
