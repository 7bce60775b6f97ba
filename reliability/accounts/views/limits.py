import math
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from labtests.models.change import Action
from reliability.accounts import attempts, trail, users
from reliability.accounts.models import Attempt, Outcome, User


def limited(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Answers `LockedOut` with a page that says how long to wait."""

    @wraps(view)
    def answer(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            return view(request, *args, **kwargs)
        except attempts.LockedOut as lock:
            response = render(request, "registration/locked.html", {"minutes": math.ceil(lock.wait_s / 60)}, status=429)
            response["Retry-After"] = lock.wait_s
            return response

    return answer


@permission_required("accounts.view_user", raise_exception=True)
def sign_in_list(request: HttpRequest) -> HttpResponse:
    locks = Attempt.objects.filter(outcome=Outcome.LOCKED)
    recent = locks.filter(counts=True, at__gt=timezone.now() - attempts.WINDOW)
    shown = locks if "locked" in request.GET else Attempt.objects.all()
    context = {
        "page_obj": Paginator(shown, 50).get_page(request.GET.get("page")),
        "locked": User.objects.filter(username__in=recent.values("username")),
        "only_locked": "locked" in request.GET,
        "kept_days": attempts.KEPT.days,
    }
    return render(request, "accounts/sign_in_list.html", context)


@permission_required("accounts.change_user", raise_exception=True)
@require_POST
def user_unlock(request: HttpRequest, pk: int) -> HttpResponse:
    account = get_object_or_404(User, pk=pk)
    with users.accounts_locked():
        Attempt.lift(account.username)
        trail.trace(account, Action.CHANGED, request.user, old={"locked_out": True}, new={"locked_out": False})
    messages.success(request, f"{account} can try again now.")
    return redirect("sign-in-list")
