"""Makes a published round that has a chain across districts, a swap and a plain move.

In the chain, Anu replaces Bina, who replaces Charu, who fills a vacancy at Dhara School. Pia and Qasim swap schools.
Ela moves straight to Dhara School, and Sita ticks nothing.
"""

from datetime import timedelta

from django.utils import timezone

from tests.site.conftest import make_open, publish, save_choices
from transfers.models import Round

SCHOOLS = """school_code,school_name,district,sanctioned,working
A,Amba School,North,2,4
B,Bela School,North,2,2
C,Chand School,South,2,2
D,Dhara School,South,3,1
P,Pipal School,North,2,2
Q,Qila School,North,2,2
"""
TEACHERS = "employee_id,name,school_code,email\n" + "".join(
    f"{name.upper()}1,{name} Devi,{school},{name.lower()}@example.org\n"
    for name, school in zip(["Anu", "Bina", "Charu", "Pia", "Qasim", "Ela", "Sita"], "ABCPQAA", strict=True)
)
TICKS = {"ANU1": "B", "BINA1": "C", "CHARU1": "D", "PIA1": "Q", "QASIM1": "P", "ELA1": "D"}


def published_days_ago(days=5):
    """Publish the round, move its dates back by `days` days, and return it."""
    round = make_open(schools=SCHOOLS, teachers=TEACHERS, chains=True)
    save_choices(round, TICKS)
    round = publish(round)

    Round.objects.update(published_at=timezone.now() - timedelta(days=days))
    round.refresh_from_db()
    round.order_statuses.exclude(free_since=None).update(free_since=round.day_of(round.published_at))
    return round
