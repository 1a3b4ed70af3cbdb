"""Builds the `SMS` setting from the SANTULAN_SMS_* environment variables, and checks them as the site starts.

`transfers.messaging.gateways` sends texts with this setting.
"""

import os
import re
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from .environment import authority_file, one_of, require, whole_number

# For each real gateway, the variables that must be set. Each name follows "SANTULAN_SMS_".
REQUIRED_VARIABLES = {
    "kannel": ("URL", "USER", "PASSWORD", "SENDER"),
    "mobile-seva": ("URL", "USER", "PASSWORD", "SENDER", "KEY"),
}
# Indian operators pass only texts that were registered with them, and give each an id. An entry of
# SANTULAN_SMS_TEMPLATES gives the id of one text in one language, as in code.en=1107000000000000001.
TEMPLATE_ENTRY = re.compile(r"([a-z_]+\.[a-z]+)=(\w+)")
HTTP_URL = re.compile("https?://[!-~]+")  # Only printable ASCII may follow the scheme, and no space.


def sms_settings(production: bool, languages: list[str]) -> dict[str, Any]:
    """Return the `SMS` setting, or raise ImproperlyConfigured. `languages` holds the shipped languages' codes.

    Without a gateway, a local site writes its texts to files. In production that would swallow codes that teachers
    are waiting for, so there SMS is off until it has a gateway.
    """
    default_gateway = "none" if production else "files"
    gateway = one_of("SANTULAN_SMS_GATEWAY", ("none", "files", *REQUIRED_VARIABLES), default_gateway)
    required = [f"SANTULAN_SMS_{name}" for name in REQUIRED_VARIABLES.get(gateway, ())]
    require(*required, needed_by="the SMS gateway")

    account_variables = ("URL", "USER", "PASSWORD", "SENDER", "KEY", "ENTITY_ID")
    gateway_account = {name: os.environ.get(f"SANTULAN_SMS_{name}", "") for name in account_variables}
    if gateway in REQUIRED_VARIABLES and not _is_http_url(gateway_account["URL"]):
        raise ImproperlyConfigured("SANTULAN_SMS_URL must be the gateway's whole address, from http:// or https:// on.")
    return gateway_account | {
        "GATEWAY": gateway,
        "TEMPLATES": _read_template_ids(),
        "LANGUAGE": one_of("SANTULAN_SMS_LANGUAGE", languages, "en"),  # for a teacher who has chosen none
        "CODES_PER_DAY": whole_number("SANTULAN_SMS_CODES_PER_DAY", 50_000),  # sign-in codes, for the whole site
        "TIMEOUT": 60,  # seconds
        "CA_FILE": authority_file("SANTULAN_SMS_CA_FILE"),
    }


def _read_template_ids() -> dict[str, str]:
    """Return the ids in SANTULAN_SMS_TEMPLATES, as in {"code.en": "1107000000000000001"}."""
    entries = re.split(r"[,\s]+", os.environ.get("SANTULAN_SMS_TEMPLATES", ""))
    template_ids = {}
    for entry in filter(None, entries):
        match = TEMPLATE_ENTRY.fullmatch(entry)
        if not match:
            raise ImproperlyConfigured(
                f"SANTULAN_SMS_TEMPLATES has {entry!r}. Write each as code.en=1107000000000000001."
            )
        template, template_id = match.groups()
        template_ids[template] = template_id
    return template_ids


def _is_http_url(url: str) -> bool:
    """Return whether this is an http or https address with a host, and with a usable port if it gives one."""
    if not HTTP_URL.fullmatch(url):
        return False
    try:
        parts = urlsplit(url)
        return bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
