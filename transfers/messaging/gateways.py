"""SMS gateways. Each takes a text and gives a reply, and SANTULAN_SMS_GATEWAY chooses one."""

import hashlib
import re
import secrets
from collections.abc import Callable
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from ssl import SSLCertVerificationError
from urllib.parse import SplitResult, urlencode, urlsplit

from django.conf import settings
from django.utils import timezone

from .certificates import explain_refusal, tls_context
from .replies import Reply, Verdict, said
from .texts import ExpiringText, Text

FORM = {"Content-Type": "application/x-www-form-urlencoded"}
TRY_LATER = (429, 503)
# No manual was found. These are the words and codes of complaints about the account, and not about one message.
SEVA_ACCOUNT = re.compile(r"(?i)^\W*(error\W*)?40[13]\b|credential|credit|balance|whitelist|hash")
OF_THE_NUMBER = re.compile(r"(?i)number|mobile|receiver|recipient")


def _connect(address: SplitResult) -> HTTPConnection:
    host, timeout = address.hostname or "", settings.SMS["TIMEOUT"]
    if address.scheme == "https":
        context = tls_context(settings.SMS.get("CA_FILE", ""))
        connection: HTTPConnection = HTTPSConnection(host, address.port, timeout=timeout, context=context)
    else:
        connection = HTTPConnection(host, address.port, timeout=timeout)
    connection.connect()
    return connection


def _ask(fields: dict[str, str], post: bool, read: Callable[[int, str], Reply]) -> Reply:
    address, form = urlsplit(settings.SMS["URL"]), urlencode(fields)
    query = "&".join(filter(None, [address.query, "" if post else form]))
    try:
        connection = _connect(address)
    except SSLCertVerificationError as error:
        return Reply(Verdict.TROUBLE, explain_refusal(error, "SMS gateway", "SANTULAN_SMS_CA_FILE"))
    except OSError as error:
        return Reply(Verdict.TROUBLE, f"The SMS gateway cannot be reached ({type(error).__name__}).")
    with closing(connection):
        try:
            path = (address.path or "/") + f"?{query}" * bool(query)
            connection.request("POST" if post else "GET", path, form if post else None, FORM if post else {})
            answer = connection.getresponse()
            return read(answer.status, said(answer.read(2000)))
        except (OSError, HTTPException):
            return Reply(Verdict.UNKNOWN, "The SMS gateway took the request, but gave no answer.")


def _by_status(status: int, body: str) -> Reply:
    """For an answer that is not an acceptance."""
    if status in TRY_LATER:
        verdict = Verdict.LATER
    elif status in (401, 404) or status // 100 == 3:  # the address or the account is wrong
        verdict = Verdict.TROUBLE
    else:
        verdict = _refusal(body) if status // 100 == 4 else Verdict.UNKNOWN
    return Reply(verdict, said(status, body))


def _refusal(body: str) -> Verdict:
    return Verdict.REFUSED if OF_THE_NUMBER.search(body) and "sender" not in body.lower() else Verdict.BLOCKED


def _template_id(text: Text) -> str:
    return settings.SMS["TEMPLATES"].get(text.template, "")


def _unregistered(text: Text) -> Reply:
    return Reply(Verdict.UNFIT, f"SANTULAN_SMS_TEMPLATES has no id for {text.template}.")


def kannel(text: Text) -> Reply:
    def read(status: int, body: str) -> Reply:
        if status == 202:
            return Reply(Verdict.QUEUED, said(status, body)) if body.startswith("3:") else Reply(Verdict.SENT)
        return (
            Reply(Verdict.TROUBLE, said(status, body)) if "Authorization failed" in body else _by_status(status, body)
        )

    sms = settings.SMS
    if sms["TEMPLATES"] and not _template_id(text):
        return _unregistered(text)
    fields = {"username": sms["USER"], "password": sms["PASSWORD"], "from": sms["SENDER"], "to": text.to}
    fields |= {"text": text.words, "charset": "UTF-8", "coding": "2" if text.is_unicode else "0"}
    if isinstance(text, ExpiringText):
        fields["validity"] = str(text.minutes)
    ids = {"entity_id": sms["ENTITY_ID"], "template_id": _template_id(text)}
    if tags := urlencode({name: value for name, value in ids.items() if value}):
        fields["meta-data"] = f"?smpp?{tags}"
    return _ask(fields, False, read)


def mobile_seva(text: Text) -> Reply:
    """Written from public client code, and never run against the live service."""

    def read(status: int, body: str) -> Reply:
        if body.startswith("402,MsgID"):
            return Reply(Verdict.SENT)
        if SEVA_ACCOUNT.search(body):
            return Reply(Verdict.TROUBLE, body)
        is_an_error = status == 200 and re.match(r"(?i)\W*(error|4\d\d)", body)
        return Reply(_refusal(body), body) if is_an_error else _by_status(status, body)

    sms = settings.SMS
    if not _template_id(text):
        return _unregistered(text)
    content = "".join(f"&#{ord(letter)};" for letter in text.words) if text.is_unicode else text.words
    kinds = ("singlemsg", "otpmsg") if not text.is_unicode else ("unicodemsg", "unicodeotpmsg")
    fields = {
        "username": sms["USER"],
        "password": hashlib.sha1(sms["PASSWORD"].encode()).hexdigest(),
        "senderid": sms["SENDER"],
        "content": content,
        "mobileno": text.to.removeprefix("+91"),
        "templateid": _template_id(text),
        "smsservicetype": kinds[text.template.startswith("code.")],
        "key": hashlib.sha512((sms["USER"] + sms["SENDER"] + content + sms["KEY"]).encode()).hexdigest(),
    }
    return _ask(fields, True, read)


def to_a_file(text: Text) -> Reply:
    folder = settings.DATA_DIR / "sms"
    try:
        folder.mkdir(exist_ok=True)
        path = folder / f"{timezone.now():%Y%m%d-%H%M%S-%f}-{secrets.token_hex(4)}.txt"
        path.write_text(f"To: {text.to}\nTemplate: {text.template}\n\n{text.words}\n", encoding="utf-8")
    except OSError as error:
        return Reply(Verdict.TROUBLE, f"The SMS folder cannot be written ({type(error).__name__}).")
    return Reply(Verdict.SENT)


GATEWAYS: dict[str, Callable[[Text], Reply]] = {
    "none": lambda _: Reply(Verdict.UNFIT, "This site has no SMS gateway."),
    "files": to_a_file,
    "kannel": kannel,
    "mobile-seva": mobile_seva,
}


class Texter:
    at_once = 8

    def send(self, text: Text) -> Reply:
        return GATEWAYS[settings.SMS["GATEWAY"]](text)

    def close(self) -> None:
        """Each text has a connection of its own."""
