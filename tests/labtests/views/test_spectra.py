import json
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from labtests import records
from labtests.export import dataset_of
from labtests.models import Change, MeasurementPoint, PendingSpectrum, Spectrum
from labtests.readings import add_readings
from tests.factories import reading
from tests.spectrum_samples import led_file


@pytest.fixture
def technician(client_as):
    return client_as("technician")


@pytest.fixture
def upload(technician, study):
    def preview(*files, **fields):
        return technician.post(reverse("spectra-upload", args=[study.pk]), {"spectra": files, **fields}, follow=True)

    return preview


def save(page, **edits):
    """Press Save. An edit such as serial_0="L2" is to the first row."""
    data = {"save": ""}
    for index, row in enumerate(page.context["rows"]):
        data |= {field.html_name: edits.get(f"{field.name}_{index}", field.value() or "") for field in row.form}
    return page.client.post(f"{page.request['PATH_INFO']}?{page.request['QUERY_STRING']}", data, follow=True)


def test_files_go_to_the_lamps_in_their_names_only_once_saved(upload, study):
    page = upload(led_file("L1_500h.csv"), led_file("l2 500h.csv", 0.25))
    assert not Spectrum.objects.exists()
    assert "Attached 2 spectra, which gave 16 readings." in save(page).text
    assert list(Spectrum.objects.values_list("lamp__serial", "hours")) == [("L1", 500), ("L2", 500)]
    assert not PendingSpectrum.objects.exists()
    assert dataset_of(study).readings["peak_nm"].tolist() == [450, 450]


def test_one_bad_file_stops_all_until_it_is_corrected_or_skipped(upload):
    page = upload(led_file("L1.csv"), led_file("L10.csv", 0.3), SimpleUploadedFile("L3.csv", b"hello"), time="100")
    refused = save(page)
    assert all(text in refused.text for text in ("Nothing was saved", "holds no serial", "No spectrum was found"))
    assert not MeasurementPoint.objects.exists()
    assert "could be 1.25 or 1250" in save(page, time_0="1,250").text
    save(page, serial_1="L2", time_1="90", skip_2="on")
    assert list(Spectrum.objects.values_list("lamp__serial", "hours")) == [("L1", 100), ("L2", 90)]


def test_typed_reading_is_shown_kept_and_not_averaged_with_a_derived_one(upload, study):
    add_readings(study, [reading(study.lamps.first(), 100, 812.5)], by=None)
    page = upload(led_file("L1 a.csv"), led_file("L1 b.csv", 0.21), time="100")
    assert page.text.count("was on record as 812.5") == 2
    assert "was on record as 812.5" in save(page).text
    values = MeasurementPoint.objects.values_list("replicate", "value")
    assert list(values.filter(quantity__name="flux_lm")) == [(1, 812.5)]
    assert list(values.filter(quantity__name="peak_nm")) == [(1, 450), (2, 450)]


def test_same_file_twice_adds_nothing(upload):
    page = upload(led_file("L1_0h.csv"))
    save(page)
    assert "has been saved or discarded" in save(page).text
    assert "1 was attached already" in save(upload(led_file("L1_0h.csv"))).text
    assert (Spectrum.objects.count(), MeasurementPoint.objects.count()) == (1, 8)
    assert "This very file is also L1" in upload(led_file("L2_0h.csv")).text


def test_name_that_disagrees_with_the_given_hours_is_flagged(upload):
    assert "says 500 h, not 100 h" in upload(led_file("L1_500h.csv"), time="100").text


def test_series_that_would_mix_typed_and_derived_values_is_flagged(upload, study):
    add_readings(study, [reading(study.lamps.first(), 0, 812.5)], by=None)
    assert "would look like ageing" in upload(led_file("L1_500h.csv")).text
    assert "would look like ageing" not in upload(led_file("L2_500h.csv")).text


def test_derived_readings_export_and_import_back_as_the_same_quantities(upload, api_as, study):
    save(upload(led_file("L1_0h.csv"), led_file("L1_100h.csv", 0.25)))
    api = api_as("engineer")
    table = SimpleUploadedFile("all.csv", api.get(f"/api/v1/studies/{study.pk}/export/").getvalue())
    copy = api.post("/api/v1/studies/", {"code": "C", "title": "Copy"}).json()["id"]
    assert api.post(f"/api/v1/studies/{copy}/imports/", {"file": table}, format="multipart").status_code == 201
    values = MeasurementPoint.objects.values_list("quantity__name", "hours", "value")
    assert set(values.filter(lamp__study=copy)) == set(values.filter(lamp__study=study))


def test_deleting_needs_a_reason_and_takes_only_its_own_readings(upload, technician, study):
    add_readings(study, [reading(study.lamps.first(), 0, 812.5)], by=None)
    save(upload(led_file("L1_0h.csv")))
    corrected = MeasurementPoint.objects.get(quantity__name="cri")
    corrected.value = 80
    records.save(corrected, by=None, reason="From the meter")
    url = reverse("spectrum-delete", args=[Spectrum.objects.get().pk])
    assert "Say why" in technician.post(url).text
    assert MeasurementPoint.objects.count() == 8
    technician.post(url, {"reason": "Wrong lamp"})
    assert list(MeasurementPoint.objects.values_list("value", flat=True)) == [812.5, 80]
    assert Change.objects.filter(action="deleted", reason="Wrong lamp").count() == 7
    assert "Wrong lamp" in technician.get(reverse("study-history", args=[study.pk])).text


def test_lamp_page_charts_spectra_in_time_order_at_a_fixed_number_of_queries(upload, technician, study):
    def page():
        with CaptureQueriesContext(connection) as queries:
            return technician.get(reverse("lamp-detail", args=[study.lamps.first().pk])).text, len(queries)

    save(upload(led_file("L1_1000h.csv")))
    _, with_one = page()
    save(upload(led_file("L1_200h.csv", 0.25), led_file("L1_0h.csv", 0.3)))
    text, with_three = page()
    figure = json.loads(re.search(r'data-chart="spectra".*?<script[^>]*>(.*?)</script>', text)[1])
    assert [trace["name"] for trace in figure["data"]] == ["0 h", "200 h", "1000 h"]
    assert with_three == with_one


def test_original_comes_back_as_a_download(upload, technician):
    save(upload(led_file("L1_0h.html")))
    response = technician.get(reverse("spectrum-original", args=[Spectrum.objects.get().pk]))
    assert response.content == led_file("any").read()
    assert response["Content-Disposition"] == 'attachment; filename="L1_0h.html"'
    assert response["Content-Type"] == "application/octet-stream"


def test_manager_cannot_add_and_nobody_sees_anothers_upload(upload, client_as, study):
    assert client_as("manager").get(reverse("spectra-upload", args=[study.pk])).status_code == 403
    assert client_as("engineer").get(upload(led_file("L1_0h.csv")).redirect_chain[0][0]).status_code == 302


def test_empty_and_oversized_files_are_named(upload):
    text = upload(SimpleUploadedFile("a.csv", b""), SimpleUploadedFile("b.csv", b"1" * 2**22)).text
    assert "a.csv&quot; is empty" in text
    assert "b.csv&quot; is larger than 2 MB" in text
