"""Estimates the memory that solving a round needs, and tells when the job has been cut short for lack of it.

The office sees the estimate before it closes the round, since closing cannot be undone. The estimate uses only the
total length of everybody's choices, so it shows nothing of the result. `benchmarks/closing_memory.py` checks it.

A job that is cut short has published nothing, and is started again when its lease ends. It then gives the same result.
"""

from math import ceil

from django.db.models import Avg, Sum
from django.db.models.functions import Length
from django.utils import timezone

from transfers.common import jobs
from transfers.models import Job, Round, Run

MEGABYTE = 2**20
WORKER_MEGABYTES = 300  # for Python, the libraries and the compiled engine, whatever the round
BYTES_FOR_A_TEACHER = 2500
BYTES_FOR_A_POST = 2500
BYTES_FOR_AN_OPTION = 75  # This is the worst case, in which the engine can rule out no option early.
BYTES_FOR_A_RANK = 100  # in addition, for each tick in a round where teachers rank their choices
OPTIONS_FOR_A_TICK_WITH_SUBJECTS = 2  # A tick gives an option in each subject that the teacher can teach.
# The second opinion needs far more for each option than the engine does, but only smaller rounds get one.
BYTES_FOR_AN_OPTION_IN_SECOND_OPINION = 4000
MOST_OPTIONS_IN_SECOND_OPINION = 120_000
ROUNDED_TO_MEGABYTES = 100

# These two are stored as the job's `error`.
RAN_OUT = "The worker ran out of memory, so nothing was published."
KILLED = "The worker was killed before it finished. A server does that to a process when it runs out of memory."
STOPPED = (
    "The worker stopped before it finished. The usual cause is that the server killed it for lack of memory. "
    "A restart or a lost database has the same effect."
)


def estimated_megabytes(round: Round) -> int:
    """Return the most memory that the job is likely to need for this open or closed round, with its present choices."""
    roster = round.stored_roster
    tick_count = _approximate_tick_count(round)
    has_subjects = roster.posts.exclude(subject="").exists()
    option_count = round.options_in_reach + tick_count * (OPTIONS_FOR_A_TICK_WITH_SUBJECTS if has_subjects else 1)
    round_bytes = (
        roster.teachers.count() * BYTES_FOR_A_TEACHER
        + roster.posts.count() * BYTES_FOR_A_POST
        + option_count * BYTES_FOR_AN_OPTION
        + (tick_count * BYTES_FOR_A_RANK if round.favourites else 0)
    )
    second_opinion_bytes = min(option_count, MOST_OPTIONS_IN_SECOND_OPINION) * BYTES_FOR_AN_OPTION_IN_SECOND_OPINION
    megabytes = WORKER_MEGABYTES + max(round_bytes, second_opinion_bytes) / MEGABYTE
    return ceil(megabytes / ROUNDED_TO_MEGABYTES) * ROUNDED_TO_MEGABYTES


def _approximate_tick_count(round: Round) -> int:
    """Return about how many ticks count. It goes by the length of the stored lists, which the database adds up."""
    counted = round.entries.filter(withdrawn_by_office=False)
    characters = counted.aggregate(total=Sum(Length("latest__ticks"), default=0))["total"]
    code_length = round.stored_roster.schools.aggregate(mean=Avg(Length("code"), default=0))["mean"]
    return ceil(characters / (code_length + 1))  # A line break follows each code.


def memory_in_words(megabytes: int) -> str:
    """Return an amount of memory as "400 MB" or "1.3 GB"."""
    return f"{megabytes} MB" if megabytes < 1000 else f"{megabytes / 1000:.1f} GB"


def note_killed_worker(pk: int) -> None:
    """Record that the process which was doing the `Run` with this primary key has been killed.

    The job is not failed, because another try may have more memory. So a note that comes late does no harm either.
    """
    Run.objects.filter(pk=pk, state=Job.State.RUNNING).update(error=KILLED)


def why_cut_short(run: Run) -> str:
    """Return a sentence for the office if a try at this job has ended as it would for lack of memory, or else ""."""
    if run.error in (RAN_OUT, KILLED, jobs.NEVER_FINISHED):
        return run.error
    if run.state != Job.State.RUNNING:
        return ""
    # If the whole worker was killed, nobody was left to say so. Its silence shows it, and then the next try does.
    is_silent = run.alive_at is not None and run.alive_at < timezone.now() - jobs.lease_time()
    is_a_later_try = run.attempts_left < jobs.MOST_ATTEMPTS - 1
    return STOPPED if is_silent or is_a_later_try else ""
