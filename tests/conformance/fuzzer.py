"""Sends each operation its sample, the sample's edge cases and generated requests, and checks every answer."""

import itertools
import random
import re
from collections import Counter, defaultdict

import hypothesis
import requests
import schemathesis
from schemathesis.checks import not_a_server_error
from schemathesis.core.failures import FailureGroup
from schemathesis.specs.openapi import checks

from tests.conformance import edges, samples

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
PREFIX = "/api/v1/"


def _files(body):
    """A file is a tuple of its name and its bytes."""
    fields = body.items() if isinstance(body, dict) else ()
    parts = [(name, each) for name, value in fields for each in (value if isinstance(value, list) else [value])]
    return [(name, each) for name, each in parts if isinstance(each, tuple)]


class Fuzzer:
    def __init__(self, url, tokens, seed=1):
        self.url, self.tokens, self.seed = url, tokens, seed
        self.random, self.serial = random.Random(seed), itertools.count()
        self.session = requests.Session()
        self.session.trust_env = False  # no proxy
        self.document = self.get("schema/?format=json")
        self.schema = schemathesis.openapi.from_dict(self.document)
        self.own, self.known = {}, defaultdict(list)
        self.statuses, self.findings = defaultdict(Counter), set()

    def get(self, path):
        return self.session.get(self.url + PREFIX + path, headers=self._signed("admin")).json()

    def prepare(self, work):
        """Learn the ids on record, and make a record of each kind to write to. `work` does what is queued."""
        for path, operations in self.document["paths"].items():
            if "get" in operations and f"{path}{{id}}/" in self.document["paths"]:
                listed = self.get(f"{path.removeprefix(PREFIX)}?page_size=20").get("results", [])
                self.known[path.split("/")[3]] = [record["id"] for record in listed]
        self.own = {"analysed": self.known["studies"][0], "methods": "life", "quantities": "flux_lm"}
        for path in samples.bodies({}, 0):
            if re.search("undo|approve|reject|withdraw|clearances", path):  # these would use up their record
                continue
            operation = self.schema[PREFIX + path]["POST"]
            role = "engineer" if path == "approvals/" else "admin"  # nobody approves their own
            answer = self.send(operation, role, self._ids(operation), body=samples.bodies(self.own, 0)[path])
            if answer.status_code >= 300 and "{" not in path:
                self._note(operation, "The sample is refused", answer.text[:300])
            made = answer.json() if answer.status_code < 300 else None
            name = {"plans/{id}/study/": "planned", "studies/{id}/imports/": "import_id"}.get(path, path[:-1])
            if key := isinstance(made, dict) and made.get("id"):
                self.own[name] = made["name"] if name == "quantities" else key
            if path == "runs/":  # and not later: a plan's check is a hundred analyses
                work()
        for name in ("jobs", "spectra", "climate-logs", "excursions", "changes"):
            self.known[name] = [record["id"] for record in self.get(f"{name}/?page_size=20")["results"]]
        self.own["line"] = next((line["key"] for line in self.get("today/")["results"] if line["clearable"]), "")
        next(self.serial)

    def run(self, *, examples, edge_cases=None, only=""):
        """`examples` generated requests an operation, valid and invalid each, and `edge_cases`, or all there are."""
        for operation in self._operations(("get", "post", "patch", "put"), only):
            self._exercise(operation, examples, edge_cases)
        for operation in self._operations(("get",), ""):  # again, to meet the odd records that the writes have left
            self.send(operation, ids=self._ids(operation), **self._sample(operation))
        for operation in self._operations(("delete",), only):
            self._exercise(operation, examples, edge_cases)

    def smoke_test(self, generated_for):
        """Each operation's sample and one of its edge cases; generated requests for a few."""
        for operation in self._operations(("get", "post", "patch", "put", "delete"), ""):
            sample = self._sample(operation)
            if re.search(generated_for, operation.label):
                self._exercise(operation, 5, 5)
            elif operation.method in ("post", "patch"):
                self._send_edges(operation, sample, 1)
            self.send(operation, ids=self._ids(operation), **sample)

    def _operations(self, methods, only):
        for method in methods:
            found = [self.schema[path][method] for path, listed in self.document["paths"].items() if method in listed]
            yield from (operation for operation in found if re.search(only, operation.label))

    def send(self, operation, role="admin", ids=None, query=None, body=None):
        content = {"json": body}
        if files := _files(body):
            content = {"data": {name: each for name, each in body.items() if name not in dict(files)}, "files": files}
        url = self.url + operation.path.format(**ids or {})
        answer = self.session.request(operation.method, url, params=query, headers=self._signed(role), **content)
        return self._check(operation.Case(path_parameters=ids), role, answer)

    def _exercise(self, operation, examples, edge_cases):
        sample = self._sample(operation)
        refused = self.send(operation, "stranger", self._ids(operation), **sample)
        if refused.status_code != 401:
            self._note(operation, "A stranger is not refused", refused.text[:300])
        self.send(operation, "manager", self._ids(operation), **sample)
        if operation.method != "delete":
            self.send(operation, ids=self._ids(operation), **sample)
        if operation.method == "get" and "{" in operation.path:
            for _ in range(examples):
                self.send(operation, ids=self._ids(operation, any_known=True), **sample)
        for huge in (0, 10**30) if "{" in operation.path else ():
            self.send(operation, ids=dict.fromkeys(self._ids(operation), huge), **sample)
        if operation.method != "put" or "headline" in operation.path:  # PATCH has the same serializer
            self._send_edges(operation, sample, edge_cases)
        for mode in schemathesis.GenerationMode if examples else ():
            for case in self._generated(operation, mode, examples):
                self._send_generated(operation, case)
        if operation.method == "delete":
            self.send(operation, ids=self._ids(operation), **sample)

    def _send_edges(self, operation, sample, most):
        definition, components = operation.definition.raw, self.document["components"]["schemas"]
        query = {each["name"]: each["schema"] for each in definition.get("parameters", []) if each["in"] == "query"}
        content = definition.get("requestBody", {}).get("content")
        part, schema = ("body", next(iter(content.values()))["schema"]) if content else ("query", {"properties": query})
        usual = sample.get(part) or {}
        varied = list(edges.variations(usual, schema, components))
        for value in varied if most is None else self.random.sample(varied, min(most, len(varied))):
            if operation.method == "post" and isinstance(value, dict) and value.keys() >= usual.keys():
                changed = {name: each for name, each in value.items() if name not in usual or each != usual[name]}
                value = (self._sample(operation).get(part) or {}) | changed  # under a name that is still free
            elif operation.method == "patch" and isinstance(value, dict):
                value = {name: each for name, each in value.items() if name == "reason" or each != usual.get(name)}
            self.send(operation, ids=self._ids(operation), **sample | {part: value})

    def _generated(self, operation, mode, examples):
        cases = []

        @hypothesis.seed(self.seed)
        @hypothesis.settings(
            max_examples=examples,
            database=None,
            deadline=None,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(operation.as_strategy(mode))
        def collect(case):
            cases.append(case)

        definition = operation.definition.raw
        if "requestBody" in definition or any(each["in"] == "query" for each in definition.get("parameters", [])):
            collect()
        return cases

    def _send_generated(self, operation, case):
        if self.random.random() < 0.9:
            case.path_parameters = self._ids(operation, any_known=operation.method == "get")
            case.headers.pop("If-Match", None)
        case.headers.pop("Authorization", None)
        case.cookies = {}
        self._check(case, "admin", case.call(self.url, self.session, self._signed("admin")))
        if case.media_type == "application/json" and isinstance(case.body, dict) and case.body:
            name = self.random.choice(sorted(case.body))
            body = (self._sample(operation).get("body") or {}) | {name: case.body[name]}
            self.send(operation, ids=self._ids(operation), body=body)

    def _check(self, case, role, answer):
        self.statuses[case.operation.label][answer.status_code] += 1
        try:
            case.validate_response(answer, checks=CHECKS)
        except FailureGroup as group:
            for failure in group.exceptions:
                cause = f"{answer.status_code} {failure.title}: {failure.message.partition(chr(10))[0][:100]}"
                sent = f"{role} {answer.request.url[:200]} {str(answer.request.body)[:400]}"
                self._note(case.operation, cause, f"{sent}\n{failure.message[:500]}")
        return answer

    def _note(self, operation, cause, example):
        if (operation.label, cause) not in self.findings:
            self.findings.add((operation.label, cause))
            print(f"{operation.label}: {cause}\n{example}\n", flush=True)

    def _sample(self, operation):
        path = operation.path.removeprefix(PREFIX)
        if operation.method == "post":
            return {"body": samples.bodies(self.own, next(self.serial)).get(path)}
        if operation.method == "delete":
            return {"query": {"reason": "Test"}}
        if operation.method == "get":
            return {"query": samples.QUERIES.get(path)}
        schema = next(iter(operation.definition.raw["requestBody"]["content"].values()))["schema"]
        writable = edges.resolved(schema, self.document["components"]["schemas"]).get("properties", {})
        stored = self.get(path.format(**self._ids(operation))) | {"reason": "Test"}
        return {"body": {name: value for name, value in stored.items() if name in writable}}

    def _ids(self, operation, any_known=False):
        resource = operation.path.split("/")[3]
        known = self.known[resource] or [1]
        own = self.own.get(resource) or known[-1]
        key = self.random.choice([own, *self.known[resource]]) if any_known else own
        ids = {"import_id": self.own.get("import_id"), "other": known[0]}
        return {name: ids.get(name, key) for name in re.findall(r"{(\w+)}", operation.path)}

    def _signed(self, role):
        return {"Authorization": f"Bearer {self.tokens[role]}"} if role in self.tokens else {}
