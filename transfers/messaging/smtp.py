"""Hands emails to the mail server, and turns what it says about each into a `Reply`. `delivery.py` uses `EmailSender`.

An SMTP reply, such as "550 5.1.1 User unknown", has three parts. The reply code (RFC 5321) begins with 2 for success,
4 for a temporary failure and 5 for a permanent one. The enhanced code (RFC 3463) is optional, and its last two numbers
say what was wrong. The rest is free text. `reply_text` is always all that follows the reply code.

A `Reply` has one of these verdicts:

    SENT              The server took the email.
    LATER             The server cannot take this email just now. It is tried again later.
    RECIPIENT_LATER   The same, but the cause is the recipient's, as with a full mailbox. So it is no sign of an outage.
    REFUSED           The recipient's address is bad. The email is given up, and the address is marked as unreachable.
    BLOCKED           The server refused for good without blaming the address, so it most likely objects to this site.
                      The email is tried again, and several such refusals in a row pause the channel.
    TROUBLE           No email can be sent just now. The whole channel pauses, and the email waits.
    UNFIT             The email cannot be offered to the server at all, and is given up.
    UNKNOWN           The email may have gone, so it is not sent again unless a person asks.

`printable_answer` joins any number of parts into one short line of text. "The sender" is the email's From address.
"""

import re
from contextlib import suppress
from smtplib import SMTP, SMTPException, SMTPResponseException
from ssl import SSLCertVerificationError

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends import smtp
from django.core.mail.message import sanitize_address

from .certificates import explain_refusal
from .replies import Reply, Verdict, printable_answer

# These are reply codes.
OK = 250
WILL_FORWARD = 251
START_MAIL_INPUT = 354
CLOSING = 421
NOT_SIGNED_IN = 530
TOO_MANY_RECIPIENTS = 552  # It means this only as an old server's reply to RCPT. Otherwise it is lack of storage.
SUCCESS_CODES = range(200, 300)
FAILURE_CODES = range(400, 600)
NO_ANSWER = 0  # This is not SMTP's. It stands for a connection that broke or timed out.

LINE_END = re.compile(rb"\r\n?|\n")
LEADING_DOT = re.compile(rb"(?m)^\.")  # SMTP doubles it, since a dot alone on a line ends the message.
ANY_EMAIL_ADDRESS = re.compile(r"\S*@\S*")
# The group holds the last two numbers. Cisco's gateways put a # before the code.
ENHANCED_CODE = re.compile(r"#?[45]\.(\d{1,3}\.\d{1,3})\b")
# In those two numbers, 1.x is about an address and 2.x is about a mailbox. But 1.7 and 1.8 are about the sender's.
RECIPIENT_CODE = re.compile(r"(1\.(?![78]$)|2\.)\d+$")
# Microsoft 365 and Outlook.com refuse an unknown address with these. Other servers use them for the sender's errors.
AMBIGUOUS_CODES = ("5.4.1", "5.5.0")
# These words show that an ambiguous code is about the sender.
BLAMES_THE_SENDER = re.compile(
    r"(?i)\b(relay|helo|ehlo|client|authenticat|spam|blocked|b(lock|lack) ?list|service unavailable|syntax|sequence)"
)
# These two are for servers that give no enhanced code.
FULL_MAILBOX = re.compile(r"(?i)mailbox (is )?full|(mailbox|recipient) (is )?over quota")
NO_SUCH_RECIPIENT = re.compile(
    r"(?i)(unknown|no such|invalid) (user|recipient|mailbox)|(user|recipient|mailbox) (unknown|not found|unavailable)"
    r"|does not exist|unroute?able address"
)


class EmailSender:
    """Sends the email channel's messages. It keeps one connection to the mail server open until it is closed."""

    at_once = 1  # This is how many `send` calls may run in parallel. The connection carries one email at a time.

    def __init__(self) -> None:
        self.backend = get_connection()
        self._has_sent_on_connection = False

    def close(self) -> None:
        """Close the connection. The next `send` opens a new one."""
        with suppress(OSError):
            self.backend.close()
        self._has_sent_on_connection = False

    def send(self, email: EmailMessage) -> Reply:
        """Send one email, and return what became of it.

        If a connection that has been working fails before the email can have gone, try once more on a new connection.
        Many servers take only so many emails on each.
        """
        reply = self._try_once(email)
        if reply.verdict == Verdict.SENT:
            self._has_sent_on_connection = True
        elif reply.verdict in (Verdict.TROUBLE, Verdict.UNKNOWN):
            connection_was_working = self._has_sent_on_connection
            self.close()
            if connection_was_working and reply.verdict == Verdict.TROUBLE:
                return self.send(email)
        return reply

    def _try_once(self, email: EmailMessage) -> Reply:
        """Connect if need be and send the email. A failure of the connection or of the settings gives TROUBLE."""
        try:
            self.backend.open()
            if isinstance(self.backend, smtp.EmailBackend) and isinstance(self.backend.connection, SMTP):
                return _send_over_smtp(self.backend.connection, email)
            return self._send_through_backend(email)
        except SMTPResponseException as error:
            return Reply(Verdict.TROUBLE, printable_answer(error.smtp_code, error.smtp_error))
        except SSLCertVerificationError as error:
            # This says why the TLS certificate was rejected, and when to set that environment variable to trust it.
            explanation = explain_refusal(error, server="mail server", variable="SANTULAN_SMTP_CA_FILE")
            return Reply(Verdict.TROUBLE, explanation)
        except OSError as error:
            return Reply(Verdict.TROUBLE, f"The mail server cannot be reached ({type(error).__name__}).")
        except ValueError as error:  # A password that is not ASCII causes this.
            return Reply(Verdict.TROUBLE, f"The mail settings cannot be used ({type(error).__name__}).")

    def _send_through_backend(self, email: EmailMessage) -> Reply:
        """Send the email through a Django backend that offers no SMTP connection, such as the one that writes files.

        Django's backends report a refused email by raising SMTPException, and the tests' stand-in does so too. That is
        taken to be about this one email, so it gives LATER, which holds up no other.
        """
        try:
            self.backend.send_messages([email])
        except SMTPException as error:
            return Reply(Verdict.LATER, type(error).__name__)
        return Reply(Verdict.SENT)


