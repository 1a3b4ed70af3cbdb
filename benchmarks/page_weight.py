"""python -m benchmarks.page_weight: how much smaller the demo's pages are once their templates' layout is removed."""

import gzip
import os
import tempfile
from copy import deepcopy

import django
from django.conf import settings
from django.core.cache import caches
from django.core.management import call_command
from django.test import Client, override_settings

from .measuring import table

GZIP_LEVEL = 1  # nginx's default, which deploy/nginx.conf keeps
TEACHER = "t1002"  # She may choose in the demo's open round.
# Each page's address, and the username of whoever opens it.
PAGES = {
    "sign-in": ("/accounts/login/", None),
    "a teacher's record": ("/rounds/winter/me/", TEACHER),
    "a teacher's choices": ("/rounds/winter/choices/", TEACHER),
    "a published round": ("/rounds/summer/", None),
    "its list of moves": ("/rounds/summer/results/", None),
}


def compressed_size(address: str, username: str | None) -> int:
    """Return the number of bytes that one page takes on the wire."""
    from accounts.models import User  # A model can be imported only after Django has been set up.

    for cache in caches.all():
        cache.clear()  # A cached part of a page may have come from the other loader.
    client = Client(HTTP_HOST="localhost")
    if username:
        client.force_login(User.objects.get(username=username))
    response = client.get(address)
    if response.status_code != 200:
        raise SystemExit(f"{address} answered {response.status_code}")
    return len(gzip.compress(response.content, GZIP_LEVEL))


def main() -> None:
    """Print each page's size with Django's own template loader, and with ours."""
    django.setup()
    call_command("migrate", verbosity=0)
    from transfers.demo.demo_data import fill_empty_database

    fill_empty_database()
    with_plain_loader = deepcopy(settings.TEMPLATES)
    with_plain_loader[0]["OPTIONS"]["loaders"] = [
        "django.template.loaders.filesystem.Loader",
        "django.template.loaders.app_directories.Loader",
    ]
    with table("page", "bytes with the layout", "without", "saved") as row:
        for name, (address, username) in PAGES.items():
            with override_settings(TEMPLATES=with_plain_loader):
                with_layout = compressed_size(address, username)
            without_layout = compressed_size(address, username)
            row(name, f"{with_layout:,}", f"{without_layout:,}", f"{1 - without_layout / with_layout:.0%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
        os.environ["SANTULAN_DATA_DIR"] = scratch
        os.environ["DATABASE_URL"] = f"sqlite:///{scratch}/db.sqlite3"
        os.environ["REDIS_URL"] = ""
        main()
