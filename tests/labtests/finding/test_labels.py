import re
from xml.etree import ElementTree

import pytest
import segno

from labtests.finding.labels import STOCKS, label_svg, only_opens_here, scanned_lamp_id
from labtests.models import Group, Lamp, Study
from labtests.views import labels

SVG = "{http://www.w3.org/2000/svg}"


def label_of(serial, stock="a4-65", **study):
    lamp = Lamp(pk=12, serial=serial, position="B3", study=Study(code="S-1", **study), group=Group(name="hot"))
    return ElementTree.fromstring(label_svg(lamp, STOCKS[stock], "http://lab.example:8000/"))


def texts(label):
    return [line.text or "" for line in label.iter(f"{SVG}text")]


def test_label_draws_the_address_of_the_lamps_page_and_says_what_it_is():
    label = label_of("L<1>", origin="simulated")
    assert texts(label) == ["L<1>", "S-1", "Group hot", "Pos. B3", "SIMULATED"]
    bars = re.findall(r"M(\d+) (\d+)h(\d+)", next(label.iter(f"{SVG}path")).get("d"))
    dark = {(int(x) + step, int(y)) for x, y, length in bars for step in range(int(length))}
    matrix = segno.make_qr("http://lab.example:8000/lamps/12/", error="m").matrix
    assert dark == {(x, y) for y, row in enumerate(matrix) for x, module in enumerate(row) if module}
    assert "MEASURED" not in texts(label_of("L1"))


@pytest.mark.parametrize("stock", STOCKS)
def test_longest_serial_is_printed_whole_and_inside_the_label(stock):
    label, (width, height) = label_of("0123456789" * 10, stock), STOCKS[stock].label_mm
    assert "0123456789" * 10 in "".join(texts(label))
    for line in label.iter(f"{SVG}text"):
        assert float(line.get("x")) + 0.6 * float(line.get("font-size")) * len(line.text) < width
        assert 0 < float(line.get("y")) < height


def test_letter_sheet_has_averys_margins_and_pitch():
    inch = 25.4  # Avery 5160: margins of 3/16 and 1/2 in, and a pitch of 2 3/4 by 1 in
    assert STOCKS["letter-30"].corner_mm(4) == pytest.approx(((3 / 16 + 2.75) * inch, 1.5 * inch), abs=0.01)


def test_addresses():
    assert all(map(only_opens_here, ["http://localhost:8000/", "http://127.0.1.1", "http://[::1]", "http://0.0.0.0"]))
    assert not any(map(only_opens_here, ["http://192.0.2.7:8000/", "https://localhost.example"]))
    scans = ["HTTP://LAB/LAMPS/12/", " https://lab/lamps/12?x ", "http://lab/lamps/12/edit/", "12"]
    assert [scanned_lamp_id(text) for text in scans] == [12, 12, None, None]


def test_labels_start_at_the_free_place_and_every_lamp_is_printed_once(study, client_as, monkeypatch):
    client, url = client_as("technician"), f"/studies/{study.pk}/labels/"

    def printed(**query):
        sheets = client.get(url, query).context["sheets"]
        return [re.findall(r'x="([\d.]+)" y="([\d.]+)".*lamp (\w+)"', "\n".join(sheet)) for sheet in sheets]

    first, second = printed(stock="a4-21", start=20)
    assert first == [("73.25", "243.75", "L1"), ("139.29", "243.75", "L2")]
    assert second[0] == ("7.21", "15.15", "L3")
    monkeypatch.setattr(labels, "BATCH", 21)
    assert [printed(start=20, page=page) for page in (1, 2)] == [[first], [second]]
    assert printed(lamp=study.lamps.get(serial="L4").pk) == [[("7.21", "15.15", "L4")]]

    assert "A phone cannot open" in client.get(url, {"site": "http://localhost:8000"}).text
    assert "A phone cannot open" not in client.get(url, {"site": "http://192.0.2.7:8000"}).text
    refusals = {"start": (22, "has 21 places"), "lamp": (10**30, "not in this study"), "site": ("lab", "Give the")}
    for name, (value, message) in refusals.items():
        response = client.get(url, {name: value})
        assert (response.status_code, message in response.text, "sheets" in response.context) == (400, True, False)


def test_label_leads_through_signing_in_and_is_offered_over_rest(study, client, engineer, api_as):
    lamp, api = study.lamps.first(), api_as("technician")
    engineer.set_password("a long password")
    engineer.save()
    sign_in = client.get(f"/lamps/{lamp.pk}/").url
    assert client.post(sign_in, {"username": "engineer", "password": "a long password"}).url == f"/lamps/{lamp.pk}/"

    url = f"/api/v1/lamps/{lamp.pk}/label/"
    response = api.get(url, {"stock": "roll-62x29", "site": "http://localhost"}, HTTP_ACCEPT="image/svg+xml")
    assert (response["Content-Type"], "LumenLab-Warning" in response) == ("image/svg+xml", True)
    assert ElementTree.fromstring(response.content).get("width") == "62mm"
    assert set(api.get(url, {"stock": "a5", "site": "http://[:::]"}).json()) == {"stock", "site"}
