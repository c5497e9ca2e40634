"""Real receivers of notifications, on loopback."""

import email
import email.policy
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from aiosmtpd.controller import Controller


class Post(NamedTuple):
    headers: dict[str, str]
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


@contextmanager
def http_receiver(port, status=lambda post: 204):
    """Yields the list of what has been posted, whatever the answer was."""
    posts = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append(Post(dict(self.headers), self.rfile.read(self._length())))
            self.send_response(status(posts[-1]))
            self.end_headers()

        def _length(self):
            return int(self.headers["content-length"])

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield posts
        finally:
            server.shutdown()


@contextmanager
def smtp_receiver(port):
    """Yields the list of mails received."""
    mails = []

    class Handler:
        async def handle_DATA(self, server, session, envelope):  # noqa: N802
            mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    controller = Controller(Handler(), "127.0.0.1", port, server_hostname="localhost")
    controller.start()
    try:
        yield mails
    finally:
        controller.stop()


def mail_url(port):
    return f"mailto://127.0.0.1:{port}?from=rain@example.org&to=duty@example.org"
