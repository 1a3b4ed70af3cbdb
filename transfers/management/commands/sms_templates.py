from typing import Any

from django.conf import settings

from department.current import department
from schools.spreadsheet_writer import csv_text
from transfers.management.base import FileCommand
from transfers.messaging.texts import TEMPLATES, start_link, template_for_registration


class Command(FileCommand):
    help = "Print every SMS template, to register with an operator, beside the id that the settings give it."

    def handle(self, **options: Any) -> None:
        ids = settings.SMS["TEMPLATES"]
        texts = {
            f"{name}.{code}": template_for_registration(name, code)
            for name in TEMPLATES
            for code in department().languages
        }
        self.stdout.write(
            csv_text(["name", "id", "text"], ((name, ids.get(name, ""), text) for name, text in texts.items()))
        )
        self.note(f"Register this link too: {start_link()}")
        for name in sorted(ids.keys() - texts.keys()):
            self.note(f"warning: SANTULAN_SMS_TEMPLATES names {name}, which is no template.")
