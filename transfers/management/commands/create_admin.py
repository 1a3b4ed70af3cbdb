from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.urls import reverse

from accounts.models import Role, User
from transfers.common.audit import COMMAND_LINE
from transfers.management.site import SiteCommand
from transfers.people.staffing import add_staff, reset_staff


class Command(SiteCommand):
    help = "Add an administrator, and print the one-time code with which she sets her password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--name", default="")
        parser.add_argument("--reset", action="store_true", help="clear an administrator's password and authenticator")

    def handle(self, **options: Any) -> None:
        self.require_tables()
        if not options["reset"]:
            user, slip = add_staff(COMMAND_LINE, options["email"], options["name"], Role.ADMINISTRATOR)
        elif found := User.objects.filter(email=options["email"].lower(), role=Role.ADMINISTRATOR).first():
            user, slip = found, reset_staff(COMMAND_LINE, found)
        else:
            raise CommandError(f"No administrator has the email {options['email']}.")
        self.note(f"Open {settings.SITE_URL}{reverse('activate')} and enter {user.email} with this code:")
        self.stdout.write(slip.code)
