"""Provides a mail server and an SMS gateway on loopback, which a test can tell to answer slowly or to refuse."""

import asyncio
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from .services import MailServer


class FakeMailServer(MailServer):
    """A mail server whose replies a test controls by setting its attributes."""

    def __init__(self):
        super().__init__()
        self.at_mail = None  # a reply to give to MAIL FROM, instead of accepting the sender
        self.at_rcpt = {}  # replies to give to RCPT TO, by the recipient's address
        self.at_data = None  # a reply to give to DATA, instead of keeping the message
        self.delay = 0  # the seconds to wait before the reply to DATA
        self.per_connection = None  # the most messages that one connection may send
        self.tried = []  # every recipient that was offered, whether accepted or not
        self.connections = set()

    async def handle_MAIL(self, server, session, envelope, address, options):
        self.connections.add(session)
        session.count = getattr(session, "count", 0) + 1
        if self.per_connection and session.count > self.per_connection:
            return "421 4.7.0 Too many messages on this connection"
        envelope.mail_from = None if self.at_mail else address
        return self.at_mail or "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.tried.append(address)
        envelope.rcpt_tos.append(address)
        return self.at_rcpt.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        answer = self.at_data or await super().handle_DATA(server, session, envelope)
        await asyncio.sleep(self.delay)
        return answer


class Gateway(BaseHTTPRequestHandler):
    """The handler of one request to a `FakeGateway`. It records the fields, waits, and gives the set answer."""

    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.requests.append(dict(parse_qsl(body or urlsplit(self.path).query)))
        time.sleep(self.server.delay)
        status, words = self.server.answer
        self.send_response(status)
        self.end_headers()
        self.wfile.write(words.encode())

    do_POST = do_GET

    def log_message(self, *_):
        """Keep requests out of the tests' output."""


class FakeGateway(ThreadingHTTPServer):
    """An SMS gateway that serves as soon as it is made. Pass an SSL context as `tls` to serve HTTPS."""

    request_queue_size = 32
    block_on_close = False

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), Gateway)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.requests = []  # the fields of each request that has come
        self.delay = 0  # the seconds to wait before answering
        self.answer = (202, "0: Accepted for delivery")  # the status and the body
        scheme = "https" if tls else "http"
        self.url = f"{scheme}://127.0.0.1:{self.server_port}/send"
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def handle_error(self, *_):
        """Ignore the error that comes from answering a client that has stopped waiting."""

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
