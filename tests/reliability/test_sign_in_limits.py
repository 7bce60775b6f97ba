from argparse import Namespace
from datetime import timedelta

import pytest
from django.db.models import F
from django.test import Client

from reliability.accounts import attempts, users
from reliability.accounts.forms import SignInForm
from reliability.accounts.models import Attempt
from reliability.cli import accounts as commands

PASSWORD = "integrating sphere 7"
IN, WRONG, LOCKED = 302, 200, 429


@pytest.fixture
def kim(db, django_user_model):
    return django_user_model.objects.create_user("kim", password=PASSWORD)


def sign_in(password=PASSWORD, name="kim", address="192.0.2.1", browser=None):
    return (browser or Client()).post("/accounts/login/", {"username": name, "password": password}, REMOTE_ADDR=address)


def fail(times, **who):
    return [sign_in("wrong", **who).status_code for _ in range(times)]


def let_pass(minutes):
    Attempt.objects.update(at=F("at") - timedelta(minutes=minutes))


def test_five_failures_lock_a_name_at_an_address_for_a_quarter_of_an_hour(kim, django_user_model):
    django_user_model.objects.create_user("lee", password=PASSWORD)
    assert fail(6) == [WRONG] * 5 + [LOCKED]
    assert sign_in(name=" ｋim ").status_code == LOCKED  # which Django reads as "kim"
    assert sign_in(name="lee").status_code == sign_in(address="192.0.2.2").status_code == IN
    let_pass(10)
    refused = sign_in()
    assert (refused.status_code, "Wait 5 minutes" in refused.text) == (LOCKED, True)
    assert 240 < int(refused["Retry-After"]) <= 300
    let_pass(5)
    assert sign_in().status_code == IN


def test_success_starts_the_count_again(kim):
    assert [*fail(4), sign_in().status_code, *fail(2)] == [*[WRONG] * 4, IN, WRONG, WRONG]


def test_unknown_name_is_locked_alike_and_not_stored(kim, client_as):
    assert fail(6, name="my-password") == [WRONG] * 5 + [LOCKED]
    assert "my-password" not in str(list(Attempt.objects.values()))
    assert "Not known" in client_as("admin").get("/users/sign-ins/?locked").text
    assert [sign_in(name=name).status_code for name in ("", "a\0b", "x" * 999)] == [WRONG] * 3


def test_wide_guessing_is_stopped_but_locks_nobody_out_of_their_own_browser(kim, monkeypatch):
    monkeypatch.setattr(attempts, "MOST_FOR_ALL", 3)
    own = Client()
    sign_in(browser=own)
    assert [sign_in(name=name).status_code for name in "abcd"] == [WRONG] * 3 + [LOCKED]
    assert sign_in().status_code == LOCKED
    assert [sign_in("wrong", address=f"192.0.2.{n}").status_code for n in range(5, 9)] == [WRONG] * 3 + [LOCKED]
    assert sign_in(browser=own).status_code == IN
    assert fail(6, browser=own) == [WRONG] * 5 + [LOCKED]
    users.set_password(kim, PASSWORD)
    assert sign_in().status_code == IN


def test_right_guess_is_refused_if_others_used_up_the_tries_while_it_was_checked(kim, monkeypatch):
    def overtaken(form):
        monkeypatch.undo()
        fail(5)
        return form.is_valid()

    monkeypatch.setattr(SignInForm, "is_valid", overtaken)
    assert sign_in().status_code == LOCKED


def test_admin_sees_a_lock_and_lifts_it_and_so_does_the_command(kim, client_as, capsys, monkeypatch):
    admin = client_as("admin")
    fail(5)
    page = admin.get("/users/sign-ins/").text
    assert all(text in page for text in ("Lift the lock of kim", "Locked out", "192.0.2.1"))
    assert "Lift the lock" not in admin.post(f"/users/{kim.pk}/unlock/", follow=True).text
    assert sign_in().status_code == IN
    assert fail(6)[-1] == LOCKED
    monkeypatch.setattr(commands, "require_migrated", lambda: None)
    commands.reset_password(Namespace(username="kim"))
    assert sign_in(capsys.readouterr().out.strip()).status_code == IN


def test_wrong_old_passwords_use_up_the_same_tries(kim):
    own = Client()
    sign_in(browser=own)

    def change(old, again="goniometer lamp 9"):
        form = {"old_password": old, "new_password1": "goniometer lamp 9", "new_password2": again}
        return own.post("/accounts/password/", form).status_code

    assert [change(PASSWORD, again="a slip") for _ in range(6)] == [WRONG] * 6
    assert [change("wrong") for _ in range(6)] == [WRONG] * 5 + [LOCKED]
    assert change(PASSWORD) == sign_in(browser=own).status_code == LOCKED
    let_pass(15)
    assert change(PASSWORD) == sign_in("goniometer lamp 9").status_code == IN


def test_set_up_link_cannot_be_guessed_at(db, client):
    assert [client.get(f"/accounts/setup/{n}/").status_code for n in range(6)] == [404] * 5 + [LOCKED]
    right = f"/accounts/setup/{users.setup_key()}/"
    assert (client.get(right).status_code, client.get(right, REMOTE_ADDR="192.0.2.2").status_code) == (LOCKED, 200)
