from typing import Any

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_not_required
from django.contrib.messages.views import SuccessMessageMixin
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.crypto import constant_time_compare
from django.utils.decorators import method_decorator
from django.views.decorators.cache import never_cache

from labtests.forms.refusals import refusals_shown_on
from reliability.accounts import users
from reliability.accounts.attempts import Caller
from reliability.accounts.forms import FirstAdminForm, OwnPasswordForm, SignInForm
from reliability.accounts.models import Door, Outcome, User
from reliability.accounts.views.limits import limited


class SignIn(auth.LoginView):
    form_class = SignInForm

    @method_decorator(limited)
    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = self.get_form()
        try:
            name = form.fields["username"].clean(form["username"].data)
        except ValidationError:
            return self.form_invalid(form)
        caller = Caller(request, Door.PASSWORD, name)
        caller.check()
        if not form.is_valid():
            caller.count()
            return self.form_invalid(form)
        caller.admit()
        response = self.form_valid(form)
        caller.mark_browser(response)
        return response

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

    @method_decorator(limited)
    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """A wrong old password counts as a failed sign-in, or an unattended session could be used to guess it."""
        form, caller = self.get_form(), Caller(request, Door.PASSWORD, request.user.get_username())
        caller.check()
        if form.has_error("old_password", "password_incorrect"):
            caller.count()
        else:
            caller.check()  # other guesses may have used up the tries meanwhile
        return self.form_valid(form) if form.is_valid() else self.form_invalid(form)


@login_not_required
@never_cache
@limited
def first_admin(request: HttpRequest, key: str) -> HttpResponse:
    expected, caller = users.setup_key(), Caller(request, Door.LINK)
    caller.check()
    if expected is None or not constant_time_compare(key, expected):
        if expected is not None:
            caller.count()
        return render(request, "registration/first_admin.html", {"used": expected is None}, status=404)
    form = FirstAdminForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        user = form.save(commit=False)
        with refusals_shown_on(form):
            users.create_first_admin(user)
        if not form.errors:
            login(request, user)
            Caller(request, Door.LINK, user.username).note(Outcome.SIGNED_IN)
            messages.success(request, "You are this lab's admin. Add your colleagues here, or go on to Studies.")
            return redirect("user-list")
    return render(request, "registration/first_admin.html", {"form": form})
