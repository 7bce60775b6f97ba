from typing import Any

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_not_required
from django.contrib.messages.views import SuccessMessageMixin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache

from labtests.forms.refusals import refusals_shown_on
from reliability.accounts import users
from reliability.accounts.forms import FirstAdminForm, OwnPasswordForm, SignInForm
from reliability.accounts.models import User


class SignIn(auth.LoginView):
    form_class = SignInForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs, no_users=not User.objects.exists())


class SignOut(auth.LogoutView):
    http_method_names = ["get", "post", "options"]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        # Signing out of an expired session leads to the sign-in page, which then sends the user back here.
        return redirect("dashboard")


class PasswordChange(SuccessMessageMixin, auth.PasswordChangeView):
    form_class = OwnPasswordForm
    success_url = reverse_lazy("dashboard")
    success_message = "Your password is changed."


@login_not_required
@never_cache
def first_admin(request: HttpRequest, key: str) -> HttpResponse:
    expected = users.setup_key()
    if expected is None or not constant_time_compare(key, expected):
        return render(request, "registration/first_admin.html", {"used": expected is None}, status=404)
    form = FirstAdminForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        user = form.save(commit=False)
        with refusals_shown_on(form):
            users.create_first_admin(user)
        if not form.errors:
            login(request, user)
            messages.success(request, "You are this lab's admin. Add your colleagues here, or go on to Studies.")
            return redirect("user-list")
    return render(request, "registration/first_admin.html", {"form": form})
