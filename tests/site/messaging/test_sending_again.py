"""The buttons that send messages again say what they did."""

import pytest

from tests.site.conftest import as_user
from transfers.messaging.delivery import deliver_mail
from transfers.models import AuditEntry, Mail

from .test_outbox_faults import PAGE, states


def press(role="administrator", **data):
    return as_user(role).post(f"{PAGE}again/", data, follow=True).text


def logged():
    return list(AuditEntry.objects.filter(action="messages sent again").values_list("detail", flat=True))


@pytest.fixture
def deferred(server, draft):
    server.at_rcpt = {"asha@example.org": "452 4.2.2 Mailbox full"}
    deliver_mail()
    server.at_rcpt = {}
    return Mail.objects.get(state="waiting")


def test_with_nothing_to_send_the_page_says_so_and_nothing_is_logged(server, draft):
    deliver_mail()
    assert "No message on this page was queued" in press(do="all")
    assert "You ticked no message" in press(do="ticked")
    assert "Nothing was queued" in press(do="ticked", message=Mail.objects.first().pk)
    assert logged() == [] and states() == {"sent": 5}


def test_a_deferred_message_shows_its_address_and_can_be_ticked(deferred):
    page = as_user("officer").get(PAGE).text
    assert "· asha@example.org" in page and f'name="message" value="{deferred.pk}"' in page and "Next try" in page


@pytest.mark.parametrize("button", ["all", "ticked"])
def test_a_deferred_message_can_be_hurried_once(server, deferred, button):
    assert "1 message is queued" in press(do=button, message=deferred.pk)
    assert "1 message is queued" not in press(do=button, message=deferred.pk)
    deliver_mail()
    assert states() == {"sent": 5} and len(server.messages) == 5 and len(logged()) == 1


def test_an_older_page_counts_only_what_was_queued(deferred):
    page = press(do="ticked", message=[deferred.pk, Mail.objects.filter(state="sent").first().pk])
    assert "1 message is queued to go again. You ticked 2." in page and logged() == ["1 chosen"]


def test_hurrying_ends_the_pause_of_an_outage(server, draft):
    server.at_mail = "421 Closing down"
    deliver_mail()
    server.at_mail = None
    press(do="all")
    deliver_mail()
    assert states() == {"sent": 5}


def test_the_count_leaves_out_messages_that_would_show_who_chose_a_school(deferred):
    Mail.objects.filter(pk=deferred.pk).update(kind="amendment", state="failed", due_at=None)
    assert "Nothing was queued" in press("officer", do="ticked", message=deferred.pk)
    assert "No message on this page was queued" in press("officer", do="all")
    assert states() == {"sent": 4, "waiting": 1}
