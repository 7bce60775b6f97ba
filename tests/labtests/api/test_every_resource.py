"""One set of tests, run on every resource that can be written."""

import json
from dataclasses import dataclass

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from rest_framework.test import APIClient

from labtests.api.urls import router
from labtests.models import Change

pytestmark = pytest.mark.django_db

# The body of the nth new record, and an edit.
CASES = {
    "products": (lambda study, n: {"model": f"A6{n}"}, {"claim_hours": 25000}),
    "chambers": (lambda study, n: {"name": f"Oven {n}"}, {"max_c": 150}),
    "instruments": (lambda study, n: {"name": f"Sphere {n}"}, {"calibration_due": "2030-01-31"}),
    "quantities": (lambda study, n: {"name": f"lm/W {n}"}, {"maximum": 400}),
    "studies": (lambda study, n: {"code": f"N-{n}", "title": "New"}, {"use": {"case_c": 55}}),
    "criteria": (
        lambda study, n: {"study": study.pk, "quantity": ["cri", "power_w", "esr_ohm"][n], "threshold": 5},
        {"threshold": 6},
    ),
    "groups": (lambda study, n: {"study": study.pk, "name": f"G{n}"}, {"kind": "reference"}),
    "stages": (lambda study, n: {"group": study.groups.first().pk, "duration_h": 100 + n}, {"rh_pct": 85}),
    "lamps": (lambda study, n: {"group": study.groups.first().pk, "serial": f"N{n}"}, {"position": "top"}),
    "measurements": (
        lambda study, n: {"lamp": study.lamps.all()[n].pk, "quantity": "flux_lm", "hours": 0, "value": 800},
        {"value": 810},
    ),
    "failures": (lambda study, n: {"lamp": study.lamps.all()[n].pk, "last_ok": 100}, {"failed_by": 200}),
    "mappings": (lambda study, n: {"name": f"M{n}", "headers": ["SN"], "options": {}}, {"name": "Sphere"}),
}
# As JSON text, since some of these have no Python value that would be sent as such.
AWKWARD = ["NaN", "-Infinity", "1e999", "9" * 400, '"nan"', r'"a\u0000b"', r'"\ud800"', "[[1]]", '{"a": {}}']


@dataclass
class Resource:
    name: str
    study: object
    api: APIClient

    @property
    def url(self):
        return f"/api/v1/{self.name}/"

    @property
    def edit(self):
        return CASES[self.name][1] | {"reason": "Mistyped"}

    def body(self, n=0):
        return CASES[self.name][0](self.study, n)

    def create(self, n=0):
        response = self.api.post(self.url, self.body(n))
        assert response.status_code == 201, response.content
        return f"{self.url}{response.json()['name' if self.name == 'quantities' else 'id']}/"


@pytest.fixture(params=CASES)
def resource(request, study, api_as):
    return Resource(request.param, study, api_as("engineer"))


def test_every_writable_resource_has_a_case():
    assert {prefix for prefix, *_ in router.registry} == {*CASES, "changes"}


def test_create_change_and_delete_each_leave_a_trace(resource):
    url = resource.create()
    assert resource.body().items() <= resource.api.get(url).json().items()
    assert resource.api.patch(url, resource.edit).status_code == 200
    assert CASES[resource.name][1].items() <= resource.api.get(url).json().items()
    assert resource.api.delete(f"{url}?reason=Wrong").status_code == 204
    assert resource.api.get(url).status_code == 404
    history = resource.api.get("/api/v1/changes/?user=engineer").json()["results"]
    assert [(line["action"], line["reason"]) for line in history] == [
        ("created", ""),
        ("changed", "Mistyped"),
        ("deleted", "Wrong"),
    ]


def test_what_was_read_can_be_put_back_and_changes_nothing(resource):
    url = resource.create()
    shown, changes = resource.api.get(url).json(), Change.objects.count()
    assert resource.api.put(url, shown).json() == shown
    assert Change.objects.count() == changes


def test_strangers_can_neither_read_nor_write(resource):
    url, stranger = resource.create(), APIClient()
    for response in (stranger.get(resource.url), stranger.get(url), stranger.post(resource.url), stranger.delete(url)):
        assert response.status_code in (401, 403)


@pytest.mark.parametrize("role", ["manager", "technician"])
def test_everybody_reads_and_technicians_write_only_observations(resource, api_as, role):
    url, api = resource.create(), api_as(role)
    assert api.get(resource.url).status_code == api.get(url).status_code == 200
    writes = [api.post(resource.url, resource.body(1)), api.patch(url, resource.edit), api.delete(url, {"reason": "x"})]
    allowed = role == "technician" and resource.name in ("measurements", "failures", "mappings")
    assert [response.status_code for response in writes] == ([201, 200, 204] if allowed else [403] * 3)


def test_pages_hold_every_record_once(resource):
    for n in range(3):
        resource.create(n)
    paged, url = [], f"{resource.url}?page_size=2"
    while url:
        page = resource.api.get(url).json()
        assert len(page["results"]) <= 2
        paged, url = paged + page["results"], page["next"]
    assert len(paged) >= 3
    assert paged == resource.api.get(resource.url).json()["results"]


def test_query_count_does_not_grow_with_rows(resource):
    counts = []
    for n in range(3):
        resource.create(n)
        with CaptureQueriesContext(connection) as queries:
            resource.api.get(resource.url)
        counts.append(len(queries))
    assert counts == [1, 1, 1]


def test_unknown_and_read_only_names_are_refused_by_name(resource):
    for response, name in [
        (resource.api.get(f"{resource.url}?studdy=1"), "studdy"),
        (resource.api.get(f"{resource.url}?page_size=many"), "page_size"),
        (resource.api.get(f"{resource.url}?cursor=cD1hYmM="), "cursor"),
        (resource.api.post(resource.url, resource.body() | {"colour": 1}), "colour"),
        (resource.api.post(resource.url, resource.body() | {"id": 77}), "id"),
    ]:
        assert (response.status_code, list(response.json())) == (400, [name])


def test_awkward_values_in_any_field_are_refused_and_save_nothing(resource):
    fields = resource.api.options(resource.url).json()["actions"]["POST"]
    changes, body = Change.objects.count(), resource.body()
    for name, field in fields.items():
        for value in AWKWARD:
            if field["type"] == "string" and value in ('"nan"', "9" * 400):  # fair text
                continue
            text = json.dumps(body | {name: "?"}).replace('"?"', value)
            response = resource.api.post(resource.url, text, content_type="application/json")
            assert response.status_code == 400, (name, value)
    for text in [
        *AWKWARD,
        "null",
        "true",
        "[]",
        "[null]",
        "{",
        "[" * 100_000,
        '{"name": 1, "name": 2}',
        b"\xff\xfe\xfd",
    ]:
        assert resource.api.post(resource.url, text, content_type="application/json").status_code == 400, text
    assert Change.objects.count() == changes


def test_awkward_values_in_any_filter_are_answered(resource):
    viewset = next(viewset for prefix, viewset, _ in router.registry if prefix == resource.name)
    for name in viewset.filterset_class.base_filters:
        for value in ("", "a\0b"):
            assert list(resource.api.get(resource.url, {name: value}).json()) == [name]
        for value in ("nan", "1e999", "9" * 30, "-1", "1", "true", "0001-01-01T00:00+23:00"):
            assert resource.api.get(resource.url, {name: value}).status_code in (200, 400), (name, value)
