import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from labtests import records
from labtests.models import Attachment, Failure, MeasurementPoint, Spectrum
from labtests.readings import add_readings
from tests.factories import reading
from tests.spectrum_samples import NM, led_file, picture

SPECTRA, ATTACHMENTS = "/api/v1/spectra/", "/api/v1/attachments/"


@pytest.fixture
def api(api_as):
    return api_as("technician")


@pytest.fixture
def send(api, study):
    return lambda *files, **fields: api.post(SPECTRA, {"study": study.pk, "file": files, **fields}, format="multipart")


def test_spectra_are_added_listed_fetched_and_deleted(api, send, study):
    response = send(led_file("L1_0h.csv"), led_file("L2_0h.csv", 0.3))
    assert response.status_code == 201
    url = f"{SPECTRA}{response.json()['files'][0]['spectrum']['id']}/"
    (listed,) = api.get(SPECTRA, {"study": study.pk, "serial": "L1"}).json()["results"]
    assert (listed["derived"]["peak_nm"], len(listed["readings"]), listed["added_by"]) == (450, 8, "technician")
    assert api.get(f"{url}points/").json()["wavelengths_nm"] == NM.tolist()
    assert api.get(f"{url}original/", HTTP_ACCEPT="application/octet-stream").content == led_file("any").read()
    assert list(api.delete(url).json()) == ["reason"]
    assert api.delete(f"{url}?reason=Wrong").status_code == 204
    assert set(MeasurementPoint.objects.values_list("lamp__serial", flat=True)) == {"L2"}


def test_dry_run_shows_clashes_and_saves_nothing(send, study):
    add_readings(study, [reading(study.lamps.get(serial="L3"), 5, 800)], by=None)
    response = send(led_file("x.csv", heading="nm,value"), serial="L3", hours=5, declared_unit="W/nm", dry_run=True)
    spectrum = response.json()["files"][0]["spectrum"]
    assert (response.status_code, spectrum["id"], spectrum["clashes"]) == (200, None, {"flux_lm": 800})
    assert not Spectrum.objects.exists()


def test_derived_readings_take_the_cycles_of_their_readout(send, study):
    add_readings(study, [reading(study.lamps.first(), 5, 9, "power_w", cycles=300)], by=None)
    send(led_file("L1_5h.csv"))
    assert list(MeasurementPoint.objects.values_list("cycles", flat=True)) == [300] * 9


def test_refusal_names_each_file_at_fault(send):
    response = send(led_file("L1_0h.csv"), led_file("L1 L2 0h.csv"), led_file("L3.csv"))
    problems = response.json()["file"]
    assert (response.status_code, list(problems)) == (400, ["1", "2"])
    assert "could mean lamp L1 or L2" in problems["1"][0]
    assert not Spectrum.objects.exists()


@pytest.mark.parametrize(
    "fields", [{"hours": "nan"}, {"hours": -1}, {"serial": ["L1", "L2"]}, {"declared_unit": "lux"}, {"hour": 1}]
)
def test_wrong_field_is_named(send, fields):
    response = send(led_file("L1_0h.csv"), **fields)
    assert (response.status_code, list(response.json())) == (400, list(fields))


def test_too_many_files_are_refused_with_the_limit(send):
    response = send(*(SimpleUploadedFile("a.csv", b"1") for _ in range(101)))
    assert response.json() == {"file": ["Send at most 100 files a request."]}


def test_attachment_is_added_captioned_fetched_and_deleted(api, study):
    failure = records.save(Failure(lamp=study.lamps.first(), last_ok=0, failed_by=10), by=None)
    body = {"file": SimpleUploadedFile("a.png", picture()), "failure": failure.pk}
    created = api.post(ATTACHMENTS, body, format="multipart").json()
    assert (created["serial"], created["media_type"]) == ("L1", "image/png")
    url = f"{ATTACHMENTS}{created['id']}/"
    assert api.patch(url, {"caption": "Crack"}).json()["caption"] == "Crack"
    assert api.get(f"{url}original/").content == picture()
    assert api.get(f"{url}preview/")["Content-Type"] == "image/jpeg"
    assert len(api.get(ATTACHMENTS, {"failure": failure.pk}).json()["results"]) == 1
    assert api.delete(url).status_code == 204
    assert not Attachment.objects.exists()


def test_attachment_needs_a_lamp_and_cannot_take_anothers_failure(api, study):
    failure = records.save(Failure(lamp=study.lamps.first(), last_ok=0, failed_by=10), by=None)
    for fields, at_fault in (({}, "lamp"), ({"lamp": study.lamps.last().pk, "failure": failure.pk}, "failure")):
        body = {"file": SimpleUploadedFile("a.png", picture()), **fields}
        assert list(api.post(ATTACHMENTS, body, format="multipart").json()) == [at_fault]


@pytest.mark.parametrize("url", [SPECTRA, ATTACHMENTS])
def test_writing_needs_the_role_and_a_file(api_as, url):
    assert api_as("manager").post(url).status_code == 403
    assert "file" in api_as("technician").post(url, {}).json()
