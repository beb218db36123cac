"""Whose packets are obeyed."""

import ipaddress
from collections.abc import Sequence

from jackkaraoke.errors import UserError


class Access:
    """With no list, everyone who can reach the socket. Loopback is always let in."""

    def __init__(self, allow: Sequence[str]) -> None:
        try:
            self._networks = [ipaddress.ip_network(entry, strict=False) for entry in allow]
        except ValueError as error:
            raise UserError(f"{error}; write an address or a network, such as 192.0.2.0/24") from error

    def admits(self, host: str) -> bool:
        if not self._networks:
            return True
        address = ipaddress.ip_address(host.partition("%")[0])
        address = getattr(address, "ipv4_mapped", None) or address
        return address.is_loopback or any(address in network for network in self._networks)


def is_own_name(host_header: str) -> bool:
    """Whether an HTTP request named us by number or as a local machine.

    A page from elsewhere can point its own domain at our address, but it then still sends that domain.
    """
    name = host_header.rpartition("]")[0].lstrip("[") or host_header.partition(":")[0]
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return bool(name) and ("." not in name or name.endswith(".local"))
    return True
