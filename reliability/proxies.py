"""Who is asking, when a proxy stands in between."""

from ipaddress import IPv4Address, IPv6Address, ip_address

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from reliability.hosts import View


def read_forwarded_headers(get_response: View) -> View:
    """Take the client's address, and the name that it asked for, from a proxy in TRUSTED_PROXIES and nobody else."""

    def middleware(request: HttpRequest) -> HttpResponse:
        address = _parsed(request.META.get("REMOTE_ADDR", ""))
        if _is_trusted(address) and (host := request.META.get("HTTP_X_FORWARDED_HOST")):
            request.META["HTTP_HOST"] = host.rpartition(",")[2].strip()
        # Each proxy appends the address that it heard from. All to the left of a stranger's is the stranger's claim.
        hops = request.META.get("HTTP_X_FORWARDED_FOR", "").split(",")
        while hops and _is_trusted(address):
            if (earlier := _parsed(hops.pop().strip())) is None:
                break
            address = earlier
        request.META["REMOTE_ADDR"] = str(address or "")
        return get_response(request)

    return middleware


def _is_trusted(address: IPv4Address | IPv6Address | None) -> bool:
    return address is not None and any(address in network for network in settings.TRUSTED_PROXIES)


def _parsed(text: str) -> IPv4Address | IPv6Address | None:
    """Some proxies add the port, as in 192.0.2.7:5100 and [2001:db8::7]:5100."""
    bare = text[1:].partition("]")[0] if text.startswith("[") else text.split(":")[0] if text.count(":") == 1 else text
    try:
        address = ip_address(bare.partition("%")[0])
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address
