"""Runs the real Kannel SMS gateway, with every interface on loopback."""

import re
import subprocess
from urllib.parse import unquote_to_bytes

from .services import ROOT, free_port, is_listening, need, wait_for

PROGRAMS = f"{ROOT}/.venv/kannel/usr/sbin:{ROOT}/.venv/kannel/usr/lib/kannel/test"
CONFIGURATION = """group = core
admin-port = {admin}
admin-interface = 127.0.0.1
admin-password = unused
smsbox-port = {boxes}
smsbox-interface = 127.0.0.1
store-type = file
store-location = "{store}"

{centre}

group = smsbox
bearerbox-host = 127.0.0.1
sendsms-port = {port}
sendsms-interface = 127.0.0.1

group = sendsms-user
username = santulan
password = "Haryana#2027"
max-messages = 6
concatenation = true
black-list-regex = "9999999999"
"""


class Kannel:
    """A Kannel gateway. Its address is known at once, but it listens only inside `with`.

    Texts go to Kannel's own fakesmsc, which logs them. Pass `centre` to configure another SMS centre in its place.
    `sms` holds Santulan's settings for this gateway, and `environment` holds the same as environment variables.
    """

    def __init__(self, folder, centre=""):
        self.programs = {
            name: need("Kannel: run bin/unpack-kannel", name, path=PROGRAMS)
            for name in ("bearerbox", "smsbox", "fakesmsc")
        }
        self.folder = folder
        self.centre = centre
        self.port = free_port()
        self.processes = []
        self.sms = {
            "GATEWAY": "kannel",
            "URL": f"http://127.0.0.1:{self.port}/cgi-bin/sendsms",
            "SENDER": "SNTULN",
            "USER": "santulan",
            "PASSWORD": "Haryana#2027",
        }
        self.environment = {f"SANTULAN_SMS_{name}": value for name, value in self.sms.items()}

    def _start(self, name, *arguments):
        """Start one of Kannel's programs. Only fakesmsc's log outlasts a restart, as it holds the texts received."""
        mode = "a" if name == "fakesmsc" else "w"
        with open(self.folder / f"{name}.log", mode) as log:
            self.processes.append(subprocess.Popen([self.programs[name], *map(str, arguments)], stdout=log, stderr=log))

    def __enter__(self):
        smsbox_port = free_port()
        centre_port = free_port()
        path = self.folder / "kannel.conf"
        store = self.folder / "kannel.store"
        centre = self.centre or f"group = smsc\nsmsc = fake\nport = {centre_port}\nour-host = 127.0.0.1"
        path.write_text(
            CONFIGURATION.format(admin=free_port(), boxes=smsbox_port, centre=centre, port=self.port, store=store)
        )
        try:
            self._start("bearerbox", path)
            wait_for(lambda: "Start-up done" in (self.folder / "bearerbox.log").read_text())
            self._start("smsbox", path)
            if not self.centre:
                self._start("fakesmsc", "-H", "127.0.0.1", "-r", centre_port, "-m", 0, "1 2 text unused")
                wait_for(lambda: "Fakesmsc client connected" in (self.folder / "bearerbox.log").read_text())
            wait_for(
                lambda: is_listening(self.port) and "Connected to bearerbox" in (self.folder / "smsbox.log").read_text()
            )
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        while self.processes:
            process = self.processes.pop()
            process.kill()
            process.wait()

    def received(self, number):
        """Return the texts that the phone with this number would show, with the parts of a long text joined."""
        texts = []
        log = (self.folder / "fakesmsc.log").read_text(errors="replace")
        for kind, rest in re.findall(rf"Got message \d+: <\S+ \+?91{number} (\S+) (.*)>$", log, re.MULTILINE):
            if kind == "text":
                texts.append(rest)
                continue

            # Any other kind is logged URL-encoded. A part of a long text starts with a header that ends in its number.
            fields = rest.split()
            data = unquote_to_bytes(fields[-1].replace("+", " "))
            is_unicode = not data.isascii() or b"\0" in data
            words = data.decode("utf-16-be" if is_unicode else "ascii")
            is_later_part = kind == "udh" and not fields[0].endswith("%01")
            if is_later_part:
                texts[-1] += words
            else:
                texts.append(words)
        return texts
