"""Hands SMS texts to a gateway, which is a service that passes them on to the mobile operators.

Each gateway has a function here that takes a `Text` and returns a `Reply`. SANTULAN_SMS_GATEWAY chooses one from
GATEWAYS, and `delivery.py` calls it through `SmsSender`. A `Text` has a mobile number (`to`), the whole message
(`words`), and the name and language of its `template`, as in "code.hi". A reply has one of these verdicts:

    SENT      The gateway took the text.
    QUEUED    The gateway has kept the text until it can reach an operator. It is not sent again.
    LATER     The gateway is busy. The text is tried again later.
    TROUBLE   No text can be sent just now. The whole channel pauses, and the text waits.
    REFUSED   The mobile number is bad. The text is given up.
    BLOCKED   The gateway refused for another reason, most likely to do with the sender. The text is tried again.
    UNFIT     The text cannot be offered to the gateway at all, and is given up.
    UNKNOWN   The text may have gone, so it is not sent again unless a person asks.

`printable_answer` joins whatever it is given into one short line of text, which the office is shown.
"""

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
from .replies import Reply, Verdict, printable_answer
from .texts import ExpiringText, Text

FORM_HEADERS = {"Content-Type": "application/x-www-form-urlencoded"}
MOST_ANSWER_BYTES = 2000  # No more of a response's body is read.
TRY_LATER_STATUSES = (429, 503)  # Too Many Requests, and Service Unavailable
WRONG_SETTINGS_STATUSES = (401, 404)  # The gateway's account or its URL is wrong.
BLAMES_THE_NUMBER = re.compile(r"(?i)number|mobile|receiver|recipient")
# No manual for Mobile Seva was found. These are the words and codes of its complaints about the department's account,
# as opposed to one message.
SEVA_ACCOUNT_ERROR = re.compile(r"(?i)^\W*(error\W*)?40[13]\b|credential|credit|balance|whitelist|hash")
SEVA_ANY_ERROR = re.compile(r"(?i)\W*(error|4\d\d)")  # An error begins like this, although its HTTP status is 200.


def _connect(url: SplitResult) -> HTTPConnection:
    """Open a connection to the gateway's host, and check its certificate if the URL is https."""
    host = url.hostname or ""
    timeout = settings.SMS["TIMEOUT"]
    if url.scheme == "https":
        context = tls_context(settings.SMS.get("CA_FILE", ""))  # It trusts the authority in that file, if one is set.
        connection: HTTPConnection = HTTPSConnection(host, url.port, timeout=timeout, context=context)
    else:
        connection = HTTPConnection(host, url.port, timeout=timeout)
    connection.connect()
    return connection


def _call_gateway(method: str, fields: dict[str, str], judge_response: Callable[[int, str], Reply]) -> Reply:
    """Send these fields to the gateway by "GET" or "POST", and return `judge_response(http_status, body)`.

    Connecting is a step of its own. A failure there means that the text has not gone, but after it the text may have.
    """
    url = urlsplit(settings.SMS["URL"])
    form = urlencode(fields)
    try:
        connection = _connect(url)
    except SSLCertVerificationError as error:
        return Reply(Verdict.TROUBLE, explain_refusal(error, server="SMS gateway", variable="SANTULAN_SMS_CA_FILE"))
    except OSError as error:
        return Reply(Verdict.TROUBLE, f"The SMS gateway cannot be reached ({type(error).__name__}).")
    with closing(connection):
        try:
            if method == "POST":
                connection.request("POST", _path_with_query(url), form, FORM_HEADERS)
            else:
                connection.request("GET", _path_with_query(url, form))
            response = connection.getresponse()
            return judge_response(response.status, printable_answer(response.read(MOST_ANSWER_BYTES)))
        except (OSError, HTTPException):
            return Reply(Verdict.UNKNOWN, "The SMS gateway took the request, but gave no answer.")


def _path_with_query(url: SplitResult, extra_query: str = "") -> str:
    """Return the path to request, with the URL's own query and then `extra_query`."""
    path = url.path or "/"
    query = "&".join(part for part in (url.query, extra_query) if part)
    return f"{path}?{query}" if query else path


def _reply_by_status(status: int, body: str) -> Reply:
    """Judge a response by its HTTP status, once it is known not to be the gateway's way of accepting a text."""
    is_redirect = 300 <= status < 400
    if status in TRY_LATER_STATUSES:
        verdict = Verdict.LATER
    elif status in WRONG_SETTINGS_STATUSES or is_redirect:
        verdict = Verdict.TROUBLE
    elif 400 <= status < 500:
        verdict = _verdict_of_refusal(body)
    else:  # A server error, or a success in an unknown form, does not show whether the text went.
        verdict = Verdict.UNKNOWN
    return Reply(verdict, printable_answer(status, body))


