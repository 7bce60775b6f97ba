"""The settings of docs/access.md, read from the environment. A wrong value stops the start, and says what to mend."""

import ipaddress
import os
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from csp.constants import NONE, SELF, UNSAFE_INLINE
from django.core.exceptions import ImproperlyConfigured

ROLE_NAMES = ("technician", "engineer", "manager", "admin")
LONGEST_TOKEN_DAYS = 3650

POLICY = {
    "default-src": [SELF],
    "script-src": [SELF],
    "style-src": [SELF, UNSAFE_INLINE],  # Plotly and Swagger UI write styles into the page
    "img-src": [SELF, "data:", "blob:"],  # Bootstrap's icons, and a chart on its way to a PNG
    "object-src": [NONE],
    "base-uri": [NONE],
    "form-action": [SELF],
    "frame-ancestors": [NONE],
}


@dataclass(frozen=True)
class Provider:
    """An OpenID Connect provider."""

    issuer: str
    client_id: str
    client_secret: str = field(default="", repr=False)
    name: str = "single sign-on"
    scopes: str = "openid profile email"
    role_claim: str = "groups"
    # From a value of that claim to a role; the first that fits counts. Empty: an admin assigns roles.
    roles: dict[str, str] = field(default_factory=dict)


def whole_number(name: str, default: int, most: int = 10**9) -> int:
    text = _text(name) or str(default)
    if not text.isdecimal() or int(text) > most:
        raise ImproperlyConfigured(f'{name} is "{text}". Give a whole number from 0 to {most}.')
    return int(text)


def trusted_proxies() -> list[ipaddress.IPv4Network | ipaddress.IPv6Network]:
    try:
        return [ipaddress.ip_network(entry, strict=False) for entry in _entries("LUMENLAB_TRUSTED_PROXIES")]
    except ValueError as error:
        raise ImproperlyConfigured(f"LUMENLAB_TRUSTED_PROXIES: {error}. Write 127.0.0.1,172.16.0.0/12.") from error


def provider() -> Provider | None:
    if not (issuer := _text("LUMENLAB_OIDC_ISSUER")):
        return None
    parts = urlsplit(issuer)
    if parts.scheme != "https" and not (parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")):
        raise ImproperlyConfigured(f'LUMENLAB_OIDC_ISSUER is "{issuer}". It must start with https://.')
    if not (client_id := _text("LUMENLAB_OIDC_CLIENT_ID")):
        raise ImproperlyConfigured("LUMENLAB_OIDC_ISSUER is set, so set LUMENLAB_OIDC_CLIENT_ID too.")
    roles = {}
    for entry in _entries("LUMENLAB_OIDC_ROLES"):
        value, _, role = (part.strip() for part in entry.rpartition("="))
        if not value or role not in ROLE_NAMES:
            raise ImproperlyConfigured(
                f'LUMENLAB_OIDC_ROLES has "{entry}". Write VALUE=ROLE, with one of {", ".join(ROLE_NAMES)}.'
            )
        roles[value] = role
    given = {name: _text(f"LUMENLAB_OIDC_{name.upper()}") for name in ("client_secret", "name", "scopes", "role_claim")}
    if given["scopes"] and "openid" not in given["scopes"].split():
        raise ImproperlyConfigured('LUMENLAB_OIDC_SCOPES must include "openid". Put spaces between the scopes.')
    return Provider(issuer, client_id, roles=roles, **{name: text for name, text in given.items() if text})


def _text(name: str) -> str:
    return os.environ.get(name, "").strip()


def _entries(name: str) -> list[str]:
    return [entry.strip() for entry in _text(name).split(",") if entry.strip()]
