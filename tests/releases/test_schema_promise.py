"""A client written for any release works with today's API."""

import json
from functools import cache

import pytest
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer

from tests.releases import stored
from tests.releases.schema_breaks import breaks

LAMPS, GONE = "paths|/api/v1/lamps/", object()
ANSWER, REQUEST = "components|schemas|Lamp", "components|schemas|LampRequest"


def test_no_release_would_find_the_schema_broken():
    today = json.loads(OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True)))
    assert "0.1.0" in stored.RELEASES
    found = [f"{name}: {each}" for name in stored.RELEASES for each in breaks(stored.read(name, "openapi"), today)]
    assert not found, "\n".join(found)


@cache
def lamps_and_studies():
    schema = stored.read("0.1.0", "openapi")
    return schema | {"paths": {path: schema["paths"][path] for path in ("/api/v1/lamps/", "/api/v1/studies/")}}


def planted(place, value):
    old = lamps_and_studies()
    new = json.loads(json.dumps(old))
    *way, last = place.split("|")
    node = new
    for key in way:
        node = node[key]
    if value is GONE:
        del node[last]
    else:
        node[last] = value(node[last]) if callable(value) else value
    return breaks(old, new)


def with_parameter(**more):
    return lambda parameters: [*parameters, {"in": "query", "name": "rack", "schema": {"type": "string"}, **more}]


@pytest.mark.parametrize(
    ("place", "value", "expected"),
    [
        (LAMPS, GONE, "/api/v1/lamps/: route removed"),
        (f"{LAMPS}|post", GONE, "POST /api/v1/lamps/: method removed"),
        (f"{LAMPS}|post|responses|201", GONE, "POST /api/v1/lamps/ 201: answer removed"),
        (f"{LAMPS}|get|parameters", [], "GET /api/v1/lamps/ query study: parameter removed"),
        (f"{LAMPS}|get|parameters", with_parameter(required=True), "query rack: newly required"),
        (f"{ANSWER}|properties|serial", GONE, "GET /api/v1/lamps/ 200.results[].serial: field removed"),
        (f"{ANSWER}|properties|serial", {"type": "integer"}, "201.serial: type changed"),
        (f"{ANSWER}|properties|serial", {"type": ["string", "null"]}, "201.serial: type changed"),
        (f"{REQUEST}|properties|position", GONE, "request.position: field removed"),
        (f"{REQUEST}|properties|product", {"type": "integer"}, "request.product: type changed"),
        (f"{REQUEST}|required", lambda names: [*names, "position"], "request.position: newly required"),
        ("components|schemas|StatusEnum|enum", lambda values: values[1:], "request.status: enum value"),
    ],
)
def test_planted_break_is_found(place, value, expected):
    assert [each for each in planted(place, value) if expected in each]


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (f"{LAMPS}|get|parameters", with_parameter()),
        (f"{ANSWER}|properties|rack", {"type": "string"}),
        (f"{REQUEST}|properties|serial", {"type": ["string", "integer"]}),
        ("components|schemas|StatusEnum|enum", lambda values: [*values, "tilted"]),
    ],
)
def test_addition_is_no_break(place, value):
    assert planted(place, value) == []
