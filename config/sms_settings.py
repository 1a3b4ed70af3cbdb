"""The SMS gateway, from the environment."""

import os
import re
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from .environment import authority_file, one_of, require, whole_number

NEEDS = {"kannel": ("URL", "USER", "PASSWORD", "SENDER"), "mobile-seva": ("URL", "USER", "PASSWORD", "SENDER", "KEY")}


def sms_settings(production: bool, languages: list[str]) -> dict[str, Any]:
    """In production, files would take codes that nobody gets, so there SMS is off until it has a gateway."""
    gateway = one_of("SANTULAN_SMS_GATEWAY", ("none", "files", *NEEDS), "none" if production else "files")
    require(*(f"SANTULAN_SMS_{name}" for name in NEEDS.get(gateway, ())), by="the SMS gateway")
    given = {name: os.environ.get(f"SANTULAN_SMS_{name}", "") for name in (*NEEDS["mobile-seva"], "ENTITY_ID")}
    if gateway in NEEDS and not _is_an_address(given["URL"]):
        raise ImproperlyConfigured("SANTULAN_SMS_URL must be the gateway's whole address, from http:// or https:// on.")
    ids = {}
    for entry in filter(None, re.split(r"[,\s]+", os.environ.get("SANTULAN_SMS_TEMPLATES", ""))):
        if not (found := re.fullmatch(r"([a-z_]+\.[a-z]+)=(\w+)", entry)):
            raise ImproperlyConfigured(
                f"SANTULAN_SMS_TEMPLATES has {entry!r}. Write each as code.en=1107000000000000001."
            )
        ids[found[1]] = found[2]
    return given | {
        "GATEWAY": gateway,
        "TEMPLATES": ids,
        "LANGUAGE": one_of("SANTULAN_SMS_LANGUAGE", languages, "en"),
        "CODES_PER_DAY": whole_number("SANTULAN_SMS_CODES_PER_DAY", 50_000),
        "TIMEOUT": 60,
        "CA_FILE": authority_file("SANTULAN_SMS_CA_FILE"),
    }


def _is_an_address(url: str) -> bool:
    try:
        return bool(re.fullmatch("https?://[!-~]+", url) and urlsplit(url).hostname and urlsplit(url).port != 0)
    except ValueError:
        return False
