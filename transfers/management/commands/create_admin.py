"""The `create_admin` command, with which a site gets its first administrator, or one who is locked out gets back in."""

from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.urls import reverse

from accounts.models import Role, User
from transfers.common.audit import COMMAND_LINE
from transfers.management.site import SiteCommand
from transfers.people.staff_accounts import add_staff, reset_staff


class Command(SiteCommand):
    """Adds an administrator, or resets one's sign-in."""

    help = "Add an administrator, and print the one-time code with which she sets her password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--name", default="")
        parser.add_argument("--reset", action="store_true", help="clear an administrator's password and authenticator")

    def handle(self, **options: Any) -> None:
        """Add the administrator, or with --reset clear her sign-in, and print her one-time code."""
        self.require_tables()  # This creates the tables if the database is empty.
        if not options["reset"]:
            user, slip = add_staff(COMMAND_LINE, options["email"], options["name"], Role.ADMINISTRATOR)
        elif administrator := User.objects.filter(email=options["email"].lower(), role=Role.ADMINISTRATOR).first():
            user = administrator
            slip = reset_staff(COMMAND_LINE, administrator)
        else:
            raise CommandError(f"No administrator has the email {options['email']}.")
        # The note goes to standard error, so that standard output holds only the code.
        self.note(f"Open {settings.SITE_URL}{reverse('activate')} and enter {user.email} with this code:")
        self.stdout.write(slip.code)
