"""`ChoicesTab` is a teacher's tab on the choices page, which posts what a browser would."""

from urllib.parse import urlencode

from tests.site.conftest import as_user
from tests.site.tabs import Tab

CHOICES = "/rounds/r/choices/"  # This page lists all her candidates.
OWN_CHOICES = "/rounds/r/choices/mine/"  # This page lists only the schools that she has ticked.


class ChoicesTab(Tab):
    def __init__(self, employee_id, address=CHOICES):
        super().__init__(as_user(employee_id), address)

    @property
    def schools(self):
        """Return the codes of the schools that the page lists, from top to bottom."""
        return [school.code for school in self.page.context["page"]]

    @property
    def status_bar(self):
        """Return the HTML of the bar that says whether her choices are saved."""
        _, _, from_the_bar = self.page.text.partition('id="status"')
        bar, _, _ = from_the_bar.partition('class="is-unsaved"')
        return bar

    def fields_of(self, button, tick=(), untick=(), **typed):
        """Return the fields that a browser would post for this button, after these changes to the form."""
        ticks = [code for code in [*self.fields.get("tick", []), *tick] if code not in untick]
        return self.fields | {"do": button, "tick": ticks} | typed

    def press(self, button, **changes):
        """Change the form, press a button, and return this tab, which now shows the page that came back."""
        self.save(**self.fields_of(button, **changes))
        return self

    def unanswered(self, button, **changes):
        """Return a press that got no answer, as choices.js sends it again."""
        return urlencode(self.fields_of(button, **changes), doseq=True)
