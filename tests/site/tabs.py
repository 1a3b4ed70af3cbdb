"""A browser's tab that stays open on a form while other things happen."""

from html.parser import HTMLParser


class FormFields(HTMLParser):
    """What a browser would send, if nothing on the page were touched."""

    def __init__(self, response):
        super().__init__()
        self.data = {}
        self.open_tag = self.open_name = None
        self.feed(response.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "input" and "name" in given:
            is_a_choice = given.get("type") in ("checkbox", "radio")
            if given.get("type") != "file" and (not is_a_choice or "checked" in given):
                self.data.setdefault(given["name"], []).append(given.get("value", "on" if is_a_choice else ""))
        elif tag in ("select", "textarea"):
            self.open_tag, self.open_name = tag, given["name"]
        elif tag == "option" and (self.open_name not in self.data or "selected" in given):
            self.data[self.open_name] = [given["value"]]

    def handle_data(self, data):
        if self.open_tag == "textarea":
            # A browser drops the line break after the opening tag, and sends the others as CRLF.
            self.data[self.open_name] = [data.removeprefix("\n").replace("\r\n", "\n").replace("\n", "\r\n")]
            self.open_tag = None


class Tab:
    """Opens a page now, and posts its form later. Type [] into a tick box to untick it."""

    def __init__(self, client, address):
        self.client = client
        self.page = client.get(address, follow=True)
        assert self.page.status_code == 200

    @property
    def fields(self):
        return FormFields(self.page).data

    def save(self, **typed):
        """Post the form with these boxes changed. The tab then shows the page that came back."""
        self.page = self.client.post(self.page.wsgi_request.get_full_path(), self.fields | typed, follow=True)
        return self.page