def _verdict_of_refusal(body: str) -> Verdict:
    """Return REFUSED if the gateway's refusal blames the recipient's number, and BLOCKED if it does not."""
    # A complaint about the "sender number" also speaks of a number, but not of the recipient's.
    blames_recipient = BLAMES_THE_NUMBER.search(body) and "sender" not in body.lower()
    return Verdict.REFUSED if blames_recipient else Verdict.BLOCKED


def _template_id(text: Text) -> str:
    """Return the id under which the text's template is registered with the operators, or "" if it has none."""
    return settings.SMS["TEMPLATES"].get(text.template, "")


def _unregistered_reply(text: Text) -> Reply:
    """Return the reply for a text that cannot be sent because its template has no id."""
    return Reply(Verdict.UNFIT, f"SANTULAN_SMS_TEMPLATES has no id for {text.template}.")


def kannel(text: Text) -> Reply:
    """Send the text through Kannel, an open-source gateway. Template ids are needed only if the site has set any."""
    sms = settings.SMS
    if sms["TEMPLATES"] and not _template_id(text):
        return _unregistered_reply(text)
    fields = {
        "username": sms["USER"],
        "password": sms["PASSWORD"],
        "from": sms["SENDER"],
        "to": text.to,
        "text": text.words,
        "charset": "UTF-8",
        "coding": "2" if text.is_unicode else "0",  # UCS-2, or the seven-bit alphabet
    }
    if isinstance(text, ExpiringText):  # It holds a sign-in code, which has `minutes` left to run.
        fields["validity"] = str(text.minutes)  # The text is dropped if it cannot be delivered in this time.
    # Kannel passes the department's and the template's registered ids to the operator as parameters of SMPP, the
    # protocol that it speaks to operators.
    registered_ids = {"entity_id": sms["ENTITY_ID"], "template_id": _template_id(text)}
    smpp_parameters = urlencode({name: value for name, value in registered_ids.items() if value})
    if smpp_parameters:
        fields["meta-data"] = f"?smpp?{smpp_parameters}"
    return _call_gateway("GET", fields, _judge_kannel_response)


def _judge_kannel_response(status: int, body: str) -> Reply:
    """Judge Kannel's response. Status 202 accepts the text, and a body that begins "3:" says that it is only queued."""
    if status == 202:
        if body.startswith("3:"):
            return Reply(Verdict.QUEUED, printable_answer(status, body))
        return Reply(Verdict.SENT)
    if "Authorization failed" in body:
        return Reply(Verdict.TROUBLE, printable_answer(status, body))
    return _reply_by_status(status, body)


def mobile_seva(text: Text) -> Reply:
    """Send the text through Mobile Seva, the Indian government's gateway.

    This was written from public client code, and has never been run against the live service.
    """
    sms = settings.SMS
    if not _template_id(text):
        return _unregistered_reply(text)
    is_sign_in_code = text.template.startswith("code.")  # Mobile Seva calls that an OTP, a one-time password.
    if text.is_unicode:  # Mobile Seva takes such a text as HTML character references.
        content = "".join(f"&#{ord(character)};" for character in text.words)
        service_type = "unicodeotpmsg" if is_sign_in_code else "unicodemsg"
    else:
        content = text.words
        service_type = "otpmsg" if is_sign_in_code else "singlemsg"
    fields = {
        "username": sms["USER"],
        "password": hashlib.sha1(sms["PASSWORD"].encode()).hexdigest(),
        "senderid": sms["SENDER"],
        "content": content,
        "mobileno": text.to.removeprefix("+91"),
        "templateid": _template_id(text),
        "smsservicetype": service_type,
        # This signs the request with the department's secret key.
        "key": hashlib.sha512((sms["USER"] + sms["SENDER"] + content + sms["KEY"]).encode()).hexdigest(),
    }
    return _call_gateway("POST", fields, _judge_mobile_seva_response)


def _judge_mobile_seva_response(status: int, body: str) -> Reply:
    """Judge Mobile Seva's response. A body that begins "402,MsgID" means that it has accepted the text."""
    if body.startswith("402,MsgID"):
        return Reply(Verdict.SENT)
    if SEVA_ACCOUNT_ERROR.search(body):
        return Reply(Verdict.TROUBLE, body)
    if status == 200 and SEVA_ANY_ERROR.match(body):
        return Reply(_verdict_of_refusal(body), body)
    return _reply_by_status(status, body)


def to_a_file(text: Text) -> Reply:
    """Write the text to a file under sms/ in the data folder, and send nothing. A local site does this by default."""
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


class SmsSender:
    """Sends the SMS channel's texts. `delivery.py` expects `at_once`, `send` and `close` of each channel's class."""

    at_once = 8  # This many texts may be on their way at the same time, each from its own thread.

    def send(self, text: Text) -> Reply:
        """Send one text through the gateway that the settings choose."""
        send_through_gateway = GATEWAYS[settings.SMS["GATEWAY"]]
        return send_through_gateway(text)

    def close(self) -> None:
        """Do nothing, since each text has a connection of its own."""
