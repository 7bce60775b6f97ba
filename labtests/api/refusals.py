"""The refusals that operations share, described once in the OpenAPI schema."""

from collections.abc import Iterator
from typing import Any


def _named(name: str) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{name}"}


def _response(description: str, body: str = "Refusal") -> dict[str, Any]:
    return {"description": description, "content": {"application/json": {"schema": _named(body)}}}


_BODIES = {
    "Refusal": {"type": "object", "properties": {"detail": {"type": "string"}}, "required": ["detail"]},
    "Causes": {
        "description": "What is wrong, by field, by index in a list, or under `non_field_errors` or `detail`.",
        "type": "object",
        "additionalProperties": {
            "oneOf": [
                {"type": "string"},
                _named("Causes"),
                {"type": "array", "items": {"oneOf": [{"type": "string"}, _named("Causes")]}},
            ]
        },
    },
}
_RESPONSES = {
    "400": _response("The request is wrong, and nothing was saved.", "Causes"),
    "401": _response("The token is missing, wrong, expired or revoked."),
    "403": _response("The role, or a read-only token, may not do this."),
    "404": _response("There is no such record, or no such `format`."),
    "406": _response("The Accept header rules out what this operation answers with."),
    "413": _response("The body is too large."),
    "415": _response("The body's Content-Type is not one that this operation reads."),
}


def describe_refusals(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """A postprocessing hook of drf-spectacular. What an operation says of a status itself stands."""
    result["components"]["schemas"] |= _BODIES
    shared = result["components"].setdefault("responses", {})
    shared |= {f"Status{status}": response for status, response in _RESPONSES.items()}
    for operations in result["paths"].values():
        for method, operation in operations.items():
            responses = operation["responses"]
            for status, response in responses.items():
                if status >= "400" and not response.keys() & {"content", "$ref"}:
                    response["content"] = _response("")["content"]
            for status in _statuses(method):
                responses.setdefault(status, {"$ref": f"#/components/responses/Status{status}"})
            operation["responses"] = dict(sorted(responses.items()))
    return result


def _statuses(method: str) -> Iterator[str]:
    yield from ("400", "401", "403", "404", "406")
    if method != "get":
        yield from ("413", "415")
