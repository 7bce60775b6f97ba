import io

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image

from labtests import attachments, records
from labtests.models import Attachment, Failure
from labtests.uploads import safe_name
from tests.spectrum_samples import picture


@pytest.fixture
def lamp(study):
    return study.lamps.first()


@pytest.fixture
def attach(client_as, lamp):
    def post(*files, role="technician", **fields):
        data = {"file": [SimpleUploadedFile(*file) for file in files], **fields}
        return client_as(role).post(reverse("attachment-create", args=[lamp.pk]), data, follow=True)

    return post


def fetch(client, what):
    return client.get(reverse(f"attachment-{what}", args=[Attachment.objects.get().pk]))


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF"])
def test_photo_is_typed_by_content_and_shown_only_as_a_fresh_jpeg(attach, kind):
    content = picture(kind) + b"<b>after the picture</b>"
    page = attach(("lens.html", content), caption="<b>Lens</b>")
    assert "&lt;b&gt;Lens" in page.text
    original, preview = fetch(page.client, "original"), fetch(page.client, "preview")
    assert (original.content, original["Content-Type"]) == (content, f"image/{kind.lower()}")
    assert original["Content-Disposition"].startswith('attachment; filename="lens.html.')
    assert original["X-Content-Type-Options"] == preview["X-Content-Type-Options"] == "nosniff"
    assert Image.open(io.BytesIO(preview.content)).format == "JPEG"
    assert b"after the picture" not in preview.content


def test_sixteen_bit_sem_image_keeps_its_greys(attach):
    levels = np.tile(np.repeat([1000, 2000, 3000], 16), (16, 1)).astype(np.uint16)
    page = attach(("sem.tif", picture("TIFF", Image.fromarray(levels))))
    shown = np.asarray(Image.open(io.BytesIO(fetch(page.client, "preview").content)).convert("L"))
    assert shown[8, 8::16].tolist() == pytest.approx([0, 128, 255], abs=2)


def test_pdf_is_only_ever_a_download(attach):
    client = attach(("report.pdf", b"%PDF-1.4\n%%EOF")).client
    assert fetch(client, "original")["Content-Disposition"] == 'attachment; filename="report.pdf"'
    assert fetch(client, "preview").status_code == 404


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'<svg xmlns="http://www.w3.org/2000/svg"/>', "is not a JPEG"),
        (b"<html></html>", "is not a JPEG"),
        (picture("BMP")[:200], "damaged or cut short"),
        (b"", "is empty"),
        (picture(), "already has this very file"),
    ],
    ids=["svg", "html", "cut", "empty", "twice"],
)
def test_one_bad_file_stops_all(attach, content, cause):
    assert cause in attach(("good.png", picture()), ("bad.png", content)).text
    assert not Attachment.objects.exists()


@pytest.mark.parametrize(("limit", "cause"), [("MAX_PIXELS", "megapixels"), ("MAX_BYTES", "larger than")])
def test_size_is_limited(attach, monkeypatch, limit, cause):
    monkeypatch.setattr(attachments, limit, 50)
    assert cause in attach(("big.png", picture())).text


def test_photo_of_a_failure_stays_with_the_lamp_when_the_failure_is_deleted(attach, lamp):
    failure = records.save(Failure(lamp=lamp, last_ok=0, failed_by=10), by=None)
    attach(("crack.png", picture()), of_failure="on")
    assert Attachment.objects.get().failure == failure
    records.delete(failure, by=None, reason="It only had a loose socket")
    assert (Attachment.objects.get().failure, Attachment.objects.get().lamp) == (None, lamp)


def test_adding_captioning_and_deleting_leave_results_fresh(attach, study):
    study.refresh_from_db()
    before = study.data_version
    client = attach(("a.png", picture())).client
    key = Attachment.objects.get().pk
    client.post(reverse("attachment-edit", args=[key]), {"caption": "Yellowed"})
    assert Attachment.objects.get().caption == "Yellowed"
    client.post(reverse("attachment-delete", args=[key]))
    study.refresh_from_db()
    assert (Attachment.objects.count(), study.data_version) == (0, before)


def test_manager_reads_but_does_not_add_and_a_stranger_does_neither(attach, client, client_as):
    assert attach(("a.png", picture()), role="manager").status_code == 403
    attach(("a.png", picture()))
    assert fetch(client_as("manager"), "preview").status_code == 200
    assert fetch(client, "preview").status_code == fetch(client, "original").status_code == 302


def test_name_loses_its_folders_and_whatever_could_break_a_header():
    assert safe_name('C:\\photos/a"b\r\n\u202e.png') == "a_b___.png"
    assert safe_name("é" * 300 + ".png") == "é" * 196 + ".png"
