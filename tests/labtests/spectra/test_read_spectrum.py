import numpy as np
import pytest

from labtests.spectra.curve import SpectrumError, Unit
from labtests.spectra.names import Serials, hours_in
from labtests.spectra.read import read_spectrum
from tests import spectrum_samples as samples
from tests.spectrum_samples import NM, lines, two_columns, white_led

LED = white_led()
PLAIN = two_columns(LED)


@pytest.mark.parametrize(
    ("write", "file_format", "unit"),
    [
        (samples.tm27, "IES TM-27", Unit.RELATIVE),
        (samples.oceanview, "OceanView", Unit.IRRADIANCE),
        (samples.spectrasuite, "SpectraSuite", Unit.UNKNOWN),
        (samples.uprtek, "UPRtek", Unit.IRRADIANCE),
        (samples.sekonic, "Sekonic", Unit.IRRADIANCE),
        (two_columns, "Two columns", Unit.RELATIVE),
    ],
)
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_format_is_told_by_content(write, file_format, unit, encoding, line_end):
    curve = read_spectrum(write(LED).decode().replace("\n", line_end).encode(encoding), "misleading.xls")
    assert (curve.file_format, curve.unit) == (file_format, unit)
    assert curve.wavelengths_nm.tolist() == NM.tolist()
    assert curve.values == pytest.approx(LED, abs=1e-8)


@pytest.mark.parametrize(
    "text",
    [
        lines("{};{:.8f}", LED).replace(".", ","),
        lines("  {:.1f}   {:.8f}", LED).replace(".", ","),
        lines("{}, {:.8f}", LED),
        lines("{},,{:.8f}", LED),
        lines("{} nm\t{:.8e}", LED),
        lines('"{}","{:.8f}"', LED).replace(".", ","),
        "Lamp 7\n\nnm,value,\n" + lines("{},{:.8f},", LED[::-1], NM[::-1]),
    ],
    ids=["semicolons", "spaces", "comma and space", "empty column", "unit in cells", "quoted", "title, falling"],
)
def test_two_columns_in_any_dialect(text):
    curve = read_spectrum(text.encode())
    assert curve.wavelengths_nm.tolist() == NM.tolist()
    assert curve.values == pytest.approx(LED, abs=1e-8)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Flux (W/nm)", Unit.WATT),
        ("mW/nm", Unit.MILLIWATT),
        ("Power [µW nm-1]", Unit.MICROWATT),
        ("FLUX（ΜW/NM）", Unit.MICROWATT),
        ("Counts\n-,-", Unit.COUNTS),
        ("Flux\nnm,mW/nm", Unit.MILLIWATT),
        ("Reflector lamp spectrum 2", Unit.RELATIVE),
        ("W m⁻² nm⁻¹", Unit.IRRADIANCE),
        ("W/nm/m2", Unit.IRRADIANCE),
        ("µW/cm²/nm", Unit.IRRADIANCE),
        ("W/sr/nm", Unit.IRRADIANCE),
        ("Intensity (counts)", Unit.COUNTS),
        ("Flux (?W/nm)", Unit.RELATIVE),
    ],
)
def test_heading_states_the_unit(heading, unit):
    assert read_spectrum(two_columns(LED, heading=f"nm,{heading}")).unit == unit


def test_declared_unit_holds_only_where_the_file_states_none():
    assert read_spectrum(PLAIN, unit=Unit.WATT).unit == Unit.WATT
    meter = read_spectrum(samples.uprtek(LED), unit=Unit.WATT)
    assert meter.unit == Unit.IRRADIANCE
    assert "in place of the declared one" in meter.notes[0]


REFUSED = {
    "No spectrum was found": b"lamp,hours,flux_lm\nL1,0,800\n",
    "not a text file": samples.picture(),
    "larger than 2 MB": PLAIN * 400,
    "Line 122: .* is not a number": PLAIN.replace(b"\n500,", b"\n500,x"),
    "Line 2: .* is not a number": PLAIN.replace(b"\n380,", b"\n380,x"),
    "Line 122: 499 nm is repeated": PLAIN.replace(b"\n500,", b"\n499,"),
    "Line 1: .* not one wavelength and one value": lines("{},1,{:.5f}", LED).encode(),
    "Line 403: .* not one wavelength": PLAIN + b"End\n",
    "Line 403: a number is missing": PLAIN + b"781,n/a\n",
    "must be in nanometres": two_columns(LED, NM / 1000),
    'Line 1: "1.250" could be': lines("{};{}", ["1.250"] * 401).encode(),
    "has 3 points": two_columns(LED[:3], NM[:3]),
    "not that of radiant power": two_columns(LED, heading="nm,umol/m2/s/nm"),
    "promises 401 points": samples.oceanview(LED).rsplit(b"\n", 9)[0],
    "material's spectrum": samples.oceanview(LED, "Transmission"),
    "material's reflectance": samples.tm27(LED, "reflectance"),
    "XML is damaged": samples.tm27(LED)[:-20],
    "DOCTYPE": b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>',
    "several measurements": samples.sekonic(LED) * 2,
    "several values": samples.uprtek(LED).replace(b"380nm\t", b"380nm\t1\t"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_bad_file_is_refused_with_place_and_cause(cause):
    with pytest.raises(SpectrumError, match=cause):
        read_spectrum(REFUSED[cause])


def test_decimal_commas_and_points_give_the_same_spectrasuite_spectrum(outside):
    points, commas = (read_spectrum(path.read_bytes()) for path in (outside / "spectra").glob("*.SSIrrad"))
    assert len(points.values) == 1044  # as its header says
    assert np.array_equal(points.values, commas.values)
    assert np.array_equal(points.wavelengths_nm, commas.wavelengths_nm)


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("L1_500h.csv", ["L1"]),
        ("run2 l10.txt", ["L10"]),
        ("L100.csv", []),
        ("XL1.csv", []),
        ("L1-2.csv", ["L1-2"]),
        ("L1 vs L10.csv", ["L1", "L10"]),
        ("007_500 h.csv", ["007"]),
        ("7.csv", []),
        ("A_3.spdx", ["A/3"]),
    ],
)
def test_serial_is_a_whole_word_of_the_name(name, meant):
    assert Serials(["L1", "L10", "L1-2", "007", "500", "A/3", "csv"]).named_in(name) == meant


@pytest.mark.parametrize(
    ("name", "hours"),
    [("L1_500h.csv", 500), ("L1 0.5 hrs.csv", 0.5), ("L1h.csv", None), ("1,000h.csv", None), ("1.000h.csv", None)],
)
def test_hours_come_from_a_name_only_when_plain(name, hours):
    assert hours_in(name) == hours
