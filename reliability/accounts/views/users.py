from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import permission_required
from django.contrib.auth.forms import SetPasswordForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from labtests.forms.refusals import refusals_shown_on
from reliability.accounts import identities, users
from reliability.accounts.forms import NewUserForm, UserForm
from reliability.accounts.models import User
from reliability.accounts.roles import Role


@permission_required("accounts.view_user", raise_exception=True)
def user_list(request: HttpRequest) -> HttpResponse:
    return render(request, "accounts/user_list.html", {"accounts": User.objects.order_by("-is_active", "username")})


@permission_required("accounts.add_user", raise_exception=True)
def user_create(request: HttpRequest) -> HttpResponse:
    form = NewUserForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        account = form.save(commit=False)
        with refusals_shown_on(form):
            users.create(account, by=request.user)
        if not form.errors:
            messages.success(request, f"{account} can now sign in.")
            return redirect("user-list")
    return render(request, "accounts/user_form.html", {"form": form, "heading": "New user", "action": "Create user"})


@permission_required("accounts.change_user", raise_exception=True)
def user_edit(request: HttpRequest, pk: int) -> HttpResponse:
    account = get_object_or_404(User, pk=pk)
    form = UserForm(request.POST if request.method == "POST" else None, instance=account)
    if form.is_valid():
        with refusals_shown_on(form):
            form.write(request.user)
        if not form.errors:
            messages.success(request, f"Saved {account}.")
            stepped_down = account == request.user and account.role != Role.ADMIN
            return redirect("dashboard" if stepped_down else "user-list")
    context = {"form": form, "heading": f"Edit {account}", "action": "Save", "tokens": account.tokens.all()}
    return render(request, "accounts/user_form.html", context)


@permission_required("accounts.change_user", raise_exception=True)
def user_password(request: HttpRequest, pk: int) -> HttpResponse:
    account = get_object_or_404(User, pk=pk)
    form = SetPasswordForm(account, request.POST if request.method == "POST" else None)
    if form.is_valid():
        identities.reset_password(account, form.cleaned_data["new_password1"], by=request.user)
        if account == request.user:
            update_session_auth_hash(request, account)
        messages.success(request, f"{account} has a new password.")
        return redirect("user-list")
    context = {"form": form, "heading": f"Set the password of {account}", "action": "Set password"}
    context["offers_link_for"] = account if account.is_active else None
    return render(request, "accounts/user_form.html", context)
