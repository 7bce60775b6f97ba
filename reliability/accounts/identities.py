"""Which account a provider's claims stand for. An e-mail address or a name never opens an existing account."""

import re
from itertools import count
from typing import Any

from django.core.exceptions import ValidationError

from labtests.models.change import Action
from labtests.records import Actor
from reliability.access_settings import Provider
from reliability.accounts import trail, users
from reliability.accounts.models import User
from reliability.accounts.roles import Role

Claims = dict[str, Any]


def account_for(claims: Claims, provider: Provider) -> User:
    """Makes the account at a first visit. It is inactive if it waits for an admin to choose its role."""
    role = mapped_role(claims, provider)
    if provider.roles and role is None:
        raise ValidationError("The provider gives you none of this lab's roles. Ask the lab's admin.")
    with users.accounts_locked():
        user = User.objects.filter(oidc_issuer=claims["iss"], oidc_subject=claims["sub"]).first()
        if user is None:
            return _new_account(claims, role)
        if role and user.is_active and user.role != role:
            user.role = role
            users.update(user, ["role"])
        return user


def connect(user: User, claims: Claims) -> None:
    """Tie an identity to the account of somebody who has shown that they hold both."""
    with users.accounts_locked():
        holder = User.objects.filter(oidc_issuer=claims["iss"], oidc_subject=claims["sub"]).exclude(pk=user.pk).first()
        if holder and not holder.awaits_role:
            raise ValidationError(f"That identity already belongs to the account {holder}. Ask the lab's admin.")
        if holder:  # made when they tried the provider's button first, and never used
            _set_identity(holder, "", "", by=user)
        _set_identity(user, claims["iss"], claims["sub"], by=user)


def reset_password(user: User, password: str, *, by: Actor = None) -> None:
    """Also unties the identity, since whoever had the old password could have connected their own."""
    with users.accounts_locked():
        users.set_password(user, password, by=by)
        if user.oidc_subject:
            _set_identity(user, "", "", by=by)


def mapped_role(claims: Claims, provider: Provider) -> str | None:
    """The claim may be a text or a list, and may lie deeper, as Keycloak's `realm_access.roles` does."""
    found: Any = claims
    for step in [provider.role_claim] if provider.role_claim in claims else provider.role_claim.split("."):
        found = found.get(step) if isinstance(found, dict) else None
    values = found if isinstance(found, list) else [found]
    return next((role for value, role in provider.roles.items() if value in values), None)


def _set_identity(user: User, issuer: str, subject: str, *, by: Actor) -> None:
    old = {"oidc_issuer": user.oidc_issuer, "oidc_subject": user.oidc_subject}
    user.oidc_issuer, user.oidc_subject = issuer, subject
    user.save(update_fields=list(old))
    trail.trace(user, Action.CHANGED, by, old=old, new={name: getattr(user, name) for name in old})


def _new_account(claims: Claims, role: str | None) -> User:
    if not User.objects.exists():  # a first account would use up the set-up link
        raise ValidationError("This lab has no admin yet. Open the link that LumenLab printed as it started.")
    email = _text(claims, "email", 254)
    if email and User.objects.filter(email__iexact=email).exclude(oidc_issuer=claims["iss"]).exists():
        raise ValidationError(
            "An account here already has your e-mail address. Sign in to it with its password, "
            'then choose "Connect single sign-on" in the menu under your name.'
        )
    wanted = re.sub(r"[^\w.@+-]", "", _text(claims, "preferred_username", 140) or email[:140]) or "user"
    names = (wanted if number == 1 else f"{wanted}-{number}" for number in count(1))
    user = User(
        username=next(name for name in names if not User.objects.filter(username__iexact=name).exists()),
        first_name=_text(claims, "given_name", 150),
        last_name=_text(claims, "family_name", 150),
        email=email if claims.get("email_verified") is True else "",
        role=role or Role.TECHNICIAN,  # the column needs one; the admin's form does not offer it as chosen
        is_active=role is not None,
        oidc_issuer=claims["iss"],
        oidc_subject=claims["sub"],
    )
    user.set_unusable_password()
    user.save()
    trail.trace_new_user(user, None, oidc_issuer=user.oidc_issuer, oidc_subject=user.oidc_subject)
    return user


def _text(claims: Claims, name: str, longest: int) -> str:
    value = claims.get(name)
    return User.normalize_username(value)[:longest] if isinstance(value, str) and value.isprintable() else ""
