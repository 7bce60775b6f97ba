from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from labtests.chambers.log_files import Sample
from labtests.chambers.logs import add_samples
from labtests.models.booking import Booking
from labtests.models.climate import Excursion


def log_file():
    return SimpleUploadedFile("oven.csv", b"Time,Temp (C)\n06/01/2025 02:00,95\n06/01/2025 03:00,85")


def test_technician_books_uploads_and_acknowledges_in_pages(client_as, oven, study, at):
    client, group = client_as("technician"), study.groups.get()
    first, second = (f"stage_{stage.pk}" for stage in group.stages.all())
    form = {"starts_at": "2025-01-06T00:00", "chamber": oven.pk, "lamps": 5, first: "85", second: "160"}
    assert "Stage 2: 160 °C is above" in client.post(f"/groups/{group.pk}/book/", form).text
    client.post(f"/groups/{group.pk}/book/", form | {second: "60"})
    bars = client.get("/chambers/?from=2025-01-06&span=8w").context["timeline"].rows[0].bars
    assert [(bar.lane, round(bar.left_pct, 1), round(bar.width_pct, 1)) for bar in bars] == [
        (1, 0, 29.8),  # 400 of 1344 h
        (1, 29.8, 29.8),
    ]
    service = {"chamber": oven.pk, "starts_at": "2025-01-07T00:00", "ends_at": "2025-01-08T00:00"}
    assert "Oven is booked for S-1, A" in client.post("/bookings/maintenance/", service).text

    upload = f"/chambers/{oven.pk}/logs/new/"
    assert "the day or the month?" in client.post(upload, {"file": log_file()}).text
    assert "Added 2 values" in client.post(upload, {"file": log_file(), "date_order": "day-first"}, follow=True).text
    assert "nobody has acknowledged" in client.get(f"/studies/{study.pk}/lamps/").text
    assert "Oven is logged up to 6 Jan 2025 03:00" in client.get(f"/studies/{study.pk}/bookings/").text
    page = f"/excursions/{Excursion.objects.get().pk}/"
    assert client_as("manager").post(page, {"note": "Fine"}).status_code == 403
    assert "Say what happened" in client.post(page, {"note": " "}).text
    client.post(page, {"note": "Fan stuck"})
    assert "1 acknowledged excursion" in client.get(f"/studies/{study.pk}/lamps/").text

    booking = Booking.objects.first()
    edit = service | {"starts_at": "2025-01-06T00:00", "lamps": 5, "temperature_c": "90,5", "group": group.pk}
    assert "below 88.5 °C" in client.post(f"/bookings/{booking.pk}/edit/", edit, follow=True).text
    for query in ("first=9999-12-31&last=9999-12-31", "first=x", "first=2020-01-01&last=2025-01-01"):
        assert "alert-danger" in client.get(f"/chambers/{oven.pk}/?{query}&from=0001-01-01&span=x").text


def test_rest_from_booking_to_acknowledgement(api_as, oven, study, at):
    api, group = api_as("technician"), study.groups.get()
    body = {"group": group.pk, "chamber": oven.pk, "starts_at": at(0)}
    body["temperatures_c"] = {stage.pk: 85 for stage in group.stages.all()}
    first, second = api.post("/api/v1/bookings/stages/", body).json()
    assert list(api.patch(f"/api/v1/bookings/{first['id']}/", {"lamps": 11}).json()) == ["lamps"]
    assert api.get("/api/v1/bookings/", {"ends_after": first["ends_at"]}).json()["results"] == [second]
    single = {"chamber": oven.pk, "group": group.pk, "starts_at": at(-9), "ends_at": at(0), "lamps": 1}
    assert api.post("/api/v1/bookings/", single | {"temperature_c": 30}).json()["study"] == study.pk

    logs, batch = "/api/v1/climate-logs/", {"chamber": oven.pk, "samples": [{"at": at(2), "temperature_c": 95}]}
    assert [api.post(logs, batch).status_code for _ in range(2)] == [201, 200]
    for sample in (
        {"at": "2025-01-06T05:00", "rh_pct": 5},
        {"at": at(5), "temp": 5},
        {"at": at(2), "temperature_c": 9},
    ):
        assert api.post(logs, batch | {"samples": [sample]}).status_code == 400
    assert list(api.post(logs, {"chamber": oven.pk, "file": log_file()}, format="multipart").json()) == ["date_order"]
    receipt = api.post(logs, {"chamber": oven.pk, "file": log_file(), "date_order": "day-first"}, format="multipart")
    assert (receipt.json()["added"], receipt.json()["repeated"]) == (1, 1)
    assert [each["value"] for each in api.get("/api/v1/climate-samples/").json()["results"]] == [95, 85]

    (excursion,) = api.get(f"/api/v1/excursions/?study={study.pk}&open=true").json()["results"]
    assert (excursion["kind"], excursion["duration_h"], excursion["extreme"]) == ("high", 1, 95)
    url = f"/api/v1/excursions/{excursion['id']}/acknowledge/"
    assert api_as("manager").post(url, {"note": "Fine"}).status_code == 403
    assert api.post(url, {"note": "Fan stuck"}).json()["acknowledged_by"] == "technician"
    assert api.post(url, {"note": "Again"}).status_code == 400
    log = f"{logs}{receipt.json()['log']['id']}/"
    assert [api.delete(log + reason).status_code for reason in ("", "?reason=Wrong")] == [400, 204]


def test_query_counts_do_not_grow_with_bookings(client_as, book, oven, study, at):
    client, counts = client_as("manager"), []
    pages = ["/chambers/?from=2025-01-06", f"/chambers/{oven.pk}/?from=2025-01-06", f"/studies/{study.pk}/bookings/"]
    for start_h in (0, 3):
        book(start_h, start_h + 3, stage=study.groups.get().stages.first())
        add_samples(oven, [Sample(at(start_h + 2), 99)], by=None)
        with CaptureQueriesContext(connection) as queries:
            assert [client.get(page).status_code for page in [*pages, "/api/v1/excursions/"]] == [200] * 4
        counts.append(len(queries))
    assert counts[0] == counts[1]
