from typing import Any

from django.utils import dateformat, timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from reliability.accounts.models import Token, User


class BearerAuthentication(BaseAuthentication):
    """`Authorization: Bearer TOKEN`. A read-only token is stopped here, so that no view can forget to."""

    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        scheme, _, key = get_authorization_header(request).decode("latin-1").strip().partition(" ")
        if scheme.lower() == "token":
            raise AuthenticationFailed('Send the token as "Authorization: Bearer TOKEN".')
        if scheme.lower() != "bearer":
            return None
        token = Token.unrevoked_for(key.strip())
        if token is None:
            raise AuthenticationFailed(
                "This token is unknown or revoked, or its user is deactivated. Make a new one on the API tokens page."
            )
        if token.has_expired:
            when = dateformat.format(timezone.localtime(token.ends_at), "j M Y, H:i T")
            raise AuthenticationFailed(f"This token expired on {when}. Make a new one on the API tokens page.")
        if token.read_only and request.method not in SAFE_METHODS:
            raise PermissionDenied("This token is read-only. To write, make one that is not on the API tokens page.")
        token.note_use()
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return 'Bearer realm="LumenLab"'


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "bearerAuth"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        description = "A token from the API tokens page, or from `lumenlab token USERNAME`."
        return {"type": "http", "scheme": "bearer", "description": description}
