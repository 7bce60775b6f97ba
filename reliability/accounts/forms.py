from typing import Any, cast

from django import forms
from django.conf import settings
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm, UserCreationForm

from labtests.forms.overtaken import SEEN, GuardedForm
from labtests.records import Actor
from reliability.access_settings import LONGEST_TOKEN_DAYS
from reliability.accounts import users
from reliability.accounts.models import Token, User
from reliability.accounts.roles import Role

_ROLE_HELP = (
    "A manager reads everything. A technician also enters data. An engineer also designs studies and runs analyses. "
    "An admin also manages users."
)


class SignInForm(AuthenticationForm):
    error_messages = AuthenticationForm.error_messages | {
        "invalid_login": "That username and password do not match an active account. Both are case-sensitive."
    }


class FirstAdminForm(UserCreationForm):
    class Meta(UserCreationForm.Meta):  # type: ignore[name-defined]
        model = User
        fields = ["username"]
        help_texts = {"username": "Letters, digits and @ . + - _"}


class NewUserForm(FirstAdminForm):
    class Meta(FirstAdminForm.Meta):
        fields = ["username", "first_name", "last_name", "email", "role"]
        help_texts = FirstAdminForm.Meta.help_texts | {"role": _ROLE_HELP}


class UserForm(forms.ModelForm, GuardedForm):
    class Meta:
        model = User
        fields = ["first_name", "last_name", "email", "role", "is_active"]
        help_texts = {
            "role": _ROLE_HELP,
            "is_active": "A deactivated user cannot sign in or use a token. Their name stays on what they recorded.",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.watch(self.instance)
        if self.instance.awaits_role:
            cast(forms.ChoiceField, self.fields["role"]).choices = [("", "Choose a role"), *Role.choices]
            self.initial["role"] = ""
            self.fields["is_active"].help_text = "They came through single sign-on. Tick this to let them in."

    def write(self, by: Actor) -> None:
        with users.accounts_locked():
            self.refuse_if_overtaken(self.instance)
            users.update(self.instance, [name for name in self.changed_data if name != SEEN], by=by)


class OwnPasswordForm(PasswordChangeForm):
    def save(self, commit: bool = True) -> Any:
        user: Any = self.user
        users.set_password(user, self.cleaned_data["new_password1"], by=user)
        return user


class ResetRequestForm(forms.Form):
    email = forms.EmailField(label="E-mail address", max_length=254, help_text="The one that your account has.")


class TokenForm(forms.ModelForm):
    class Meta:
        model = Token
        fields = ["name", "read_only"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        most = settings.TOKEN_MAX_DAYS
        self.fields["days"] = forms.IntegerField(
            label="Expires after (days)",
            required=False,
            min_value=1,
            max_value=most or LONGEST_TOKEN_DAYS,
            help_text=f"Empty: this lab's maximum of {most}." if most else "Empty: it works until it is revoked.",
            error_messages={"max_value": "A token may last at most %(limit_value)s days."},
        )
        self.order_fields(["name", "days"])
