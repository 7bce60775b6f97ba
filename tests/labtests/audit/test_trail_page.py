import csv
import io
from datetime import UTC, datetime
from unittest import mock

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from labtests import records
from labtests.audit import download
from labtests.models import Chamber, Change, Product, Stage
from labtests.views import history


def labels(response):
    return [line.change.label for line in response.context["lines"]]


def test_filters_on_the_page_and_over_rest(study, client_as, api_as, settings):
    settings.TIME_ZONE = "Europe/Amsterdam"
    with mock.patch("django.utils.timezone.now", return_value=datetime(2025, 3, 4, 23, 30, tzinfo=UTC)):
        api_as("engineer").post("/api/v1/products/", {"model": "A60"})
    page, api = client_as("manager"), api_as("manager")
    for query in ("user=engineer", "channel=rest", "record_type=product&action=created"):
        assert labels(page.get(f"/audit/?{query}")) == ["A60"]
        assert [line["label"] for line in api.get(f"/api/v1/changes/?{query}").json()["results"]] == ["A60"]
    assert len(api.get("/api/v1/changes/?at_max=2025-03-04T23:30Z").json()["results"]) == 1
    assert labels(page.get("/audit/?date_min=2025-03-05&date_max=2025-03-05")) == ["A60"]  # the lab's day, not UTC's
    assert labels(page.get("/audit/?date_max=2025-03-04")) == []
    assert "A60" not in labels(page.get(f"/audit/?study={study.pk}"))
    for wrong in ("study=0", "user=%00", "before=x", f"after={'9' * 30}", "date_max=9999-12-31", "record_type=user"):
        assert "cannot be applied" in page.get(f"/audit/?{wrong}").text, wrong
    assert "cannot be applied" in page.get("/audit/export/?channel=post").text
    assert api.get("/api/v1/changes/export/?chanel=rest").status_code == 400


def test_pages_hold_every_line_once_while_new_ones_arrive(study, client_as, monkeypatch):
    monkeypatch.setattr(history, "LINES_A_PAGE", 4)
    client, expected = client_as("manager"), [change.label for change in Change.objects.all()]
    pages = [client.get("/audit/")]
    records.save(Product(model="Late"), by=None)
    while older := pages[-1].context["older"]:
        pages.append(client.get("/audit/", {"before": older}))
    assert [label for page in pages for label in labels(page)] == expected
    assert labels(client.get("/audit/", {"after": pages[2].context["newer"]})) == labels(pages[1])


def test_ids_become_names_at_a_fixed_number_of_queries_and_csv_has_every_line(study, client_as, api_as, monkeypatch):
    client, api, stage, counts = client_as("manager"), api_as("manager"), Stage.objects.first(), []
    for name in ("=Oven", "Rack"):
        stage.chamber = records.save(Chamber(name=name), by=None)
        records.save(stage, by=None, reason="Moved,\nby hand")
        with CaptureQueriesContext(connection) as queries:
            client.get("/audit/")
            api.get("/api/v1/changes/")
        counts.append(len(queries))
    assert counts[0] == counts[1]
    records.delete(Chamber.objects.get(name="=Oven"), by=None)
    monkeypatch.setattr(download, "ROWS_A_PART", 5)
    rows = list(csv.DictReader(io.StringIO(client.get(reverse("audit-export")).getvalue().decode("utf-8-sig"))))
    assert [int(row["id"]) for row in rows] == sorted(Change.objects.values_list("pk", flat=True))
    moved = [rows[-2][name] for name in ("study", "differences", "reason")]
    assert moved == ["S-1", "Chamber: =Oven, since deleted → Rack", "Moved,\nby hand"]
    assert rows[-1]["label"] == "'=Oven"  # so that no spreadsheet runs it
