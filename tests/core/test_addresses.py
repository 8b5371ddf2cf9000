from ipaddress import ip_address

import pytest

from core.addresses import AddressGuard, AddressRefused, UnknownHost, host_matches, is_public

PUBLIC = "93.184.216.34"


def guard(*addresses: str, private_hosts: tuple[str, ...] = ()) -> AddressGuard:
    async def resolver(host: str) -> tuple[str, ...]:
        return addresses

    return AddressGuard(private_hosts, resolver)


@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.1", "0.0.0.0", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.1.1"),
        *("100.64.0.1", "192.0.0.9", "198.18.0.1", "224.0.0.1", "255.255.255.255"),
        *("::", "::1", "fe80::1", "fe80::1%eth0", "fd00::1", "fec0::1", "ff0e::1"),
        *("::ffff:10.0.0.1", "::10.0.0.1", "64:ff9b::a00:1", "2002:a00:1::", "2001::1"),
    ],
)
async def test_an_address_that_is_not_global_is_refused(address):
    with pytest.raises(AddressRefused):
        await guard(PUBLIC).resolve(address)
    with pytest.raises(AddressRefused, match=r"a\.test is not a public address"):
        await guard(PUBLIC, address).resolve("a.test")


async def test_public_addresses_come_back_once_each_and_in_order():
    addresses = ("2606:2800::1", PUBLIC, "64:ff9b::5db8:d822")
    assert await guard(*addresses, PUBLIC).resolve("a.test") == addresses


@pytest.mark.parametrize("listed", ["mirror.test", "*.TEST", "10.1.2.3", "10.0.0.0/8", "10.*"])
async def test_the_operator_can_list_a_private_host(listed):
    assert await guard("10.1.2.3", private_hosts=(listed,)).resolve("Mirror.test.") == ("10.1.2.3",)


async def test_a_listed_network_admits_no_other():
    with pytest.raises(AddressRefused):
        await guard("10.1.2.3", "127.0.0.1", private_hosts=("10.0.0.0/8",)).resolve("a.test")


@pytest.mark.parametrize(
    ("host", "pattern"),
    [
        ("a.test", "*.a.test"),
        ("nota.test", "*.a.test"),
        ("a.test.example", "a.test"),
        ("10.example", "10.*"),
        ("::1", "127.0.0.0/8"),
    ],
)
def test_a_lookalike_does_not_match(host, pattern):
    assert not host_matches(host, [pattern])


async def test_a_name_without_an_address_is_unknown():
    async def failing(host: str) -> list[str]:
        raise OSError

    for each in (guard(), AddressGuard(resolver=failing)):
        with pytest.raises(UnknownHost):
            await each.resolve("a.test")


@pytest.mark.parametrize("address", ["192.0.2.1", "198.51.100.1", "203.0.113.1"])
def test_the_documentation_ranges_count_as_public(address):
    assert is_public(ip_address(address))
