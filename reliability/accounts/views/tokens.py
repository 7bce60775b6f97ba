from typing import cast

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from reliability.accounts.forms import TokenForm
from reliability.accounts.models import Token, User


@never_cache
def token_list(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    form = TokenForm(request.POST if request.method == "POST" else None)
    key = None
    if form.is_valid():
        # No redirect: the key would have to wait in the session, which is stored.
        key = Token.issue(user, **form.cleaned_data, by=user)
        form = TokenForm()
    context = {"form": form, "key": key, "tokens": user.tokens.all(), "api": request.build_absolute_uri("/api/v1/")}
    return render(request, "accounts/token_list.html", context)


@require_POST
def token_revoke(request: HttpRequest, pk: int) -> HttpResponse:
    user = cast(User, request.user)
    token = get_object_or_404(Token if user.has_perm("accounts.change_user") else user.tokens, pk=pk)
    token.revoke(by=user)
    messages.success(request, f'The token "{token}" is revoked.')
    return redirect("token-list") if token.user == user else redirect("user-edit", token.user_id)
