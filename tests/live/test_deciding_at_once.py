"""Officers who decide at the same moment, and a worker that dies while it publishes, on PostgreSQL with real servers.

Each race is made certain: the test holds the round's lock until every request is waiting for it.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

from tests.support import sample
from tests.support.services import wait_for
from tests.support.site import Visitor

OFFICE = "/office/rounds/r/"
STAFF = ["first@example.org", "second@example.org"]
TEACHERS_WITH_EMAIL = 5


def waiting_for_approval(site):
    """Bring the sample round as far as its approval, start the site, and return two administrators."""
    site.add_administrators(*STAFF)
    site.open_round()
    site.shell("Round.objects.update(approval=True)")
    site.manage("round", "close", "r", "--inline")
    site.start_web(workers=2)
    administrators = [Visitor(site.url, session) for session in site.sessions(STAFF)]
    return [administrator.request(OFFICE + "approve/") for administrator in administrators]


def at_once(site, *requests):
    """Start these requests in this sequence, and let them go only once all are waiting for the round's lock."""
    this_database = "SELECT oid FROM pg_database WHERE datname = current_database()"
    count_waiting = f"SELECT count(*) FROM pg_locks WHERE NOT granted AND database = ({this_database})"
    with ThreadPoolExecutor(len(requests)) as pool:
        with closing(site.connect()) as blocker:
            blocker.execute("SELECT pg_advisory_lock(id) FROM transfers_round")
            started = []
            for request in requests:
                started.append(pool.submit(request))
                wait_for(lambda: site.value(count_waiting) == len(started))
        return [future.result().text for future in started]


def approving(administrator):
    return partial(Visitor.post, copy_of(administrator), OFFICE + "approve/", understood="on")


def rejecting(administrator):
    return partial(Visitor.post, copy_of(administrator), OFFICE + "reject/", reason="Wrong roster")


def copy_of(visitor):
    """Return another tab of the same browser."""
    tab = Visitor(visitor.url)
    tab.cookies = dict(visitor.cookies)
    return tab


def messages_by_kind(site):
    return dict(site.rows("SELECT kind, count(*) FROM transfers_mail WHERE kind IN ('result', 'cancelled') GROUP BY 1"))


def assert_published_once(site):
    assert site.manage("round", "export", "r") == sample.RESULT
    assert site.value("SELECT count(*) FROM transfers_auditentry WHERE action = 'list approved'") == 1
    assert messages_by_kind(site) == {"result": TEACHERS_WITH_EMAIL}


def test_the_first_approval_wins_and_then_only_one_officer_gets_the_last_vacancy(on_services):
    site = on_services
    first, second = waiting_for_approval(site)
    answers = at_once(site, approving(first), approving(first), approving(second), rejecting(second))
    assert ["approved and published" in text for text in answers] == [True, True, False, False]
    assert all("first@example.org approved this list" in text for text in answers[2:])
    assert_published_once(site)

    # Town School can spare Asha and Ravi, and River School has one vacancy.
    def amending(officer, employee_id):
        key = site.value(f"SELECT id FROM schools_teacher WHERE employee_id = '{employee_id}'")
        return partial(
            officer.post, f"{OFFICE}teachers/{key}/amending-order/?school_code={sample.RIVER}", authority="WP 1"
        )

    answers = at_once(site, amending(first, sample.ASHA), amending(second, sample.RAVI))
    assert "Order 4 is made" in answers[0]
    assert "has no vacancy" in answers[1]
    assert site.value("SELECT count(*) FROM transfers_move WHERE kind = 'amending'") == 1


def test_an_approval_that_comes_just_after_a_rejection_publishes_nothing(on_services):
    site = on_services
    first, second = waiting_for_approval(site)
    _rejection, approval = at_once(site, rejecting(first), approving(second))
    assert "never published" in approval
    assert (site.state(), site.value("SELECT count(*) FROM transfers_move")) == ("cancelled", 0)
    assert messages_by_kind(site) == {"cancelled": TEACHERS_WITH_EMAIL}


def test_a_worker_that_is_killed_while_it_publishes_an_approved_list_leaves_one_publication(on_services):
    site = on_services
    first, _second = waiting_for_approval(site)
    site.shell("Roster.objects.update(teacher_count=100_000)")  # A state's list is published by a worker.
    progress_page = first.post(OFFICE + "approve/", understood="on").path
    count_waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'transfers_summary'::regclass"
    with closing(site.connect()) as blocker:
        blocker.execute("LOCK TABLE transfers_summary")  # This stalls the worker after it has written the moves.
        worker = site.start_worker()
        wait_for(lambda: site.value(count_waiting))
        site.kill(worker)
    assert (site.state(), site.value("SELECT count(*) FROM transfers_move")) == ("closed", 0)
    assert messages_by_kind(site) == {}

    site.start_worker()
    wait_for(lambda: "approved and published" in first.request(progress_page).text, every=0.5)
    assert_published_once(site)
