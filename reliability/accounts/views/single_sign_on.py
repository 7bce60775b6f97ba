from typing import cast

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from reliability.access_settings import Provider
from reliability.accounts import identities, provider
from reliability.accounts.attempts import Caller
from reliability.accounts.models import Door, Outcome, User

_ERRAND = "single_sign_on"


@login_not_required
@require_GET
@never_cache
def start(request: HttpRequest) -> HttpResponse:
    """Reached by a link, because the content security policy lets no form lead to another site."""
    if settings.OIDC_PROVIDER is None:
        return redirect("login")
    path, wanted = reverse("oidc-callback"), request.GET.get("next", "")
    request.session[_ERRAND] = {
        "next": wanted if wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None) else "/",
        "connect": request.user.pk if constant_time_compare(request.GET.get("connect", ""), _key(request)) else None,
    }
    try:
        way_back = settings.SITE_URL + path if settings.SITE_URL else request.build_absolute_uri(path)
        return provider.send_to_provider(request, way_back)
    except ValidationError as refusal:
        return _refused(request, refusal.messages[0], status=503)


@login_not_required
@require_GET
@never_cache
def callback(request: HttpRequest) -> HttpResponse:
    if settings.OIDC_PROVIDER is None:
        return redirect("login")
    if (errand := request.session.pop(_ERRAND, None)) is None:
        return _refused(request, "This sign-in was not begun in this browser, or is over. Begin again.")
    try:
        claims = provider.verified_claims(request)
        if errand["connect"] is not None and errand["connect"] == request.user.pk:
            identities.connect(cast(User, request.user), claims)
            messages.success(request, "Your account is connected. Your password still works too.")
            return redirect("oidc-connect")
        user = identities.account_for(claims, settings.OIDC_PROVIDER)
    except ValidationError as refusal:
        Caller(request, Door.PROVIDER).note(Outcome.FAILED)
        return _refused(request, refusal.messages[0])
    Caller(request, Door.PROVIDER, user.username).note(Outcome.SIGNED_IN if user.is_active else Outcome.FAILED)
    if user.awaits_role:
        return _refused(request, f"Your account, {user}, waits for a role. Ask the lab's admin, then sign in again.")
    if not user.is_active:
        return _refused(request, "Your account is deactivated. Ask the lab's admin.")
    login(request, user)
    return redirect(errand["next"])


@never_cache
def connect(request: HttpRequest) -> HttpResponse:
    known: Provider | None = settings.OIDC_PROVIDER
    context = {"provider": known and known.name, "maps_roles": known and bool(known.roles), "key": _key(request)}
    return render(request, "accounts/connect.html", context)


def _key(request: HttpRequest) -> str:
    """Shows that the link to connect was followed from our own page, in this session."""
    return salted_hmac("lumenlab.connect", request.session.session_key or "", algorithm="sha256").hexdigest()


def _refused(request: HttpRequest, cause: str, status: int = 403) -> HttpResponse:
    return render(request, "registration/refused.html", {"cause": cause}, status=status)