def _send_over_smtp(server: SMTP, email: EmailMessage) -> Reply:
    """Send the email one SMTP command at a time: MAIL, RCPT, DATA and then the body.

    smtplib's `sendmail` cannot say whether a failure came before the dot that ends the body, or after it. Before the
    dot the email has not gone, but after it the email may have.
    """
    from_address = sanitize_address(email.from_email, "utf-8")
    try:
        recipient = sanitize_address(email.to[0], "utf-8")  # Every email of the site has just one recipient.
        body = LINE_END.sub(b"\r\n", email.message().as_bytes())
    except ValueError:  # Django raises this for an address that it cannot parse, or a header with a line break in it.
        return Reply(Verdict.UNFIT, "This is no address that mail can be sent to.")

    server.ehlo_or_helo_if_needed()
    mail_options = ["BODY=8BITMIME"] if server.has_extn("8bitmime") else []
    code, reply_text = server.mail(from_address, mail_options)
    if code != OK:  # The server does not know the recipient yet, so this cannot be about the recipient.
        return Reply(Verdict.TROUBLE, printable_answer(code, reply_text))

    code, reply_text = server.rcpt(recipient)
    recipient_accepted = code in (OK, WILL_FORWARD)
    if recipient_accepted:
        code, reply_text = server.docmd("DATA")
    if code == START_MAIL_INPUT:
        code, reply_text = _send_body(server, body)
        if code in SUCCESS_CODES:
            return Reply(Verdict.SENT)
        if code not in FAILURE_CODES:
            return Reply(Verdict.UNKNOWN, "The mail server took the message, but gave no answer.")

    # The server has turned down RCPT, DATA or the body.
    # A closing connection, a missing sign-in, or a code that makes no sense here is not about this one email.
    if code in (CLOSING, NOT_SIGNED_IN) or code not in FAILURE_CODES:
        return Reply(Verdict.TROUBLE, printable_answer(code, reply_text))
    verdict = _verdict_of_refusal(code, printable_answer(reply_text), recipient_accepted)
    with suppress(OSError):  # If the connection is gone, the next email finds that out.
        server.rset()
    return Reply(verdict, printable_answer(code, reply_text))


def _send_body(server: SMTP, body: bytes) -> tuple[int, bytes]:
    """Send the body and the dot that ends it, and return the server's reply code and text.

    A failure before the dot raises OSError. A failure from the dot on gives the code NO_ANSWER.
    """
    assert server.sock
    server.send(LEADING_DOT.sub(b"..", body.removesuffix(b"\r\n")))
    try:
        # RFC 5321, 4.5.3.2.6, gives a server ten minutes to reply to the whole message, so this wait has its own limit.
        server.sock.settimeout(settings.EMAIL_FINAL_TIMEOUT)
        server.send(b"\r\n.\r\n")
        code, reply_text = server.getreply()
        server.sock.settimeout(server.timeout)
    except OSError:
        return NO_ANSWER, b""
    return code, reply_text


def _verdict_of_refusal(code: int, reply_text: str, recipient_accepted: bool) -> Verdict:
    """Judge a 4xx or 5xx reply. `recipient_accepted` says that it came after the server had accepted RCPT."""
    # Old servers reply to RCPT with 552 where they mean the temporary 452: RFC 5321, 4.5.3.1.10.
    means_452 = code == TOO_MANY_RECIPIENTS and not recipient_accepted
    is_temporary = code < 500 or means_452
    if _blames_the_recipient(reply_text, recipient_accepted):
        return Verdict.RECIPIENT_LATER if is_temporary else Verdict.REFUSED
    return Verdict.LATER if is_temporary else Verdict.BLOCKED


def _blames_the_recipient(reply_text: str, recipient_accepted: bool) -> bool:
    """Return whether a refusal is about the recipient's address or mailbox, judging by its enhanced code and words.

    A refusal of RCPT need not be about the recipient: Postfix holds back a refusal of the sender until it gets RCPT.

    Once RCPT has been accepted, only "no such mailbox" counts. Other talk of a mailbox may then mean the sender's, as
    "554 5.2.0 SendAsDenied" does, and a teacher's good address must not be marked as bad.
    """
    # A word inside an address must not be taken for the server's own.
    reply_text = ANY_EMAIL_ADDRESS.sub("", reply_text)
    if "sender" in reply_text.lower():
        return False
    enhanced_code = ENHANCED_CODE.match(reply_text)
    if not enhanced_code:
        mailbox_is_full = not recipient_accepted and FULL_MAILBOX.search(reply_text)
        return bool(mailbox_is_full or NO_SUCH_RECIPIENT.search(reply_text))
    whole_code = enhanced_code[0].removeprefix("#")
    last_two_numbers = enhanced_code[1]
    if recipient_accepted:
        return last_two_numbers == "1.1"  # This means that there is no such mailbox.
    if whole_code in AMBIGUOUS_CODES:
        return not BLAMES_THE_SENDER.search(reply_text)
    return bool(RECIPIENT_CODE.match(last_two_numbers))
