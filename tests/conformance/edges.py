"""The values at which databases, dates and arithmetic give way, put into a request one at a time."""

_BY_TYPE = {
    "number": [1e308, -1e308, 5e-324, 0, 1e14, "NaN", 10**400],
    "integer": [2**63, 2**31, -1, 0],
    "string": ["a\0b", "x" * 3000, ""],
    "date": ["0001-01-01", "9999-12-31"],
    "date-time": ["0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-12:00", "0001-01-02T00:00Z", "9999-12-30T00:00Z"],
    "binary": [("empty.csv", b""), ("x" * 300, b"\0\xff")],
    "array": [[], [None], [[]]],
    "object": [{}, {"a\0b": "a\0b"}, []],
}


def resolved(schema, components):
    while inner := schema.get("allOf") or schema.get("oneOf") or schema.get("anyOf") or "$ref" in schema:
        schema = components[schema["$ref"].rpartition("/")[2]] if inner is True else inner[0]
    return schema


def variations(value, schema, components):
    """`value` with each of its parts in turn, given or not, replaced by each edge of that part's type."""
    schema = resolved(schema, components)
    yield from _BY_TYPE.get(schema.get("format")) or _BY_TYPE.get(schema.get("type"), [])
    if isinstance(value, dict):
        for name, part in schema.get("properties", {}).items():
            yield from (value | {name: each} for each in variations(value.get(name), part, components))
    elif isinstance(value, list) and value and "items" in schema:
        yield from ([each, *value[1:]] for each in variations(value[0], schema["items"], components))
