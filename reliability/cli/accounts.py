from argparse import Namespace

from django.conf import settings
from django.core.exceptions import ValidationError

from reliability.accounts import identities, users
from reliability.accounts.forms import TokenForm
from reliability.accounts.models import Token, User
from reliability.cli.errors import CommandError
from reliability.cli.services import require_migrated


def token(options: Namespace) -> None:
    form = TokenForm({"name": options.name, "read_only": options.read_only, "days": getattr(options, "days", None)})
    if not form.is_valid():
        raise CommandError(" ".join(f"--{name}: {causes[0]}" for name, causes in form.errors.items()))
    print(Token.issue(_active_user(options.username), **form.cleaned_data))


def reset_password(options: Namespace) -> None:
    password = users.random_password()
    identities.reset_password(_active_user(options.username), password)
    print(password)


def demo_sign_ins() -> list[str]:
    """Give the demo's users new passwords, and return the lines that show them."""
    try:
        passwords = users.reset_demo_users()
    except ValidationError as error:
        raise CommandError(f"{error.message} Leave out --demo, or give the demo a --data-dir of its own.") from error
    lines = [f"  {name:<12}{password or '(as somebody has set it)'}" for name, password in passwords.items()]
    return ["Sign in with one of these usernames and passwords, which are new at each start:", *lines]


def _active_user(username: str) -> User:
    require_migrated()
    active = User.objects.filter(is_active=True)
    if user := active.filter(username=username).first():
        return user
    names = ", ".join(active.values_list("username", flat=True)) or "none yet"
    raise CommandError(f'The lab in {settings.DATA_DIR} has no active user "{username}". Its users: {names}.')
