"""The buttons that send messages again say what they did."""

import pytest

from tests.site.conftest import as_user
from transfers.messaging.delivery import deliver_mail
from transfers.models import AuditEntry, Mail

from .helpers import MESSAGES_PAGE, SEND_AGAIN, count_by_state


def send_again(role="administrator", **fields):
    """Post the form that sends messages again, and return the text of the page that comes back."""
    return as_user(role).post(SEND_AGAIN, fields, follow=True).text


def logged_details():
    """Return what the audit log says about each time that messages were sent again."""
    return list(AuditEntry.objects.filter(action="messages sent again").values_list("detail", flat=True))


@pytest.fixture
def deferred(server, draft):
    """Return Asha's invitation, which waits for its next try because her mailbox was full. The others have gone."""
    server.at_rcpt = {"asha@example.org": "452 4.2.2 Mailbox full"}
    deliver_mail()
    server.at_rcpt = {}
    return Mail.objects.get(state="waiting")


def test_with_nothing_to_send_the_page_says_so_and_nothing_is_logged(server, draft):
    deliver_mail()
    assert "No message on this page was queued" in send_again(do="all")
    assert "You ticked no message" in send_again(do="ticked")
    assert "Nothing was queued" in send_again(do="ticked", message=Mail.objects.first().pk)
    assert logged_details() == []
    assert count_by_state() == {"sent": 5}


def test_a_deferred_message_shows_its_address_and_can_be_ticked(deferred):
    page = as_user("officer").get(MESSAGES_PAGE).text
    assert "· asha@example.org" in page
    assert f'name="message" value="{deferred.pk}"' in page
    assert "Next try" in page


@pytest.mark.parametrize("button", ["all", "ticked"])
def test_a_deferred_message_is_queued_once_although_the_button_is_pressed_twice(server, deferred, button):
    assert "1 message is queued" in send_again(do=button, message=deferred.pk)
    assert "1 message is queued" not in send_again(do=button, message=deferred.pk)

    deliver_mail()
    assert count_by_state() == {"sent": 5}
    assert len(server.messages) == 5
    assert len(logged_details()) == 1


def test_a_ticked_message_that_has_gone_meanwhile_is_not_counted_as_queued(deferred):
    already_sent = Mail.objects.filter(state="sent").first()
    page = send_again(do="ticked", message=[deferred.pk, already_sent.pk])
    assert "1 message is queued to go again. You ticked 2." in page
    assert logged_details() == ["1 chosen"]


def test_sending_again_ends_the_pause_that_an_outage_began(server, draft):
    server.at_mail = "421 Closing down"
    deliver_mail()

    server.at_mail = None
    send_again(do="all")
    deliver_mail()
    assert count_by_state() == {"sent": 5}


def test_the_count_leaves_out_messages_that_would_show_who_chose_a_school(deferred):
    Mail.objects.filter(pk=deferred.pk).update(kind="amendment", state="failed", due_at=None)
    assert "Nothing was queued" in send_again("officer", do="ticked", message=deferred.pk)
    assert "No message on this page was queued" in send_again("officer", do="all")
    assert count_by_state() == {"sent": 4, "waiting": 1}
