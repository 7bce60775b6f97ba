from django import forms
from django.contrib.auth.forms import AuthenticationForm, UserCreationForm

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


class UserForm(forms.ModelForm):
    class Meta:
        model = User
        fields = ["first_name", "last_name", "email", "role", "is_active"]
        help_texts = {
            "role": _ROLE_HELP,
            "is_active": "A deactivated user cannot sign in or use a token. Their name stays on what they recorded.",
        }


class TokenForm(forms.ModelForm):
    class Meta:
        model = Token
        fields = ["name", "read_only"]
