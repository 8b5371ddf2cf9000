"""How a sandbox with no network reaches the proxy.

A short script listens on the sandbox's own loopback, hands the listening sockets to the host over
a unix socket, and becomes the command. No relay keeps running, and the socket has no path.
"""

import asyncio
import socket

from core.addresses import as_address
from worker.sandbox.host import LOOPBACK, Host
from worker.sandbox.mirrors import loopback_servers
from worker.sandbox.protocol import Network
from worker.sandbox.proxy import Proxy, Server
from worker.sandbox.view import ETC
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


class Doors:
    """What listens on a sandbox's loopback: the proxy, the host's own mirrors, and services."""

    def __init__(self, host: Host, network: Network) -> None:
        found = loopback_servers(host.settings)
        # A low port cannot be opened without a capability, so that name goes through the proxy.
        proxied = {name for name, port in found if port < 1024}
        mirrors = [mirror for mirror in found if mirror[0] not in proxied]
        self.servers: list[Server | None] = [None, *mirrors]
        self.places = [("127.0.0.1", PROXY_PORT)]
        self.places += [(str(as_address(name) or "127.0.0.1"), port) for name, port in mirrors]
        direct = [name for name in LOOPBACK if name not in proxied]
        self.variables = host.network_variables(PROXY_PORT, ETC, direct)
        for port, (variable, path) in enumerate(network.services.items(), PROXY_PORT + 1):
            self.servers.append(path)
            self.places.append(("127.0.0.1", port))
            self.variables[variable] = str(port)


class Doorway:
    def __init__(self, proxy: Proxy, doors: Doors) -> None:
        self._proxy = proxy
        self._doors = doors
        self._outside, self.inside = socket.socketpair()
        self._outside.setblocking(False)
        asyncio.get_running_loop().add_reader(self._outside.fileno(), self._receive)

    @property
    def prefix(self) -> list[str]:
        """What to put before the command."""
        listed = " ".join(f"{host}:{port}" for host, port in self._doors.places)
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
            if index[0] >= len(self._doors.servers):
                listener.close()
                continue
            listener.set_inheritable(False)
            self._proxy.serve(listener, self._doors.servers[index[0]])
        # The sandbox's first process keeps the other end, so listen no longer than is needed.
        if not index or index[0] + 1 >= len(self._doors.servers):
            asyncio.get_running_loop().remove_reader(self._outside.fileno())
