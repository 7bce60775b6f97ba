from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required, permission_required
from django.contrib.auth.forms import SetPasswordForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from labtests.forms.refusals import refusals_shown_on
from reliability.accounts import resets
from reliability.accounts.attempts import Caller
from reliability.accounts.forms import ResetRequestForm
from reliability.accounts.models import Door, Outcome, User
from reliability.accounts.views.limits import limited


@login_not_required
@never_cache
@limited
def ask(request: HttpRequest) -> HttpResponse:
    form = ResetRequestForm(request.POST if request.method == "POST" else None) if resets.can_be_mailed() else None
    if form and form.is_valid():
        address = form.cleaned_data["email"]
        Caller(request, Door.RESET, f"mailto:{address.casefold()}").count(Outcome.ASKED)
        resets.mail_links(address)
        messages.success(request, "If an account has that address, a link is on its way. It works for 24 hours.")
        return redirect("login")
    return render(request, "registration/reset_ask.html", {"form": form})


@login_not_required
@never_cache
@limited
def choose(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    caller = Caller(request, Door.LINK, User.objects.filter(pk=pk).values_list("username", flat=True).first() or "")
    caller.check()
    if (account := resets.user_of(pk, key)) is None:
        caller.count()
        return render(request, "registration/reset_choose.html", status=404)
    form = SetPasswordForm(account, request.POST if request.method == "POST" else None)
    if form.is_valid():
        with refusals_shown_on(form):
            resets.use(pk, key, form.cleaned_data["new_password1"])
        if not form.errors:
            messages.success(request, f"Your password is changed. Sign in as {account}.")
            return redirect("login")
    return render(request, "registration/reset_choose.html", {"form": form, "account": account})


@permission_required("accounts.change_user", raise_exception=True)
@require_POST
@never_cache
def make_link(request: HttpRequest, pk: int) -> HttpResponse:
    account = get_object_or_404(User, pk=pk, is_active=True)
    path = resets.new_path(account, "made", by=request.user)
    link = settings.SITE_URL + path if settings.SITE_URL else request.build_absolute_uri(path)
    return render(request, "accounts/reset_link.html", {"account": account, "link": link})
