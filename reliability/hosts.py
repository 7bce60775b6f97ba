"""Which names the site answers to."""

import ipaddress
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.http.request import split_domain_port, validate_host

View = Callable[[HttpRequest], HttpResponse]


def known_hosts_only(get_response: View) -> View:
    """Answer to the names in HOST_NAMES and to any IP address.

    The check guards against DNS rebinding, which needs a name. ALLOWED_HOSTS cannot say "any address", and a lab's
    PC or container seldom knows the address at which others reach it.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        name, _ = split_domain_port(request.get_host())
        if _is_address(name) or validate_host(name, settings.HOST_NAMES):
            return get_response(request)
        return HttpResponseBadRequest(
            f'LumenLab does not answer to the name "{name}". '
            "If that is this server's name, add it to LUMENLAB_ALLOWED_HOSTS and start LumenLab again.\n",
            content_type="text/plain; charset=utf-8",
            headers={"X-Content-Type-Options": "nosniff"},
        )

    return middleware


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name.strip("[]"))
    except ValueError:
        return False
    return True
