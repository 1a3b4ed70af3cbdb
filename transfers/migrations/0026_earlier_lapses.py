"""The public pages show today's position beside the published one, also in rounds whose orders lapsed before."""

from collections import Counter

from django.db import migrations
from django.db.models import Max, Q


def note_earlier_lapses(apps, editor):
    """Store when each round's orders last lapsed, and the balances that its lapses or its annulment have changed."""
    CurrentBalance = apps.get_model("transfers", "CurrentBalance")
    for round in apps.get_model("transfers", "Round").objects.filter(state="published"):
        round.orders_changed_at = round.order_events.filter(state="lapsed").aggregate(last=Max("at"))["last"]
        round.save(update_fields=["orders_changed_at"])
        not_in_force = ~Q(status__state="joined") if round.hold == "annulled" else Q(status__state="lapsed")
        change = Counter()
        for from_post, to_post in round.moves.filter(not_in_force).values_list("from_post", "to_post"):
            change[from_post] += 1
            change[to_post] -= 1
        rows = [
            CurrentBalance(result_id=post, round=round, balance=published + change[post])
            for post, published in round.post_results.values_list("pk", "after")
            if change[post]
        ]
        CurrentBalance.objects.bulk_create(rows, batch_size=300)


class Migration(migrations.Migration):
    dependencies = [("transfers", "0025_later_orders")]

    operations = [migrations.RunPython(note_earlier_lapses)]
