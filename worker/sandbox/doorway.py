"""How a sandbox with no network reaches the proxy.

A short script listens on the sandbox's own loopback, hands the listening sockets to the host over
a unix socket, and becomes the command. No relay keeps running, and the socket has no path.
"""

import asyncio
import socket
from collections.abc import Sequence

from core.addresses import as_address
from worker.sandbox.proxy import Proxy
from worker.sandbox.virtualenv import OWN_PYTHON

PROXY_PORT = 61080  # Above the ports that the kernel hands out, and no server's habit.

_HAND_OVER = """
import os, signal, socket, sys
with socket.socket(fileno=int(sys.argv[1])) as channel:
    for index, place in enumerate(sys.argv[2].split()):
        host, _, port = place.rpartition(":")
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            listener = socket.create_server((host, int(port)), family=family, backlog=512)
        except OSError:
            continue
        socket.send_fds(channel, [bytes([index])], [listener.fileno()])
for ignored in (signal.SIGPIPE, signal.SIGXFSZ):
    signal.signal(ignored, signal.SIG_DFL)
os.execv(sys.argv[3], sys.argv[3:])
"""


class Doorway:
    """`mirrors` are servers on the host's loopback. They get the same port in the sandbox."""

    def __init__(self, proxy: Proxy, mirrors: Sequence[tuple[str, int]]) -> None:
        self._proxy = proxy
        self._mirrors = mirrors
        self._outside, self.inside = socket.socketpair()
        self._outside.setblocking(False)
        asyncio.get_running_loop().add_reader(self._outside.fileno(), self._receive)

    @property
    def prefix(self) -> list[str]:
        """What to put before the command."""
        places = [("127.0.0.1", PROXY_PORT), *self._mirrors]
        listed = " ".join(f"{as_address(host) or '127.0.0.1'}:{port}" for host, port in places)
        return [str(OWN_PYTHON), "-I", "-S", "-c", _HAND_OVER, str(self.inside.fileno()), listed]

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._outside.fileno())
        self._outside.close()
        self.inside.close()

    def _receive(self) -> None:
        try:
            index, descriptors, _, _ = socket.recv_fds(self._outside, 1, 1)
        except BlockingIOError:
            return
        for descriptor in descriptors:
            listener = socket.socket(fileno=descriptor)
            if index[0] > len(self._mirrors):
                listener.close()
                continue
            listener.set_inheritable(False)
            self._proxy.serve(listener, [None, *self._mirrors][index[0]])
        # The sandbox's first process keeps the other end, so listen no longer than is needed.
        if not index or index[0] >= len(self._mirrors):
            asyncio.get_running_loop().remove_reader(self._outside.fileno())
