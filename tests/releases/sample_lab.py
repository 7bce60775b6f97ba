"""A small made-up lab with a row in every table. A new table needs a line here."""

import uuid
from datetime import timedelta

from django.apps import apps
from django.contrib.auth.models import Group, Permission
from django.contrib.sessions.models import Session
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from rest_framework.test import APIClient

from analysis.runs.headline import set_headline
from labtests import imports
from labtests.models import PendingSpectrum
from reliability.accounts.models import Token, User
from tests.factories import add_decay, make_step_down_study
from tests.spectrum_samples import led_file, picture
from tests.worker import work


class Rest:
    def __init__(self, user):
        self.client = APIClient()
        self.client.force_authenticate(user)

    def send(self, method, path, /, format="json", **fields):
        answer = getattr(self.client, method)(f"/api/v1/{path}", fields, format=format)
        assert answer.status_code < 300, answer.content
        return answer.json().get("id") if answer.content else None

    def add(self, resource, format="json", **fields):
        return self.send("post", f"{resource}/", format, **fields)


def empty_tables():
    models = apps.get_models(include_auto_created=True)
    return [model._meta.db_table for model in models if not model._base_manager.exists()]


def fill():
    """Nobody has a password, and the keys of the token and the calendar are thrown away."""
    admin = User.objects.create_user("admin", role="admin")
    rest, study = Rest(admin), make_step_down_study("SAMPLE-1", title="Simulated: 85 °C, Δu′v′ and 灯")
    _accounts(admin)
    _records(rest, study, admin)
    set_headline(study, "step-stress", {}, by=admin)
    work()
    if "analysis.Plan" in {model._meta.label for model in apps.get_models()}:
        _since_0_2(rest, study, admin)
    return study


def _accounts(admin):
    Token.issue(admin, "Sphere")
    group, permission = Group.objects.create(name="Visitors"), Permission.objects.get(codename="view_study")
    group.permissions.add(permission)
    visitor = User.objects.create_user("visitor", role="manager")
    visitor.groups.add(group)
    visitor.user_permissions.add(permission)
    Session.objects.create(session_key="expired", session_data="", expire_date=timezone.now() - timedelta(days=1))


def _records(rest, study, admin):
    add, lamp = rest.add, study.lamps.first().pk
    add_decay(study)
    claim = {"claim_maintenance_pct": 70, "claim_failed_pct": 50, "claim_hours": 15000}
    product = add("products", maker="Made up", model="A60", notes='Two\nlines, a\ttab, "quotes" and \\N', **claim)
    for each in study.lamps.all():
        rest.send("patch", f"lamps/{each.pk}/", product=product, reason="Named late")
    add("chambers", name="Oven", calibrated_on="2025-01-01", calibration_due="2026-01-01")
    sphere = add("instruments", name="Sphere", calibrated_on="2025-02-01", calibration_due="2026-02-01")
    add("quantities", name="leakage_a", unit="A")
    taken = {"lamp": lamp, "quantity": "leakage_a", "instrument": sphere, "measured_at": "2025-03-30T01:02:03.000004Z"}
    for hours, value in {0: 0.1 + 0.2, 200: 1.2345678901234567e-300, 400: 1 / 3}.items():
        reading = add("measurements", hours=hours, value=value, **taken)
    rest.send("patch", f"measurements/{reading}/", excluded=True, exclusion_reason="Loose lead", reason="Loose lead")
    add("criteria", study=study.pk, quantity="flux_lm", threshold=0.7)
    add("failures", lamp=study.lamps.last().pk, last_ok=800, withdrawn=True)
    add("mappings", name="Sphere", headers=["SN"], options={})
    add("attachments", "multipart", lamp=lamp, file=SimpleUploadedFile("lamp.png", picture()))
    table = SimpleUploadedFile("power.csv", b"lamp,hours,power_w\nL1,0,9\n")
    add(f"studies/{study.pk}/imports", "multipart", file=table)
    add(
        "spectra", "multipart", study=study.pk, file=led_file("L1_0h.csv", heading="nm,value"), declared_unit="relative"
    )
    imports.stage("waiting.csv", b"lamp,hours,power_w\nL2,0,9\n", study=study, by=admin)
    waiting = {"file_name": "L2.csv", "content": bytes(range(256))}
    PendingSpectrum.objects.create(batch=uuid.uuid4(), study=study, uploaded_by=admin, **waiting)


def delete_newest(rest):
    """Afterwards only the trail, and the database's counters, know the highest ids."""
    add = rest.add
    rest.send("delete", f"products/{add('products', model='Deleted')}/?reason=Mistake")
    rest.send("delete", f"studies/{add('studies', code='DELETED', title='Deleted')}/?reason=Mistake")


def _since_0_2(rest, study, admin):
    from analysis.plans.example import load_example_plan
    from labtests.today import feed, summaries

    add, now = rest.add, timezone.now()
    chamber = add("chambers", name="Damp oven")
    add("events", study=study.pk, kind="started", at=now - timedelta(hours=900), automatic=True)
    period = {"starts_at": now - timedelta(hours=2), "ends_at": now + timedelta(hours=2)}
    add("bookings", chamber=chamber, study=study.pk, temperature_c=85, lamps=5, **period)
    too_hot = [{"at": now - timedelta(minutes=minutes), "temperature_c": 99} for minutes in range(0, 90, 5)]
    add("climate-logs", chamber=chamber, samples=too_hot)
    work()
    add("approvals", run=study.runs.filter(state="succeeded").latest("id").pk)
    rest.send("patch", "lab/", "multipart", name="Made-up lab", logo=SimpleUploadedFile("logo.png", picture()))
    plan = load_example_plan()
    add("simulations", study=add(f"plans/{plan.pk}/study"), until_h=168, on_copy=False)
    feed.issue_key(admin)
    summaries.refresh_summaries()
    _row("accounts.Attempt", door="password", outcome="failed", username="nobody")
    _row("labtests.Clearance", key="sample", study=study, title="A jump", note="Measured again")
    _row("analysis.Job", kind="report-pdf", key="sample", state="cancelled", requested_by=admin, expires_at=now)


def _row(model, **fields):
    return apps.get_model(model).objects.create(**fields)
