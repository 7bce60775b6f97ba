from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm, UserCreationForm

from labtests.forms.overtaken import SEEN, GuardedForm
from labtests.records import Actor
from reliability.accounts import users
from reliability.accounts.models import Token, User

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

    def write(self, by: Actor) -> None:
        with users.accounts_locked():
            self.refuse_if_overtaken(self.instance)
            users.update(self.instance, [name for name in self.changed_data if name != SEEN], by=by)


class OwnPasswordForm(PasswordChangeForm):
    def save(self, commit: bool = True) -> Any:
        user: Any = self.user
        users.set_password(user, self.cleaned_data["new_password1"], by=user)
        return user


class TokenForm(forms.ModelForm):
    class Meta:
        model = Token
        fields = ["name", "read_only"]
