"""Builds the `SMS` setting from the SANTULAN_SMS_* environment variables, and checks them as the site starts.

`transfers.messaging.gateways` sends texts with this setting. The variables that describe the department's account are:

    URL, USER, PASSWORD   the gateway's address, and the account there
    SENDER                the registered name from which texts come
    KEY                   the secret with which each request to Mobile Seva, the government's gateway, is signed
    ENTITY_ID             the id under which the operators registered the department. Only Kannel, an open-source
                          gateway, sends it, and only if it is set.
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
# Indian operators pass only texts that match a registered SMS template, and give each template an id. An entry of
# SANTULAN_SMS_TEMPLATES gives the id of one template in one language. For example, code.en=1107000000000000001 is for
# the sign-in code in English. The templates' names are the keys of locale/en/sms.toml.
TEMPLATE_ENTRY = re.compile(r"([a-z_]+\.[a-z]+)=(\w+)")
HTTP_URL = re.compile("https?://[!-~]+")  # Only printable ASCII may follow the scheme, and no space.


def sms_settings(production: bool, languages: list[str]) -> dict[str, Any]:
    """Return the `SMS` setting, or raise ImproperlyConfigured. `languages` holds the shipped languages' codes.

    Two values of GATEWAY name no real gateway: "files" writes the texts to files, and "none" turns SMS off. A local
    site defaults to "files". In production that would swallow codes that teachers are waiting for, so there the default
    is "none".
    """
    default_gateway = "none" if production else "files"
    gateway = one_of("SANTULAN_SMS_GATEWAY", ("none", "files", *REQUIRED_VARIABLES), default=default_gateway)
    required = [f"SANTULAN_SMS_{name}" for name in REQUIRED_VARIABLES.get(gateway, ())]
    require(*required, needed_by="the SMS gateway")

    account_variables = ("URL", "USER", "PASSWORD", "SENDER", "KEY", "ENTITY_ID")
    gateway_account = {name: os.environ.get(f"SANTULAN_SMS_{name}", "") for name in account_variables}
    if gateway in REQUIRED_VARIABLES and not _is_http_url(gateway_account["URL"]):
        raise ImproperlyConfigured("SANTULAN_SMS_URL must be the gateway's whole address, from http:// or https:// on.")
    return gateway_account | {
        "GATEWAY": gateway,
        "TEMPLATES": _read_template_ids(),
        "LANGUAGE": one_of("SANTULAN_SMS_LANGUAGE", languages, default="en"),  # for a teacher who has chosen none
        "CODES_PER_DAY": whole_number("SANTULAN_SMS_CODES_PER_DAY", default=50_000),  # sign-in codes, site-wide
        "TIMEOUT": 60,  # seconds
        # This is the path of a private certificate authority's file, or "" to trust the system's authorities.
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
    except ValueError:  # The host is malformed, or reading `port` has found no number from 0 to 65535.
        return False
