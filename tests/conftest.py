from pathlib import Path

import pytest
from django.test import Client
from rest_framework.test import APIClient

from tests.factories import make_step_down_study

OUTSIDE = Path(__file__).resolve().parents[2] / "shared" / "data" / "outside"


def pytest_configure(config):
    config.addinivalue_line("markers", "one_database: too slow to be repeated in the pass on PostgreSQL")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("one_database"):
            continue
        if {"db", "transactional_db", "live_server"} & set(item.fixturenames) or item.get_closest_marker("django_db"):
            item.add_marker(pytest.mark.database)


@pytest.fixture
def outside():
    """The folder of other people's data, whose licences keep it out of this repository."""
    if not OUTSIDE.is_dir():
        pytest.skip("the third-party data sets are not beside this checkout")
    return OUTSIDE


@pytest.fixture
def user_with(db, django_user_model):
    return lambda role: django_user_model.objects.get_or_create(username=role, role=role)[0]


@pytest.fixture
def engineer(user_with):
    return user_with("engineer")


@pytest.fixture
def client_as(user_with):
    def signed_in(role):
        client = Client()
        client.force_login(user_with(role))
        return client

    return signed_in


@pytest.fixture
def api_as(user_with):
    def signed_in(role):
        client = APIClient()
        client.force_authenticate(user_with(role))
        return client

    return signed_in


@pytest.fixture
def study(db):
    return make_step_down_study()
