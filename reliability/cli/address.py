import errno
import ipaddress
import os
import socket
from dataclasses import dataclass

from reliability.cli.errors import CommandError


@dataclass(frozen=True)
class Address:
    ip: str
    port: int

    @property
    def url(self) -> str:
        """Where a browser on this computer finds the site."""
        ip = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.ip, self.ip)
        return f"http://[{ip}]:{self.port}" if ":" in ip else f"http://{ip}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        return ipaddress.ip_address(self.ip).is_loopback


def free_address(host: str, port: int) -> Address:
    """Check that we can listen there. Granian would share a busy port with another LumenLab, and say nothing."""
    try:
        family, _, _, _, place = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))  # IPv4 first
        with socket.socket(family) as probe:
            if os.name == "posix":  # or the closed connections of the last start would count as a use
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind(place)
            return Address(*probe.getsockname()[:2])
    except UnicodeError as error:
        raise CommandError(f'--host "{host}" is neither a name nor an IP address.') from error
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            problem = f"Port {port} is in use, perhaps by another LumenLab. Stop that, or choose another with --port."
        else:
            problem = f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another --host or --port."
        raise CommandError(problem) from error
