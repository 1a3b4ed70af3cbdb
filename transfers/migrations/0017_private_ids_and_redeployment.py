"""Corrects the public tables of rounds that are published already. No result and no hash is changed.

Those tables are append-only, so their triggers are lifted and restored within this migration's transaction, and the
audit log says what was corrected.
"""

from typing import Any

from django.db import migrations

from transfers.common.privacy import IdHider
from transfers.common.search.matching import search_text

from ._append_only import protect

ENDS = [f"{end}_{part}" for end in ("from", "to") for part in ("code", "name", "district", "subject")]
AT_ONCE = 500
TABLES = ("move", "postresult", "summary")


def correct_published_rounds(apps: Any, editor: Any) -> None:
    allow_updates(editor)
    for round in apps.get_model("transfers", "Round").objects.filter(state="published"):
        corrections = {
            "names in which an id was hidden": _hide_ids_in_names(apps, round),
            "counts of redeployed teachers removed": _forget_how_many_were_redeployed(round),
            "posts marked as ticked by nobody": _mark_schools_that_nobody_ticked(round),
        }
        if detail := ", ".join(f"{what}: {count}" for what, count in corrections.items() if count):
            apps.get_model("transfers", "AuditEntry").objects.create(
                actor="upgrade", action="public lists corrected", round_slug=round.slug, detail=detail
            )
    protect(*TABLES)(apps, editor)


def allow_updates(editor: Any) -> None:
    for table in TABLES:
        if editor.connection.vendor == "postgresql":
            editor.execute(f"DROP TRIGGER IF EXISTS append_only ON transfers_{table}")
        else:
            editor.execute(f"DROP TRIGGER IF EXISTS {table}_no_update")


def _hide_ids_in_names(apps: Any, round: Any) -> int:
    ids = dict(round.roster.teachers.values_list("pk", "employee_id"))
    hider = IdHider(ids.values())
    changed = []
    for move in round.moves.exclude(name=""):
        name = hider.public_name(move.name, ids[move.pk])
        if name != move.name:
            move.name = name
            move.search = search_text(name, move.masked_id, *(getattr(move, field) for field in ENDS))
            changed.append(move)
    if changed:
        apps.get_model("transfers", "Move").objects.bulk_update(changed, ["name", "search"], batch_size=AT_ONCE)
        # The next search makes the index again.
        apps.get_model("transfers", "SearchIndex").objects.filter(round=round, kind="moves").delete()
    return len(changed)


def _forget_how_many_were_redeployed(round: Any) -> int:
    summaries = list(round.summaries.filter(figures__has_key="redeployed"))
    for summary in summaries:
        del summary.figures["redeployed"]
        summary.save(update_fields=["figures"])
    return len(summaries)


def _mark_schools_that_nobody_ticked(round: Any) -> int:
    """Mark those that were passed over because a surplus teacher could have been sent there."""
    if not round.namings.exists():
        return 0
    ticked_or_joined = set(round.moves.values_list("to_code", flat=True))
    counted = round.entries.filter(withdrawn_by_office=False, latest__isnull=False)
    for ticks in counted.values_list("latest__ticks", flat=True):
        ticked_or_joined.update(ticks.splitlines())
    unmarked = round.post_results.filter(after__lt=0, unticked=False).values_list("pk", "code")
    keys = [key for key, code in unmarked if code not in ticked_or_joined]
    for first in range(0, len(keys), AT_ONCE):
        round.post_results.filter(pk__in=keys[first : first + AT_ONCE]).update(unticked=True)
    return len(keys)


class Migration(migrations.Migration):
    dependencies = [
        ("transfers", "0016_mail_trouble_is_its_own"),
    ]

    operations = [
        migrations.RunPython(correct_published_rounds, migrations.RunPython.noop),
    ]
