"""A mail server and an SMS gateway on loopback that can be slow, full or rude."""

import asyncio
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from .services import MailServer


class MoodyMailServer(MailServer):
    def __init__(self):
        super().__init__()
        self.at_mail, self.at_rcpt, self.at_data, self.delay, self.per_connection = None, {}, None, 0, None
        self.tried, self.connections = [], set()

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
        pass


class MoodyGateway(ThreadingHTTPServer):
    request_queue_size, block_on_close = 32, False

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), Gateway)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.requests, self.delay, self.answer = [], 0, (202, "0: Accepted for delivery")
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}/send"
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def handle_error(self, *_):
        """A client that has stopped waiting."""

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
