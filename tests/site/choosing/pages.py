"""A teacher's tab on the choices page, which posts what a browser would."""

from urllib.parse import urlencode

from tests.site.conftest import as_user
from tests.site.tabs import Tab

CHOICES, MINE = "/rounds/r/choices/", "/rounds/r/choices/mine/"


class ChoicesTab(Tab):
    def __init__(self, who, address=CHOICES):
        super().__init__(as_user(who), address)

    @property
    def schools(self):
        return [school.code for school in self.page.context["page"]]

    @property
    def bar(self):
        return self.page.text.partition('id="status"')[2].partition('class="is-unsaved"')[0]

    def fields_of(self, button, tick=(), untick=(), **typed):
        ticks = [code for code in [*self.fields.get("tick", []), *tick] if code not in untick]
        return self.fields | {"do": button, "tick": ticks} | typed

    def press(self, button, **changes):
        self.save(**self.fields_of(button, **changes))
        return self

    def unanswered(self, button, **changes):
        """Return a press as choices.js sends it again."""
        return urlencode(self.fields_of(button, **changes), doseq=True)
