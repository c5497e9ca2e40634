"""A TCP proxy on loopback whose links can stall, or die without a word."""

import socket
import threading
from contextlib import suppress


class Proxy:
    def __init__(self, target_port):
        self._target = ("127.0.0.1", target_port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._flowing = threading.Event()
        self._flowing.set()
        self._sockets, self._dead = set(), set()
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for link in (self._listener, *self._sockets, *self._dead):
            _close(link)
        self.resume()

    def stall(self):
        """Hold every byte, on new links too, until `resume`."""
        self._flowing.clear()

    def resume(self):
        self._flowing.set()

    def forget_links(self):
        """As a firewall does: the links stay open and carry nothing more. New ones work."""
        self._dead |= self._sockets.copy()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                try:
                    far = socket.create_connection(self._target)
                except OSError:
                    near.close()
                    continue
                self._sockets |= {near, far}
                for ends in (near, far), (far, near):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for ends in (near, far), (far, near):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                self._flowing.wait()
                if source not in self._dead:
                    sink.sendall(data)
        self._flowing.wait()
        if source not in self._dead:
            for link in source, sink:
                self._sockets.discard(link)
                _close(link)


def _close(link):
    with suppress(OSError):
        link.shutdown(socket.SHUT_RDWR)
    link.close()
