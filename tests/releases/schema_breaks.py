"""What a client written for one OpenAPI schema would find broken under another.

A request may come to accept more, and an answer may gain fields and enum values. Bounds and wording are not compared.
"""

METHODS = ("get", "post", "put", "patch", "delete")


def breaks(old, new):
    return sorted(set(_Comparison(old, new).routes()))


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new = old, new

    def routes(self):
        for path, operations in self.old["paths"].items():
            if path not in self.new["paths"]:
                yield f"{path}: route removed"
                continue
            for method in set(METHODS) & set(operations):
                place = f"{method.upper()} {path}"
                if method in self.new["paths"][path]:
                    yield from self.operation(operations[method], self.new["paths"][path][method], place)
                else:
                    yield f"{place}: method removed"

    def operation(self, old, new, place):
        were, are = _parameters(self.old, old), _parameters(self.new, new)
        for name, parameter in were.items():
            if name in are:
                yield from self.value(parameter.get("schema", {}), are[name].get("schema", {}), f"{place} {name}", True)
            else:
                yield f"{place} {name}: parameter removed"
        for name, parameter in are.items():
            if parameter.get("required") and not were.get(name, {}).get("required"):
                yield f"{place} {name}: newly required"
        was, now = _resolved(self.old, old.get("requestBody", {})), _resolved(self.new, new.get("requestBody", {}))
        if now.get("required") and not was.get("required"):
            yield f"{place} request: newly required"
        yield from self.content(was, now, f"{place} request", True)
        for status, answer in old["responses"].items():
            if status in new["responses"]:
                was, now = _resolved(self.old, answer), _resolved(self.new, new["responses"][status])
                yield from self.content(was, now, f"{place} {status}", False)
            elif status.startswith("2"):
                yield f"{place} {status}: answer removed"

    def content(self, old, new, place, sent):
        for media, body in old.get("content", {}).items():
            if media in new.get("content", {}):
                yield from self.value(body.get("schema", {}), new["content"][media].get("schema", {}), place, sent)
            else:
                yield f"{place}: {media} removed"

    def value(self, old, new, place, sent, within=()):
        """`sent` is whether the client sends the value, or receives it."""
        if (pair := (id(old), id(new))) in within:  # a schema that contains itself
            return
        were, are = _alternatives(self.old, old), _alternatives(self.new, new)
        kinds_then, kinds_now = {each.get("type") for each in were}, {each.get("type") for each in are}
        for kind in kinds_then - kinds_now if sent else kinds_now - kinds_then:
            wider = kinds_now if sent else kinds_then
            if None not in wider and not (kind == "integer" and "number" in wider):
                yield f"{place}: type changed from {sorted(map(str, kinds_then))} to {sorted(map(str, kinds_now))}"
        for kind in kinds_then & kinds_now:
            candidates = [each for each in are if each.get("type") == kind]
            for was in (each for each in were if each.get("type") == kind):
                yield from _lost_choices(was, candidates, place, sent)
                found = [list(self.shape(was, now, place, sent, (*within, pair))) for now in candidates]
                yield from min(found, key=len)

    def shape(self, old, new, place, sent, within):
        formats = old.get("format"), new.get("format")
        if old.get("type") == "string" and all(formats) and formats[0] != formats[1]:
            yield f"{place}: type changed from {formats[0]} to {formats[1]}"
        for name, field in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self.value(field, new["properties"][name], f"{place}.{name}", sent, within)
            else:
                yield f"{place}.{name}: field removed"
        if sent:
            for name in set(new.get("required", [])) - set(old.get("required", [])):
                yield f"{place}.{name}: newly required"
        for part in ("items", "additionalProperties"):
            if isinstance(old.get(part), dict) and isinstance(new.get(part), dict):
                yield from self.value(old[part], new[part], f"{place}[]", sent, within)


def _lost_choices(old, candidates, place, sent):
    if all("enum" in each for each in candidates):
        for choice in old.get("enum", []):
            if not any(choice in each["enum"] for each in candidates):
                yield f"{place}: enum value {choice!r} removed"
        if sent and "enum" not in old:
            yield f"{place}: type changed to an enum"


def _parameters(document, operation):
    parameters = (_resolved(document, each) for each in operation.get("parameters", []))
    return {f"{each['in']} {each['name']}": each for each in parameters}


def _resolved(document, node):
    if "$ref" not in node:
        return node
    target = document
    for key in node["$ref"].split("/")[1:]:
        target = target[key]
    return _resolved(document, target)


def _alternatives(document, schema):
    """The shapes that a value may take, each of one type. Null is one of them, however the schema spells it."""
    schema = _resolved(document, schema)
    shapes = [{"type": "null"}] if schema.get("nullable") else []
    if parts := schema.get("oneOf") or schema.get("anyOf"):
        return shapes + [shape for part in parts for shape in _alternatives(document, part)]
    if parts := schema.get("allOf"):
        (part,) = parts  # drf-spectacular wraps a reference so, to describe it
        return shapes + _alternatives(document, part)
    if "const" in schema:
        schema = schema | {"enum": [schema["const"]]}
    kinds = schema.get("type")
    if kinds is None and "enum" in schema:
        kinds = "null" if schema["enum"] == [None] else "string"
    for kind in kinds if isinstance(kinds, list) else [kinds]:
        shapes.append({"type": "null"} if kind == "null" else schema | {"type": kind})
    return shapes
