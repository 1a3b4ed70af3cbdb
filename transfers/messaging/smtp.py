"""Hands emails to the mail server, and turns each of its answers into a `Reply`. `delivery.py` uses `EmailSender`.

An SMTP answer, such as "550 5.1.1 User unknown", has three parts. The reply code (RFC 5321) begins with 2 for success,
4 for a temporary failure and 5 for a permanent one. The enhanced code (RFC 3463) is optional, and its last two numbers
say what was wrong. The rest is free text. `replies.py` explains the verdicts.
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
TOO_MANY_RECIPIENTS = 552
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
    """The sender for the email channel. It keeps one connection to the mail server open until it is closed."""

    at_once = 1  # The connection can carry only one email at a time.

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
            return Reply(Verdict.TROUBLE, explain_refusal(error, "mail server", "SANTULAN_SMTP_CA_FILE"))
        except OSError as error:
            return Reply(Verdict.TROUBLE, f"The mail server cannot be reached ({type(error).__name__}).")
        except ValueError as error:  # A password that is not ASCII causes this.
            return Reply(Verdict.TROUBLE, f"The mail settings cannot be used ({type(error).__name__}).")

    def _send_through_backend(self, email: EmailMessage) -> Reply:
        """Send the email through a Django backend that does not speak SMTP, such as the one that writes files."""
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
    sender = sanitize_address(email.from_email, "utf-8")
    try:
        recipient = sanitize_address(email.to[0], "utf-8")
        body = LINE_END.sub(b"\r\n", email.message().as_bytes())
    except ValueError:
        return Reply(Verdict.UNFIT, "This is no address that mail can be sent to.")

    server.ehlo_or_helo_if_needed()
    mail_options = ["BODY=8BITMIME"] if server.has_extn("8bitmime") else []
    code, answer = server.mail(sender, mail_options)
    if code != OK:  # The server does not know the recipient yet, so this cannot be about the recipient.
        return Reply(Verdict.TROUBLE, printable_answer(code, answer))

    code, answer = server.rcpt(recipient)
    recipient_accepted = code in (OK, WILL_FORWARD)
    if recipient_accepted:
        code, answer = server.docmd("DATA")
    if code == START_MAIL_INPUT:
        code, answer = _send_body(server, body)
        if code in SUCCESS_CODES:
            return Reply(Verdict.SENT)
        if code not in FAILURE_CODES:
            return Reply(Verdict.UNKNOWN, "The mail server took the message, but gave no answer.")

    # The server has turned down RCPT, DATA or the body.
    if code in (CLOSING, NOT_SIGNED_IN) or code not in FAILURE_CODES:
        return Reply(Verdict.TROUBLE, printable_answer(code, answer))
    verdict = _verdict_of_refusal(code, printable_answer(answer), recipient_accepted)
    with suppress(OSError):  # If the connection is gone, the next email finds that out.
        server.rset()
    return Reply(verdict, printable_answer(code, answer))


def _send_body(server: SMTP, body: bytes) -> tuple[int, bytes]:
    """Send the body and the dot that ends it, and return the server's reply code and answer.

    A failure before the dot raises OSError. A failure from the dot on gives the code NO_ANSWER.
    """
    assert server.sock
    server.send(LEADING_DOT.sub(b"..", body.removesuffix(b"\r\n")))
    try:
        server.sock.settimeout(settings.EMAIL_FINAL_TIMEOUT)
        server.send(b"\r\n.\r\n")
        code, answer = server.getreply()
        server.sock.settimeout(server.timeout)
    except OSError:
        return NO_ANSWER, b""
    return code, answer


def _verdict_of_refusal(code: int, answer: str, recipient_accepted: bool) -> Verdict:
    """Judge a 4xx or 5xx reply. `recipient_accepted` says that it came after the server had accepted RCPT."""
    # Old servers answer RCPT with 552 where they mean the temporary 452: RFC 5321, 4.5.3.1.10.
    means_452 = code == TOO_MANY_RECIPIENTS and not recipient_accepted
    is_temporary = code < 500 or means_452
    if _blames_the_recipient(answer, recipient_accepted):
        return Verdict.RECIPIENT_LATER if is_temporary else Verdict.REFUSED
    return Verdict.LATER if is_temporary else Verdict.BLOCKED


def _blames_the_recipient(answer: str, recipient_accepted: bool) -> bool:
    """Return whether a refusal is about the recipient's address or mailbox, judging by its enhanced code and words.

    The command that was refused does not tell: Postfix holds back a refusal of the sender until it gets RCPT.
    """
    answer = ANY_EMAIL_ADDRESS.sub("", answer)  # A word inside an address must not be taken for the server's own.
    if "sender" in answer.lower():
        return False
    enhanced_code = ENHANCED_CODE.match(answer)
    if not enhanced_code:
        mailbox_is_full = not recipient_accepted and FULL_MAILBOX.search(answer)
        return bool(mailbox_is_full or NO_SUCH_RECIPIENT.search(answer))
    whole_code = enhanced_code[0].removeprefix("#")
    last_two_numbers = enhanced_code[1]
    if recipient_accepted:
        return last_two_numbers == "1.1"  # This means that there is no such mailbox.
    if whole_code in AMBIGUOUS_CODES:
        return not BLAMES_THE_SENDER.search(answer)
    return bool(RECIPIENT_CODE.match(last_two_numbers))
