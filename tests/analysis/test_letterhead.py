import base64
import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image, PngImagePlugin

from analysis.lab.models import Lab
from labtests.models import Change

LAB = "/api/v1/lab/"


def logo(colour="navy", size=(1800, 300)):
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Comment", "private note")
    Image.new("RGB", size, colour).save(output := io.BytesIO(), "PNG", pnginfo=notes)
    return SimpleUploadedFile("logo.png", output.getvalue() + b"trailing bytes")


def test_logo_is_drawn_afresh_kept_through_other_edits_and_traced(api_as, client_as):
    api, page = api_as("admin"), client_as("admin")
    assert api.get(LAB).json() == {"name": "", "address": "", "logo_uri": ""}
    assert page.post("/lab/edit/", {"name": "Photometry", "new_logo": logo("red")}).status_code == 302
    api.patch(LAB, {"logo": logo()}, format="multipart")
    shown = api.patch(LAB, {"address": "Hall 2\r\nDock Road"}).json()
    assert (shown["name"], shown["address"]) == ("Photometry", "Hall 2\nDock Road")
    stored = base64.b64decode(shown["logo_uri"].removeprefix("data:image/png;base64,"))
    image = Image.open(io.BytesIO(stored))
    assert (image.size, image.getpixel((5, 5))) == ((900, 150), (0, 0, 128, 255))
    assert b"private" not in stored
    assert b"trailing" not in stored

    assert api.patch(LAB, {"logo": None}).json()["logo_uri"] == ""
    trail = Change.objects.filter(record_type="lab", action="changed", user__username="admin").order_by("id")
    assert [list(line.new) for line in trail] == [["logo_sha256"], ["address"], ["logo_sha256"]]
    assert "letterhead" in page.get("/audit/").text


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'<svg xmlns="http://www.w3.org/2000/svg"/>', "is not a JPEG, PNG"),
        (logo().read()[:200], "is damaged"),
        (b"x" * (5 * 1024 * 1024 + 1), "larger than 5 MB"),
    ],
    ids=["svg", "cut short", "too large"],
)
def test_bad_logo_is_refused_and_nothing_is_saved(api_as, content, words):
    body = {"name": "Photometry", "logo": SimpleUploadedFile("logo.png", content)}
    answer = api_as("admin").patch(LAB, body, format="multipart")
    assert words in answer.json()["logo"][0]
    assert not Lab.objects.exists()


def test_form_opened_blank_does_not_save_over_a_newer_letterhead(api_as, client_as):
    page = client_as("admin")
    seen = page.get("/lab/edit/").context["form"]["seen"].value()
    api_as("admin").patch(LAB, {"name": "Photometry"})
    assert "after you opened it" in page.post("/lab/edit/", {"address": "Dock Road", "seen": seen}).text
    assert (Lab.current().name, Lab.current().address) == ("Photometry", "")
