"""The exchange with an OpenID Connect provider: the code flow with PKCE, state and nonce, done by Authlib."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.django_client import OAuth
from django.conf import settings
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from joserfc.errors import JoseError

logger = logging.getLogger(__name__)

_CLOCK_LEEWAY_S = 60
# A token must be signed with one of the provider's private keys, whatever else it offers.
_SIGNATURES = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"]


def send_to_provider(request: HttpRequest, way_back: str) -> HttpResponse:
    with _client() as client:
        return client.authorize_redirect(request, way_back)


def verified_claims(request: HttpRequest) -> dict[str, Any]:
    """The claims of the ID token for the code with which the browser has come back."""
    provider = settings.OIDC_PROVIDER
    assert provider is not None
    with _client() as client:
        required = {
            "iss": {"essential": True, "value": client.server_metadata["issuer"]},
            "aud": {"essential": True, "value": provider.client_id},
            "sub": {"essential": True},
        }
        answer = client.authorize_access_token(request, claims_options=required, leeway=_CLOCK_LEEWAY_S)
        # Authlib puts the checked claims under "userinfo", but leaves whatever is there if no ID token came.
        if "id_token" not in answer:
            raise ValueError("the answer has no ID token")
        claims = dict(answer["userinfo"])
        if not isinstance(claims["sub"], str) or len(claims["sub"]) > 255 or not claims["sub"].isprintable():
            raise ValueError("the subject is not a text of up to 255 characters")
        return claims


@contextmanager
def _client() -> Iterator[Any]:
    """Made anew for each step, so that a provider's new keys and addresses count at once."""
    provider = settings.OIDC_PROVIDER
    assert provider is not None
    client = OAuth().register(
        "provider",
        client_id=provider.client_id,
        client_secret=provider.client_secret or None,
        server_metadata_url=f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={"scope": provider.scopes, "code_challenge_method": "S256", "default_timeout": 5},
    )
    try:
        metadata = client.load_server_metadata()
        if str(metadata.get("issuer")).rstrip("/") != provider.issuer.rstrip("/"):
            raise ValueError(f"the provider calls itself {metadata.get('issuer')!r}, unlike LUMENLAB_OIDC_ISSUER")
        metadata["id_token_signing_alg_values_supported"] = _SIGNATURES
        yield client
    except OSError as error:  # which all errors of `requests` are
        logger.error("The OpenID Connect provider does not answer: %s", error)
        raise ValidationError("The provider does not answer. Try again later, or sign in with a password.") from error
    except (AuthlibBaseError, JoseError, KeyError, RuntimeError, TypeError, ValueError) as error:
        logger.warning("A sign-in through OpenID Connect is refused: %r", error)
        raise ValidationError(
            "The sign-in was cancelled or took too long, or the provider's answer could not be verified. "
            "Try again. The server's log has the cause."
        ) from error
