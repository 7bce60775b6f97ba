import pytest
from django.contrib.auth import authenticate
from django.core.exceptions import ValidationError
from django.urls import reverse

from reliability.accounts import users
from reliability.accounts.models import User

PASSWORD = "integrating sphere 7"
TWICE = {"password1": PASSWORD, "password2": PASSWORD}
NEW_TWICE = {"new_password1": PASSWORD, "new_password2": PASSWORD}


def test_sign_in_page_of_an_empty_lab_points_to_the_link_without_showing_it(client, db):
    page = client.get(reverse("login")).text
    assert "one-time link" in page
    assert users.setup_key() not in page


def test_link_creates_the_first_admin_once(client, db):
    link = reverse("first-admin", args=[users.setup_key()])
    assert client.post(link, {"username": "first", **TWICE}, follow=True).context["user"].role == "admin"
    assert client.post(link, {"username": "second", **TWICE}).status_code == 404
    assert User.objects.count() == 1


def test_wrong_link_creates_nobody(client, db):
    assert client.post(reverse("first-admin", args=["guessé"]), {"username": "first", **TWICE}).status_code == 404
    assert not User.objects.exists()


def test_loser_of_a_race_for_the_link_is_refused(engineer):
    with pytest.raises(ValidationError, match="Somebody else"):
        users.create_first_admin(User(username="late"))


def test_admin_creates_a_user_who_signs_in_and_out(client_as, client):
    client_as("admin").post(reverse("user-create"), {"username": "night-shift", "role": "technician", **TWICE})
    tokens = reverse("token-list")
    assert (
        client.post(reverse("login"), {"username": "night-shift", "password": PASSWORD, "next": tokens}).url == tokens
    )
    assert client.get(tokens).context["user"].role == "technician"
    client.post(reverse("logout"))
    assert client.get(tokens).status_code == 302


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"password1": "password", "password2": "password"}, "too common"),
        ({"password1": "k3x!", "password2": "k3x!"}, "too short"),
        ({"username": "ADMIN"}, "already exists"),
        ({"role": "owner"}, "valid choice"),
    ],
)
def test_bad_new_user_is_refused_with_the_cause(client_as, fields, cause):
    response = client_as("admin").post(reverse("user-create"), {"username": "new", "role": "manager", **TWICE} | fields)
    assert cause in response.text
    assert User.objects.count() == 1


@pytest.mark.parametrize("role", ["technician", "engineer", "manager"])
def test_only_an_admin_manages_users(client_as, user_with, role):
    client, pk = client_as(role), user_with(role).pk
    paths = [reverse("user-list"), reverse("user-create")]
    for path in [*paths, reverse("user-edit", args=[pk]), reverse("user-password", args=[pk])]:
        assert client.get(path).status_code == 403
        assert client.post(path, {"role": "admin", "is_active": "on"}).status_code == 403


@pytest.mark.parametrize("edit", [{"role": "manager", "is_active": "on"}, {"role": "admin"}])
def test_last_admin_stays_until_there_is_another(client_as, user_with, edit):
    client, path = client_as("admin"), reverse("user-edit", args=[user_with("admin").pk])
    admin = User.objects.filter(username="admin", role="admin", is_active=True)
    assert "last active admin" in client.post(path, edit).text
    assert admin.exists()
    User.objects.create(username="deputy", role="admin")
    assert client.post(path, edit).status_code == 302
    assert not admin.exists()


def test_deactivated_user_is_signed_out(client_as, engineer):
    client = client_as("engineer")
    client_as("admin").post(reverse("user-edit", args=[engineer.pk]), {"role": "engineer"})
    assert client.get(reverse("token-list")).status_code == 302


def test_password_set_by_an_admin_ends_the_users_sessions(client_as, engineer):
    client = client_as("engineer")
    client_as("admin").post(reverse("user-password", args=[engineer.pk]), NEW_TWICE)
    assert client.get(reverse("token-list")).status_code == 302
    assert authenticate(username="engineer", password=PASSWORD) == engineer


def test_changing_a_password_needs_the_old_one(client_as, engineer):
    users.set_password(engineer, "the old one")
    client = client_as("engineer")
    client.post(reverse("password_change"), {"old_password": "a guess", **NEW_TWICE})
    assert not authenticate(username="engineer", password=PASSWORD)
    client.post(reverse("password_change"), {"old_password": "the old one", **NEW_TWICE})
    assert authenticate(username="engineer", password=PASSWORD) == engineer


def test_each_demo_start_gives_each_role_a_new_password(db):
    first, second = users.reset_demo_users(), users.reset_demo_users()
    for role in ("technician", "engineer", "manager", "admin"):
        assert authenticate(username=role, password=second[role]).role == role
        assert not authenticate(username=role, password=first[role])


def test_demo_leaves_alone_an_account_whose_password_a_person_chose(db):
    users.reset_demo_users()
    users.set_password(User.objects.get(username="admin"), PASSWORD)
    assert users.reset_demo_users()["admin"] is None
    assert authenticate(username="admin", password=PASSWORD)


def test_demo_adds_no_account_to_a_real_lab(engineer):
    with pytest.raises(ValidationError, match="real lab"):
        users.reset_demo_users()
    assert list(User.objects.all()) == [engineer]
