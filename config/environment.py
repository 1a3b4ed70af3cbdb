"""Finds the site's folders, and reads and checks the environment variables from which the settings are made.

A parameter called `name` is the name of a variable. A bad value raises ImproperlyConfigured, with a message that tells
whoever runs the site what to write.
"""

import os
import re
import secrets
import ssl
import tempfile
from collections.abc import Collection
from contextlib import suppress
from email.errors import HeaderParseError
from email.headerregistry import Address
from email.utils import unquote
from pathlib import Path
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

PACKAGE_DIR = Path(__file__).resolve().parent
# A wheel carries templates/, static/ and locale/ inside this package.
INSTALLED = (PACKAGE_DIR / "templates").is_dir()
ASSET_DIR = PACKAGE_DIR if INSTALLED else PACKAGE_DIR.parent  # the folder that holds those three

NAME_AND_EMAIL = re.compile(r"([^<>]*)<([^<>]+)>")  # Transfers <transfers@example.org>
# REDIS_URL may list several servers. Celery splits such a list at semicolons, and Django's cache at commas too.
BETWEEN_URLS = re.compile(r"[;,](?=\w+://)")
CELERY_CERT_OPTION = re.compile(r"(?<=ssl_cert_reqs=)CERT_(\w+)")  # as in ?ssl_cert_reqs=CERT_REQUIRED


def data_dir() -> Path:
    """Return the folder for the files that the site writes, such as a local database and the secret key."""
    default = "~/.local/share/santulan" if INSTALLED else ASSET_DIR / "data"
    try:
        return Path(os.environ.get("SANTULAN_DATA_DIR") or default).expanduser().resolve()
    except RuntimeError as error:  # `expanduser` raises this if it cannot tell what ~ stands for.
        raise ImproperlyConfigured("this user has no home folder. Set SANTULAN_DATA_DIR to a full path.") from error


def replace_unreadable_home() -> None:
    """Point HOME at a folder that does not exist, if this process is not allowed to look inside the real one.

    A service may inherit root's HOME. reportlab and libpq look for files there. They cope with a folder that is
    absent, but fail on one that is forbidden.
    """
    try:
        os.stat(os.path.expanduser("~/.santulan"))  # Any name would do: only the kind of error matters.
    except FileNotFoundError:
        pass
    except OSError:
        os.environ["HOME"] = "/nonexistent"


def require(*names: str, needed_by: str = "production") -> None:
    """Raise ImproperlyConfigured unless all these variables are set. `needed_by` says what needs them."""
    if missing := [name for name in names if not os.environ.get(name)]:
        raise ImproperlyConfigured(f"{needed_by} needs {', '.join(missing)} in the environment.")


def one_of(name: str, choices: Collection[str], default: str) -> str:
    """Return the variable's value, or the default if it is unset or empty. `choices` are the allowed values."""
    value = os.environ.get(name) or default
    if value not in choices:
        raise ImproperlyConfigured(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value


def whole_number(name: str, default: int) -> int:
    """Return the variable's value, which must be a whole number, or the default if it is unset or empty."""
    value = os.environ.get(name) or str(default)
    if not value.isdecimal():
        raise ImproperlyConfigured(f"{name} must be a whole number, not {value!r}.")
    return int(value)


def mail_address(name: str) -> str:
    """Return the variable's email address in a form that is fit for a From header, or "" if it is not set.

    A display name is put in quotes if it needs them, as it does when it holds a comma or a bracket.
    """
    value = os.environ.get(name, "").strip()
    if not value:
        return ""
    match = NAME_AND_EMAIL.fullmatch(value)
    display_name = match[1].strip() if match else ""
    address = match[2].strip() if match else value
    try:
        return str(Address(unquote(display_name), addr_spec=address))
    except (ValueError, HeaderParseError, IndexError):
        raise ImproperlyConfigured(f"{name} must be one address, as in Transfers <transfers@example.org>.") from None


def authority_file(name: str) -> str:
    """Return the path of a private certificate authority's PEM file, or "" if the variable is not set.

    The site needs one to trust a mail server or an SMS gateway whose certificate no public authority has signed.
    """
    path = os.environ.get(name, "")
    if path:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
        except OSError as error:
            raise ImproperlyConfigured(
                f"{name} must be the path of a PEM file that holds the authority's certificate. "
                f"{path} cannot be read as one ({type(error).__name__})."
            ) from None
    return path


def service_url(name: str) -> str:
    """Return the variable's URL of a database or of Redis, with any # in its password escaped, or "" if it is not set.

    These URLs have no fragment, so a # can only be part of the password. Raise ImproperlyConfigured if some other
    character in the password keeps the URL from being parsed. A bare % is not caught, since the URL still parses.
    """
    credentials, at_sign, location = os.environ.get(name, "").rpartition("@")
    url = credentials.replace("#", "%23") + at_sign + location
    if not at_sign:  # There is no password to check.
        return url
    try:
        for server_url in BETWEEN_URLS.split(url):
            _ = urlsplit(server_url).port  # Reading the port raises ValueError if the URL is malformed.
    except ValueError:
        # The cause is not chained, because it quotes the password.
        raise ImproperlyConfigured(
            f"{name} must look like scheme://user:password@host:port/name. "
            "In a password, write / ? [ ] % as %2F %3F %5B %5D %25."
        ) from None
    return url


def redis_url() -> str:
    """Return REDIS_URL in a form that both Celery and the cache accept, or "" if it is not set.

    Celery's manual writes CERT_REQUIRED, where the cache's client knows only `required`.
    """
    return CELERY_CERT_OPTION.sub(lambda match: match[1].lower(), service_url("REDIS_URL"))


def generated_secret(folder: Path) -> str:
    """Return the SECRET_KEY for a site outside production that sets none. It is made once, and kept in `folder`.

    The folder must exist already.
    """
    path = folder / "secret-key"
    if not path.exists():
        # A hard link appears whole and never replaces a file, so processes that start together all read the first key.
        with tempfile.NamedTemporaryFile("w", dir=folder) as new_file, suppress(FileExistsError):
            new_file.write(secrets.token_urlsafe(50))
            new_file.flush()
            os.link(new_file.name, path)
    return path.read_text()
