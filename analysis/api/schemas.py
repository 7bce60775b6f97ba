"""The OpenAPI description of results and options, made from their own declarations."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from pydantic import BaseModel
from rest_framework import serializers

from analysis.methods.catalogue import all_methods


def _plain(schema: Any, definitions: dict[str, Any]) -> Any:
    """Pydantic's JSON Schema in the older dialect of OpenAPI 3.0."""
    if isinstance(schema, list):
        return [_plain(item, definitions) for item in schema]
    if not isinstance(schema, dict):
        return schema
    schema = dict(schema)
    if "$ref" in schema:
        return _plain(definitions[schema.pop("$ref").rpartition("/")[2]] | schema, definitions)
    if {"type": "null"} in schema.get("anyOf", []):
        choices = [choice for choice in schema.pop("anyOf") if choice != {"type": "null"}]
        inner = _plain((choices[0] if len(choices) == 1 else {"anyOf": choices}) | schema, definitions)
        return inner | {"nullable": True} | ({"enum": [*inner["enum"], None]} if "enum" in inner else {})
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    for exclusive, bound in (("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum")):
        if exclusive in schema:
            schema |= {bound: schema[exclusive], exclusive: True}
    dropped = ("$defs", "propertyNames", "examples")
    return {key: _plain(value, definitions) for key, value in schema.items() if key not in dropped}


def schema_of(model: type[BaseModel]) -> dict[str, Any]:
    schema = model.model_json_schema()
    return dict(_plain(schema, schema.get("$defs", {})))


def _options_schema() -> dict[str, Any]:
    return {"anyOf": [schema_of(method.options) | {"title": method.name} for method in all_methods()]}


class OptionsField(serializers.DictField):
    """A method's options. The method itself checks them."""

    @property
    def _spectacular_annotation(self) -> dict[str, Any]:
        # A property, so that the methods are loaded when the schema is asked for, not when the site starts.
        return {"field": _options_schema()}


@extend_schema_field({"type": "object", "additionalProperties": True})
class ObjectField(serializers.JSONField):
    pass


class EstimateSerializer(serializers.Serializer):
    estimate = serializers.FloatField(allow_null=True)
    lower = serializers.FloatField(allow_null=True)
    upper = serializers.FloatField(allow_null=True)


class ForecastSerializer(EstimateSerializer):
    lamp = serializers.CharField()
    at = serializers.FloatField()


class WarningSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()


class ResultSerializer(serializers.Serializer):
    """`life` and `parameters` hold at the condition `use`. Intervals are two-sided, at `confidence`."""

    method = serializers.CharField()
    summary = serializers.CharField()
    time_unit = serializers.CharField()
    confidence = serializers.FloatField()
    interval_method = serializers.CharField()
    use = serializers.DictField(child=serializers.FloatField())
    parameters = serializers.DictField(child=EstimateSerializer())
    life = serializers.DictField(child=EstimateSerializer())
    log_likelihood = serializers.FloatField(allow_null=True)
    forecast = ForecastSerializer(many=True)
    warnings = WarningSerializer(many=True)
    details = ObjectField()


@extend_schema_field(ResultSerializer)
class ResultField(serializers.JSONField):
    """A stored result, passed on exactly as it is."""
