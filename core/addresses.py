"""Which addresses may be contacted on behalf of someone who is not the operator."""

import asyncio
import socket
from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

Address = IPv4Address | IPv6Address
Resolver = Callable[[str], Awaitable[Sequence[str]]]
"""Gives the addresses of a name, or raises `OSError`."""

_NAT64 = ip_network("64:ff9b::/96")
_GLOBAL_UNICAST = ip_network("2000::/3")
# Some releases of Python call parts of these global. The last is a cloud's host agent.
_SPECIAL = tuple(
    ip_network(network)
    for network in ("192.0.0.0/24", "192.88.99.0/24", "2002::/16", "3fff::/20", "168.63.129.16")
)
# Reserved for examples, and no private range. Transparent package mirrors answer with these.
_DOCUMENTATION = tuple(map(ip_network, ("192.0.2.0/24", "198.51.100.0/24", "203.0.113.0/24")))


class AddressRefused(Exception):
    """The host is not public, and the operator has not listed it."""

    def __init__(self, host: str) -> None:
        super().__init__(f"{host} is not a public address")
        self.host = host


class UnknownHost(Exception):
    """The name has no address."""

    def __init__(self, host: str) -> None:
        super().__init__(f"{host} could not be resolved")
        self.host = host


async def resolve_with_system(host: str) -> Sequence[str]:
    found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
    return [str(address[0]) for *_, address in found]


def normal_host(host: str) -> str:
    return host.strip().strip("[]").rstrip(".").lower()


def as_address(host: str) -> Address | None:
    try:
        return ip_address(normal_host(host))
    except ValueError:
        return None


def is_public(address: Address) -> bool:
    if isinstance(address, IPv6Address):
        if address in _NAT64:
            return is_public(IPv4Address(address.packed[-4:]))
        if address not in _GLOBAL_UNICAST:
            return False
    if any(address in network for network in _DOCUMENTATION):
        return True
    special = any(address in network for network in _SPECIAL)
    return address.is_global and not address.is_multicast and not special


def host_matches(host: str, patterns: Iterable[str]) -> bool:
    """Whether a name or an address is among `patterns`: names, globs, addresses and networks."""
    address = as_address(host)
    for pattern in map(normal_host, patterns):
        try:
            network = ip_network(pattern, strict=False)
        except ValueError:
            # `10.*` is meant for addresses, and must not admit the name `10.example.com`.
            numeric = pattern != "*" and not pattern.strip("0123456789.*?")
            if (address is not None or not numeric) and fnmatchcase(normal_host(host), pattern):
                return True
        else:
            if address is not None and address in network:
                return True
    return False


@dataclass(frozen=True)
class AddressGuard:
    private_hosts: tuple[str, ...] = ()
    resolver: Resolver = resolve_with_system

    async def resolve(self, host: str) -> tuple[str, ...]:
        """The addresses of `host`, all of them allowed.

        Connect to one of these and never to the name, which may resolve differently next time.
        """
        host = normal_host(host)
        try:
            found = [host] if as_address(host) else await self.resolver(host)
            addresses = [ip_address(text) for text in dict.fromkeys(found)]
        except (OSError, ValueError) as error:
            raise UnknownHost(host) from error
        if not addresses:
            raise UnknownHost(host)
        if not self.lists(host) and not all(is_public(a) or self.lists(str(a)) for a in addresses):
            raise AddressRefused(host)
        return tuple(map(str, addresses))

    def lists(self, host: str) -> bool:
        return host_matches(host, self.private_hosts)
