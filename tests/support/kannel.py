"""The real Kannel, with every interface on loopback."""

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
    """Has its address at once, and listens inside `with`. `centre` takes the place of fakesmsc."""

    def __init__(self, folder, centre=""):
        self.programs = {
            name: need("Kannel: run bin/unpack-kannel", name, path=PROGRAMS)
            for name in ("bearerbox", "smsbox", "fakesmsc")
        }
        self.folder, self.centre, self.port, self.processes = folder, centre, free_port(), []
        self.sms = {"GATEWAY": "kannel", "URL": f"http://127.0.0.1:{self.port}/cgi-bin/sendsms", "SENDER": "SNTULN"}
        self.sms |= {"USER": "santulan", "PASSWORD": "Haryana#2027"}
        self.environment = {f"SANTULAN_SMS_{name}": value for name, value in self.sms.items()}

    def _start(self, name, *arguments):
        with open(self.folder / f"{name}.log", "a" if name == "fakesmsc" else "w") as log:
            self.processes.append(subprocess.Popen([self.programs[name], *map(str, arguments)], stdout=log, stderr=log))

    def __enter__(self):
        boxes, phones, path = free_port(), free_port(), self.folder / "kannel.conf"
        store = self.folder / "kannel.store"
        centre = self.centre or f"group = smsc\nsmsc = fake\nport = {phones}\nour-host = 127.0.0.1"
        path.write_text(
            CONFIGURATION.format(admin=free_port(), boxes=boxes, centre=centre, port=self.port, store=store)
        )
        try:
            self._start("bearerbox", path)
            wait_for(lambda: "Start-up done" in (self.folder / "bearerbox.log").read_text())
            self._start("smsbox", path)
            if not self.centre:
                self._start("fakesmsc", "-H", "127.0.0.1", "-r", phones, "-m", 0, "1 2 text unused")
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
            (process := self.processes.pop()).kill()
            process.wait()

    def received(self, number):
        """What her phone shows, with the parts of a long text joined."""
        texts, log = [], (self.folder / "fakesmsc.log").read_text(errors="replace")
        for kind, rest in re.findall(rf"Got message \d+: <\S+ \+?91{number} (\S+) (.*)>$", log, re.MULTILINE):
            if kind == "text":
                texts.append(rest)
                continue
            data = unquote_to_bytes(rest.split()[-1].replace("+", " "))
            words = data.decode("utf-16-be" if not data.isascii() or b"\0" in data else "ascii")
            is_continued = kind == "udh" and not rest.split()[0].endswith("%01")
            texts.append(texts.pop() + words if is_continued else words)
        return texts
