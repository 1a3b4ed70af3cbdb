"""The `sms_templates` command, which lists the wording of every SMS text.

In India an operator delivers a text only if its template has been registered. The operator gives each template an id,
which then goes into the setting SANTULAN_SMS_TEMPLATES.
"""

from typing import Any

from django.conf import settings

from department.current import department
from schools.spreadsheet_writer import csv_text
from transfers.management.base import FileCommand
from transfers.messaging.texts import TEMPLATES, start_link, template_for_registration


class Command(FileCommand):
    """Lists the SMS templates."""

    help = "Print every SMS template, to register with an operator, beside the id that the settings give it."

    def handle(self, **options: Any) -> None:
        """Print each template in each language as CSV, and warn of ids in the settings that belong to none."""
        id_by_name = settings.SMS["TEMPLATES"]  # from SANTULAN_SMS_TEMPLATES
        text_by_name = {}
        for template in TEMPLATES:
            for language in department().languages:
                text_by_name[f"{template}.{language}"] = template_for_registration(template, language)
        rows = [(name, id_by_name.get(name, ""), text) for name, text in text_by_name.items()]
        self.stdout.write(csv_text(["name", "id", "text"], rows))
        # The texts share one link, which leads each teacher to her own page. Operators need links registered as well.
        self.note(f"Register this link too: {start_link()}")
        for name in sorted(id_by_name.keys() - text_by_name.keys()):
            self.note(f"warning: SANTULAN_SMS_TEMPLATES names {name}, which is no template.")
