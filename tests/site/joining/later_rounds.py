"""A published round with vacancies left over, for the tests of lapses, amending orders and swaps.

It is `tests.support.chained_sample` with more schools. Anu goes from A to B, Bina from B to C and Charu from C to D.
Ela goes from A to D, and Pia and Qasim exchange P and Q. These have no order:

- Sita is at A, whose surplus of two is used up, and Tara and Uma are at S, which has a surplus of two.
- Vani is at E, which has one vacancy, and Yash is at X, whose balance is unknown. F has two vacancies, and is far away.

C, D and F are in the South district. The others are in North, which is the officer's jurisdiction.
"""

import csv
import io
from datetime import timedelta

from django.core.management import call_command
from django.utils import timezone

from tests.site.conftest import make_open, publish, save_choices, teacher
from tests.support import chained_sample
from transfers.joining.latest_orders import latest_order_of
from transfers.joining.ledger import Step
from transfers.joining.office_entries import record_steps
from transfers.models import Round

OFFICE = "/office/rounds/r/"
SCHOOLS = """school_code,school_name,district,sanctioned,working,latitude,longitude
A,Amba School,North,2,4,29.0,76.0
B,Bela School,North,2,2,29.1,76.0
C,Chand School,South,2,2,29.2,76.0
D,Dhara School,South,3,1,29.3,76.0
E,Ekta School,North,2,1,29.05,76.0
F,Fateh School,South,3,1,28.0,76.0
P,Pipal School,North,2,2,29.4,76.0
Q,Qila School,North,2,2,29.5,76.0
S,Sona School,North,1,3,29.6,76.0
X,Unknown School,North,,1,29.7,76.0
"""
TEACHERS = chained_sample.TEACHERS + "".join(
    f"{name.upper()}1,{name} Devi,{school},{name.lower()}@example.org\n"
    for name, school in [("Tara", "S"), ("Uma", "S"), ("Vani", "E"), ("Yash", "X")]
)


def published_round(days_ago=5, ticks=chained_sample.TICKS, **settings):
    """Publish the round, move its publication back by some days, and return it."""
    settings = {"schools": SCHOOLS, "teachers": TEACHERS, "chains": True} | settings
    publish(save_choices(make_open(**settings), ticks))
    Round.objects.update(published_at=timezone.now() - timedelta(days=days_ago))
    round = the_round()
    round.order_statuses.exclude(free_since=None).update(free_since=round.day_of(round.published_at))
    return round


def the_round():
    return Round.objects.get(slug="r")


def run(step, *arguments):
    """Run a step of the `round` command. Return what it printed, and then its notes and warnings."""
    printed, notes = io.StringIO(), io.StringIO()
    call_command("round", step, "r", *arguments, stdout=printed, stderr=notes)
    return printed.getvalue(), notes.getvalue()


def reassign(employee_id, school_code, *flags):
    """Make an amending order by command, and return the command's notes."""
    return run("reassign", employee_id, school_code, "--authority", "WP 41/2027", *flags)[1]


def swap(first, second):
    return run("swap", first, second, "--authority", "Memo 7")[1]


def take_back(employee_id):
    """Take back the teacher's latest order by command, and return the command's notes."""
    return run("take-back", str(order_of(employee_id).serial), "--reason", "Private matter")[1]


def states():
    """Return the state of each teacher's latest order, as `round orders` prints it."""
    return dict(list(csv.reader(io.StringIO(run("orders")[0])))[1:])


def every_order(employee_id):
    """Return a teacher's rows of `round orders --full`, each as in "request A>B lapsed"."""
    rows = csv.DictReader(io.StringIO(run("orders", "--full")[0]))
    hers = (row for row in rows if row["employee_id"] == employee_id)
    return [f"{row['kind']} {row['from_school']}>{row['to_school']} {row['state']}" for row in hers]


def order_of(employee_id):
    """Return the teacher's latest order."""
    round = the_round()
    return latest_order_of(round, teacher(round, employee_id))


def enter(state, *employee_ids, days_ago=0, **fields):
    """Record the same entry on each of these teachers' latest orders, in one batch."""
    round = the_round()
    day = round.day_of() - timedelta(days=days_ago)
    steps = [Step(order_of(employee_id).pk, state, day, "Private matter", **fields) for employee_id in employee_ids]
    return record_steps("test", round, steps)


def carry_out(*employee_ids, days_ago=0):
    """Relieve these teachers together, and record that they have joined."""
    enter("relieved", *employee_ids, days_ago=days_ago)
    enter("joined", *employee_ids, days_ago=days_ago)


def flagged():
    """Return the balance of each flagged post, by its school's code."""
    round = the_round()
    return {round.roster.posts.get(pk=post).school.code: balance for post, balance in round.flagged_posts}
