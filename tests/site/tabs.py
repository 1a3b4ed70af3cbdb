"""This module imitates a browser's tab that stays open on a form while other things happen."""

from html.parser import HTMLParser


class FormFields(HTMLParser):
    """Collects in `data` what a browser would send if nothing on the page were touched."""

    def __init__(self, response):
        super().__init__()
        self.data = {}
        self.open_tag = None  # "select" or "textarea", once the parser has entered one
        self.open_name = None  # the name of that field
        self.feed(response.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "input" and "name" in given:
            self._add_input(given)
        elif tag in ("select", "textarea"):
            self.open_tag = tag
            self.open_name = given["name"]
        elif tag == "option" and (self.open_name not in self.data or "selected" in given):
            # A list sends its first option, unless a later one is selected.
            self.data[self.open_name] = [given["value"]]

    def _add_input(self, attributes):
        """Add the value of an <input>, unless it is a file or a box that is not ticked."""
        if attributes.get("type") == "file":
            return
        can_be_ticked = attributes.get("type") in ("checkbox", "radio")
        if can_be_ticked and "checked" not in attributes:
            return
        default = "on" if can_be_ticked else ""
        self.data.setdefault(attributes["name"], []).append(attributes.get("value", default))

    def handle_data(self, data):
        if self.open_tag == "textarea":
            # A browser drops the line break after the opening tag, and sends the others as CRLF.
            self.data[self.open_name] = [data.removeprefix("\n").replace("\r\n", "\n").replace("\n", "\r\n")]
            self.open_tag = None


class Tab:
    """Opens a page now, and posts its form later. To untick a box, give [] as its value."""

    def __init__(self, client, address):
        self.client = client
        self.page = client.get(address, follow=True)
        assert self.page.status_code == 200

    @property
    def fields(self):
        """Return the values that the page now holds, as a list for each field's name."""
        return FormFields(self.page).data

    def save(self, **typed):
        """Post the form with these boxes changed. The tab then shows the page that came back."""
        self.page = self.client.post(self.page.wsgi_request.get_full_path(), self.fields | typed, follow=True)
        return self.page
