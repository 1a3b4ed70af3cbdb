"""Handing emails over, with each reply code read as RFC 5321 means it."""

import re
from contextlib import suppress
from smtplib import SMTP, SMTPException, SMTPResponseException
from ssl import SSLCertVerificationError

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends import smtp
from django.core.mail.message import sanitize_address

from .certificates import explain_refusal
from .replies import Reply, Verdict, said

CLOSING, NOT_SIGNED_IN, TOO_MANY_RECIPIENTS = 421, 530, 552
ENHANCED_CODE = re.compile(r"#?[45]\.(\d{1,3}\.\d{1,3})\b")  # Cisco's gateways put a # before it
OF_RECIPIENT = re.compile(r"(1\.(?![78]$)|2\.)\d+$")  # RFC 3463: the address or the mailbox, but not the sender's
# Microsoft 365 and Outlook.com refuse an unknown address with these. Other servers use them for the sender's faults.
ALSO_OF_RECIPIENT = ("5.4.1", "5.5.0")
OF_SENDER = re.compile(
    r"(?i)\b(relay|helo|ehlo|client|authenticat|spam|blocked|b(lock|lack) ?list|service unavailable|syntax|sequence)"
)
FULL_MAILBOX = re.compile(r"(?i)mailbox (is )?full|(mailbox|recipient) (is )?over quota")
NO_SUCH_RECIPIENT = re.compile(  # from servers that give no such code
    r"(?i)(unknown|no such|invalid) (user|recipient|mailbox)|(user|recipient|mailbox) (unknown|not found|unavailable)"
    r"|does not exist|unroute?able address"
)


class Postman:
    """One turn's connection."""

    at_once = 1

    def __init__(self) -> None:
        self.backend = get_connection()
        self._has_sent = False  # on this connection

    def close(self) -> None:
        with suppress(OSError):
            self.backend.close()
        self._has_sent = False

    def send(self, letter: EmailMessage) -> Reply:
        reply = self._attempt(letter)
        if reply.verdict in (Verdict.TROUBLE, Verdict.UNKNOWN):
            was_of_use = self._has_sent
            self.close()
            if was_of_use and reply.verdict == Verdict.TROUBLE:  # many servers take only so many on one connection
                return self.send(letter)
        self._has_sent |= reply.verdict == Verdict.SENT
        return reply

    def _attempt(self, letter: EmailMessage) -> Reply:
        try:
            self.backend.open()
            if isinstance(self.backend, smtp.EmailBackend) and isinstance(self.backend.connection, SMTP):
                return _hand_over(self.backend.connection, letter)
            return self._through_backend(letter)
        except SMTPResponseException as error:
            return Reply(Verdict.TROUBLE, said(error.smtp_code, error.smtp_error))
        except SSLCertVerificationError as error:
            return Reply(Verdict.TROUBLE, explain_refusal(error, "mail server", "SANTULAN_SMTP_CA_FILE"))
        except OSError as error:
            return Reply(Verdict.TROUBLE, f"The mail server cannot be reached ({type(error).__name__}).")
        except ValueError as error:  # as for a password that is not ASCII
            return Reply(Verdict.TROUBLE, f"The mail settings cannot be used ({type(error).__name__}).")

    def _through_backend(self, letter: EmailMessage) -> Reply:
        try:
            self.backend.send_messages([letter])
        except SMTPException as error:
            return Reply(Verdict.LATER, type(error).__name__)
        return Reply(Verdict.SENT)


def _hand_over(server: SMTP, letter: EmailMessage) -> Reply:
    """Step by step, since smtplib cannot say whether a failure came before the final dot or after it."""
    sender = sanitize_address(letter.from_email, "utf-8")
    try:
        recipient, body = (
            sanitize_address(letter.to[0], "utf-8"),
            re.sub(rb"\r\n?|\n", b"\r\n", letter.message().as_bytes()),
        )
    except ValueError:
        return Reply(Verdict.UNFIT, "This is no address that mail can be sent to.")
    server.ehlo_or_helo_if_needed()
    code, words = server.mail(sender, ["BODY=8BITMIME"] * server.has_extn("8bitmime"))
    if code != 250:  # it does not know the recipient yet
        return Reply(Verdict.TROUBLE, said(code, words))
    code, words = server.rcpt(recipient)
    if is_taken := code in (250, 251):
        code, words = server.docmd("DATA")
    if code == 354:
        assert server.sock
        server.send(re.sub(rb"(?m)^\.", b"..", body.removesuffix(b"\r\n")))
        try:
            server.sock.settimeout(settings.EMAIL_FINAL_TIMEOUT)
            server.send(b"\r\n.\r\n")
            code, words = server.getreply()
            server.sock.settimeout(server.timeout)
        except OSError:
            code = 0
        if code // 100 == 2:
            return Reply(Verdict.SENT)
        if code // 100 not in (4, 5):
            return Reply(Verdict.UNKNOWN, "The mail server took the message, but gave no answer.")
    if code in (CLOSING, NOT_SIGNED_IN) or code // 100 not in (4, 5):
        return Reply(Verdict.TROUBLE, said(code, words))
    return _declined(server, _verdict_of_refusal(code, said(words), is_taken), code, words)


def _verdict_of_refusal(code: int, answer: str, was_taken: bool) -> Verdict:
    """Judge a 4xx or 5xx reply. `was_taken` says that the server had already accepted the recipient."""
    means_452 = code == TOO_MANY_RECIPIENTS and not was_taken  # 4.5.3.1.10: old servers say 552 for it
    is_temporary = code < 500 or means_452
    if _blames_the_address(answer, was_taken):
        return Verdict.RECIPIENT_LATER if is_temporary else Verdict.REFUSED
    return Verdict.LATER if is_temporary else Verdict.BLOCKED


def _blames_the_address(answer: str, was_taken: bool) -> bool:
    """Postfix holds a refusal of the sender until the recipient is named, so the step alone does not tell."""
    answer = re.sub(r"\S*@\S*", "", answer)
    if "sender" in answer.lower():
        return False
    code = ENHANCED_CODE.match(answer)
    if not code:
        is_full = not was_taken and FULL_MAILBOX.search(answer)
        return bool(is_full or NO_SUCH_RECIPIENT.search(answer))
    if was_taken:
        return code[1] == "1.1"
    if code[0].removeprefix("#") in ALSO_OF_RECIPIENT:
        return not OF_SENDER.search(answer)
    return bool(OF_RECIPIENT.match(code[1]))


def _declined(server: SMTP, verdict: Verdict, code: int, words: bytes) -> Reply:
    with suppress(OSError):  # the next message finds that the connection is gone
        server.rset()
    return Reply(verdict, said(code, words))
