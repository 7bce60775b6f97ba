"""Every route, by every method, against every role and against strangers. What is expected stands in access.txt."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, is_valid_path
from django.utils import timezone
from drf_spectacular.generators import SchemaGenerator

from analysis.jobs.models import Job
from analysis.plans.example import load_example_plan
from analysis.runs.headline import set_headline
from labtests import imports
from labtests.models import Change, MeasurementPoint, Quantity, Spectrum, Stage
from labtests.models.climate import ClimateSample, Excursion
from labtests.today import feed
from reliability.accounts.models import Token, User
from tests.factories import add_decay
from tests.spectrum_samples import led_file, picture
from tests.worker import work

ROLES = {"T": "technician", "E": "engineer", "M": "manager", "A": "admin"}
METHODS = {"GET", "POST", "PUT", "PATCH", "DELETE"}
SETUP = "/accounts/setup/"  # needs no sign-in, but a key that works only until there is a user
FORM = "application/x-www-form-urlencoded"


@dataclass(frozen=True)
class Rule:
    path: str
    method: str
    allowed: frozenset[str]
    refusal: int
    body: str


def read_rules():
    for line in Path(__file__).with_name("access.txt").read_text(encoding="utf-8").splitlines():
        if line and not line.startswith("#"):
            path, methods, *marks = line.split()
            assert all(mark in (letter, "-") for mark, letter in zip(marks[:5], "TEMAS", strict=True)), line
            body = "&".join(mark for mark in marks[5:] if "=" in mark)
            for method in methods.split(","):
                yield Rule(path, method, frozenset(marks[:5]), 404 if "404" in marks else 403, body)


RULES = list(read_rules())


def routes(patterns, prefix=""):
    for pattern in patterns:
        route = prefix + str(pattern.pattern).removeprefix("^")
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, route)
        else:
            yield route, pattern.callback


def resolved(rule):
    match = is_valid_path(rule.path.format_map(defaultdict(lambda: 1)))
    assert match, f"access.txt has {rule.path}, which is no route."
    return match.route, match.func


def test_table_has_every_route():
    listed = {resolved(rule) for rule in RULES}
    missing = [route for route, view in routes(get_resolver().url_patterns) if (route, view) not in listed]
    assert missing == [], "Add a line to access.txt for each."


def lab_records(study, api, engineer):
    """One record of each kind, by the name that the table gives it."""

    def add(resource, format="json", **fields):
        answer = api.post(f"/api/v1/{resource}/", fields, format=format)
        assert answer.status_code == 201, answer.content
        return answer.json().get("id")

    add_decay(study)
    lamp, now = study.lamps.first().pk, timezone.now()
    ids = {"study": study.pk, "lamp": lamp, "group": study.groups.get().pk, "stage": Stage.objects.first().pk}
    ids |= {"reading": MeasurementPoint.objects.first().pk, "change": Change.objects.first().pk}
    ids["quantity"] = Quantity.objects.first().pk
    ids["product"] = add("products", model="A60")
    ids["chamber"] = add("chambers", name="Oven")
    ids["instrument"] = add("instruments", name="Sphere")
    ids["calibration"] = add("calibrations", instrument=ids["instrument"], calibrated_on="2025-01-01")
    ids["criterion"] = add("criteria", study=study.pk, quantity="flux_lm", threshold=0.7)
    ids["failure"] = add("failures", lamp=lamp, last_ok=800)
    ids["mapping"] = add("mappings", name="Sphere", headers=["SN"], options={})
    ids["event"] = add("events", study=study.pk, kind="started", at=now - timedelta(hours=900), automatic=True)
    period = {"starts_at": now - timedelta(hours=2), "ends_at": now + timedelta(hours=2)}
    ids["booking"] = add("bookings", chamber=ids["chamber"], study=study.pk, temperature_c=85, lamps=5, **period)
    too_hot = [{"at": now - timedelta(minutes=minutes), "temperature_c": 99} for minutes in range(0, 90, 5)]
    add("climate-logs", chamber=ids["chamber"], samples=too_hot)
    ids["climate_log"], ids["sample"] = ClimateSample.objects.values_list("log", "pk").first()
    ids["excursion"] = Excursion.objects.first().pk
    ids["attachment"] = add("attachments", "multipart", lamp=lamp, file=SimpleUploadedFile("a.png", picture()))
    table = SimpleUploadedFile("a.csv", b"lamp,hours,power_w\nL1,0,9\n")
    ids["import"] = add(f"studies/{study.pk}/imports", "multipart", file=table)
    add("spectra", "multipart", study=study.pk, file=led_file("L1_0h.csv"))
    ids["spectrum"] = Spectrum.objects.get().pk
    set_headline(study, "step-stress", {}, by=engineer)
    work()
    ids["run"] = study.runs.get(state="succeeded").pk
    ids["approval"] = add("approvals", run=ids["run"])
    ids["job"] = Job.objects.create(kind="report-pdf", key="k", requested_by=engineer, expires_at=now).pk
    ids["plan"] = load_example_plan().pk
    ids["simulation"] = add("simulations", study=add(f"plans/{ids['plan']}/study"), until_h=168, on_copy=False)
    forgetful = User.objects.create(username="forgetful")
    ids |= {"forgetful": forgetful.pk, "reset_key": default_token_generator.make_token(forgetful)}
    ids["feed_key"] = feed.issue_key(engineer)
    return ids | {"user": engineer.pk, "account_change": Change.objects.first().pk}


class Visitor:
    """Has a session for pages and a token for REST, or neither. Whatever a visit changes is rolled back."""

    def __init__(self, ids, user=None, study=None):
        self.client, self.session, self.token, self.ids = Client(), None, {}, ids
        if user:
            self.client.force_login(user)
            self.session = self.client.cookies[settings.SESSION_COOKIE_NAME].value
            key = Token.issue(user, "Own")
            Token.valid_for(key).note_use()
            self.token = {"Authorization": f"Bearer {key}"}
            job = imports.stage("b.csv", b"lamp,hours,power_w\nL2,0,9\n", study=study, by=user)
            self.ids = ids | {"own_token": user.tokens.get().pk, "own_job": job.pk}

    def visit(self, path, method, body=""):
        """The status, with 401 for being sent to sign in; and whether anything was written."""
        statements, rest = [], path.startswith("/api/v1/")

        def note(execute, sql, *args):
            statements.append(sql)
            return execute(sql, *args)

        self.client.cookies.clear()
        if self.session and not rest:
            self.client.cookies[settings.SESSION_COOKIE_NAME] = self.session
        with transaction.atomic(), connection.execute_wrapper(note):
            headers = self.token if rest else {}
            response = self.client.generic(method, path.format_map(self.ids), body, FORM, headers=headers)
            transaction.set_rollback(True)
        self.response = response
        to_sign_in = not rest and response.headers.get("Location", "").startswith("/accounts/login/?next=")
        wrote = any(sql.startswith(("INSERT", "UPDATE", "DELETE")) for sql in statements)
        return 401 if to_sign_in else response.status_code, wrote


def test_each_route_admits_those_whom_the_table_names_and_nobody_else(study, user_with, api_as, monkeypatch):
    monkeypatch.setattr(SchemaGenerator, "get_schema", lambda *args, **kwargs: {})  # slow, and the same for all
    ids = lab_records(study, api_as("engineer"), user_with("engineer"))
    visitors = {letter: Visitor(ids, user_with(role), study) for letter, role in ROLES.items()}
    ids |= {f"engineers_{name}": visitors["E"].ids[f"own_{name}"] for name in ("token", "job")}
    for visitor in visitors.values():
        visitor.ids |= ids
    visitors["S"] = Visitor(visitors["E"].ids)
    faults = []
    for rule in RULES:
        for letter, visitor in visitors.items():
            status, wrote = visitor.visit(rule.path, rule.method, rule.body)
            if letter in rule.allowed:  # with nothing filled in, many a write is a 400, but it got past the door
                right = status < 400 or status in (400, 409, 415)
            else:
                to_sign_in = letter == "S" and not rule.path.startswith(SETUP)
                right = status == (401 if to_sign_in else rule.refusal) and not wrote
            if not right:
                faults.append(f"{rule.method} {rule.path} by {letter}: {status}{', and wrote' * wrote}")
            is_edit_form = rule.path.endswith("/edit/") and rule.method == "GET" and status == 200
            if is_edit_form and not re.search('name="(seen|opened_as)" value=', visitor.response.text):
                faults.append(f"{rule.path} would save over a newer change: its page needs {{{{ form.seen }}}}")

    by_route = defaultdict(list)
    for rule in RULES:
        by_route[resolved(rule)].append(rule)
    for rules in by_route.values():
        path, named = rules[0].path, {rule.method for rule in rules}
        is_open = "S" in rules[0].allowed or path.startswith(SETUP)
        for method in sorted({"OPTIONS", *METHODS} - named):
            status, wrote = visitors["S"].visit(path, method)
            if wrote or not (status == 401 or is_open):
                faults.append(f"{method} {path} by S: {status}")
        for method in sorted(METHODS - named):
            # Many a page answers any method as if it were GET. REST has to refuse it.
            status, wrote = visitors["A"].visit(path, method)
            if wrote or (path.startswith("/api/v1/") and status not in (403, 404, 405)):
                faults.append(f"{method} {path} is not in the table, yet gave A {status}{', and wrote' * wrote}")
    assert not faults, "\n".join(faults)
