"""Where things are, and reading settings from the environment."""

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
ASSET_DIR = PACKAGE_DIR if INSTALLED else PACKAGE_DIR.parent


def data_dir() -> Path:
    default = "~/.local/share/santulan" if INSTALLED else ASSET_DIR / "data"
    try:
        return Path(os.environ.get("SANTULAN_DATA_DIR") or default).expanduser().resolve()
    except RuntimeError as error:
        raise ImproperlyConfigured("this user has no home folder. Set SANTULAN_DATA_DIR to a full path.") from error


def forget_closed_home() -> None:
    """A service may inherit root's HOME. reportlab and libpq look there, and can bear only its being absent."""
    try:
        os.stat(os.path.expanduser("~/.santulan"))
    except FileNotFoundError:
        pass
    except OSError:
        os.environ["HOME"] = "/nonexistent"


def require(*names: str, by: str = "production") -> None:
    if missing := [name for name in names if not os.environ.get(name)]:
        raise ImproperlyConfigured(f"{by} needs {', '.join(missing)} in the environment.")


def one_of(name: str, choices: Collection[str], default: str) -> str:
    value = os.environ.get(name) or default
    if value not in choices:
        raise ImproperlyConfigured(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value


def whole_number(name: str, default: int) -> int:
    value = os.environ.get(name) or str(default)
    if not value.isdecimal():
        raise ImproperlyConfigured(f"{name} must be a whole number, not {value!r}.")
    return int(value)


def mail_address(name: str) -> str:
    """With the name before it quoted, as a comma or a bracket there needs."""
    if not (given := os.environ.get(name, "").strip()):
        return ""
    parts = re.fullmatch(r"([^<>]*)<([^<>]+)>", given)
    words, address = (part.strip() for part in (parts.groups() if parts else ("", given)))
    try:
        return str(Address(unquote(words), addr_spec=address))
    except (ValueError, HeaderParseError, IndexError):
        raise ImproperlyConfigured(f"{name} must be one address, as in Transfers <transfers@example.org>.") from None


def authority_file(name: str) -> str:
    """Return the path of a private certificate authority's PEM file, or "" if the variable is not set."""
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
    """A # can only be part of the password, as these addresses have no fragment."""
    login, at, place = os.environ.get(name, "").rpartition("@")
    url = login.replace("#", "%23") + at + place
    try:
        for address in re.split(r"[;,](?=\w+://)", url) if at else ():  # Redis may have several
            _ = urlsplit(address).port
    except ValueError:
        # Not chained: the cause quotes the password.
        raise ImproperlyConfigured(
            f"{name} must look like scheme://user:password@host:port/name. "
            "In a password, write / ? [ ] % as %2F %3F %5B %5D %25."
        ) from None
    return url


def redis_url() -> str:
    """Celery's manual writes CERT_REQUIRED, where the cache's client knows only `required`."""
    return re.sub(r"(?<=ssl_cert_reqs=)CERT_(\w+)", lambda found: found[1].lower(), service_url("REDIS_URL"))


def generated_secret(folder: Path) -> str:
    path = folder / "secret-key"
    if not path.exists():
        # Linking a finished file means that processes starting together agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.link(draft.name, path)
    return path.read_text()
