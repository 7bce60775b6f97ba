import re

import pytest
from django.core.management import call_command
from openapi_spec_validator import validate

from labtests.api.urls import router

pytestmark = pytest.mark.django_db


def test_schema_is_generated_without_warnings(tmp_path):
    call_command("spectacular", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    assert "/api/v1/measurements/" in (tmp_path / "schema.yaml").read_text(encoding="utf-8")


def test_served_schema_is_valid_openapi(api_as):
    schema = api_as("manager").get("/api/v1/schema/?format=json").json()
    validate(schema)
    assert schema["components"]["schemas"]["StudyRequest"]["required"] == ["code", "title"]


def test_root_leads_to_every_resource(api_as):
    api = api_as("manager")
    root = api.get("/api/v1/").json()
    assert set(root) >= {prefix for prefix, *_ in router.registry} | {"schema"}
    assert {api.get(url).status_code for url in root.values()} == {200}


@pytest.mark.parametrize("path", ["nothing/", "studies", "studies/abc/", f"lamps/{'9' * 30}/", "quantities/a%00b/"])
def test_unknown_path_is_a_json_404(api_as, path):
    api = api_as("engineer")
    for response in (api.get(f"/api/v1/{path}"), api.post(f"/api/v1/{path}")):
        assert response.status_code == 404
        assert "/api/v1/" in response.json()["detail"]


@pytest.mark.parametrize("path", ["/api/v1/", "/api/v1/schema/", "/api/v1/changes/", "/api/docs/", "/api/v2/"])
def test_nothing_is_open_to_strangers(client, path):
    assert client.get(path).status_code in (302, 401, 403)


def test_docs_have_no_inline_script_and_no_other_host(client_as):
    page = client_as("manager").get("/api/docs/").text
    assert "swagger-ui-bundle.js" in page
    assert not re.search(r"<script(?![^>]* src=)|(src|href)=\"(https?:)?//", page)
