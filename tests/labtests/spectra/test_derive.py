import sys

import numpy as np
import pytest

from labtests.spectra.curve import Unit
from labtests.spectra.derive import derive
from labtests.spectra.quantities import DERIVED
from labtests.spectra.read import read_spectrum
from tests import spectrum_samples as samples
from tests.spectrum_samples import NM, band, planck, two_columns, white_led

pytestmark = pytest.mark.filterwarnings("error")


def derived(values, nm=NM, unit=None):
    result = derive(read_spectrum(two_columns(values, nm), unit=unit))
    assert sorted([*result.values, *result.left_out]) == sorted(DERIVED)
    return result


@pytest.mark.parametrize(
    ("pattern", "u", "v", "cct_k", "duv", "cri", "peak_nm"),
    [("ESPD*", 0.2099, 0.4811, 5198, -0.0006, 92.96, 456), ("RANDOM*", 0.2434, 0.5121, 3262, -0.0029, 87.5, 608)],
)
def test_meters_files_give_what_the_meters_printed(outside, pattern, u, v, cct_k, duv, cri, peak_nm):
    result = derive(read_spectrum(next((outside / "spectra").glob(pattern)).read_bytes()))
    values = result.values
    assert (values["u_prime"], values["v_prime"], values["duv"]) == pytest.approx((u, v, duv), abs=0.0005)
    assert (values["cct_k"], values["peak_nm"]) == (pytest.approx(cct_k, abs=5), peak_nm)
    assert values["cri"] == pytest.approx(cri, abs=0.2)
    assert (list(result.left_out), result.notes) == (["flux_lm"], [])


def test_every_outside_file_gives_a_colour_and_only_leds_a_blue_ratio(outside):
    paths = list((outside / "spectra").iterdir())
    assert len(paths) >= 6
    for path in paths:
        values = derive(read_spectrum(path.read_bytes(), path.name)).values
        assert "u_prime" in values, path.name
        assert ("blue_phosphor_ratio" in values) == path.name.startswith(("ESPD", "RANDOM")), path.name


@pytest.mark.parametrize("step_nm", [0.37, 1, 5, 10])
def test_illuminant_a_at_any_step(step_nm):
    nm = np.arange(380, 781, step_nm).round(2)
    result = derived(planck(2856, nm), nm)
    # CIE 15
    assert (result.values["u_prime"], result.values["v_prime"]) == pytest.approx((0.25597, 0.52429), abs=5e-5)
    assert result.values["cct_k"] == pytest.approx(2856, abs=2)
    assert result.values["duv"] == pytest.approx(0, abs=5e-5)
    assert result.values["cri"] == pytest.approx(100, abs=0.1)
    assert set(result.left_out) == {"peak_nm", "blue_phosphor_ratio", "flux_lm"}


@pytest.mark.parametrize(("unit", "lumens"), [(Unit.WATT, 683), (Unit.MILLIWATT, 0.683), (Unit.MICROWATT, 683e-6)])
def test_a_watt_at_555_nm_is_683_lumens(unit, lumens):
    assert derived(band(555, 1), unit=unit).values["flux_lm"] == pytest.approx(lumens, rel=1e-3)


@pytest.mark.parametrize("unit", [Unit.IRRADIANCE, Unit.RELATIVE, None])
def test_only_radiant_flux_gives_lumens(unit):
    assert "W/nm" in derived(white_led(), unit=unit).left_out["flux_lm"]


def test_normalised_spectrum_gives_no_lumens_whatever_is_declared():
    assert "normalised" in derived(white_led() / white_led().max(), unit=Unit.WATT).left_out["flux_lm"]


def test_blue_ratio_is_that_of_the_bands_powers():
    values = derived(0.4 * band(450, 9) + band(590, 25)).values
    assert (values["blue_phosphor_ratio"], values["peak_nm"]) == (pytest.approx(0.4, abs=1e-3), 450)


@pytest.mark.parametrize("centre_nm", [450, 525, 660])
def test_coloured_light_has_no_colour_temperature(centre_nm):
    result = derived(band(centre_nm, 10))
    assert set(result.values) == {"u_prime", "v_prime", "peak_nm"}
    assert "not white" in result.left_out["cct_k"]


@pytest.mark.parametrize(
    ("values", "nm", "unit", "reason"),
    [
        (white_led(), NM, Unit.COUNTS, "Raw counts"),
        (white_led()[60:], NM[60:], None, "covers 440 to 780 nm"),
        (band(400, 10)[20:] + white_led()[20:], NM[20:], None, "covers 400 to 780 nm"),
        (white_led()[::20], NM[::20], None, "20 nm apart"),
        (NM * 0, NM, None, "no visible light"),
        (np.random.default_rng(1).normal(size=401), NM, None, "no visible light"),
    ],
    ids=["counts", "short", "cut in a peak", "coarse", "dark", "noise"],
)
def test_spectrum_without_meaning_gives_nothing_and_says_why(values, nm, unit, reason):
    result = derived(values, nm, unit)
    assert result.values == {}
    assert reason in result.left_out["u_prime"]


def test_ocean_file_that_may_be_counts_waits_for_its_unit():
    content = samples.spectrasuite(white_led())
    assert "Declare its unit" in derive(read_spectrum(content)).left_out["u_prime"]
    assert "u_prime" in derive(read_spectrum(content, unit=Unit.IRRADIANCE)).values
    assert read_spectrum(samples.spectrasuite(white_led(), dark="No")).unit == Unit.COUNTS


def test_disagreement_with_the_instrument_is_noted():
    content = samples.uprtek(planck(2856), printed="u'\t0.2000\nv'\t0.4800\n")
    assert "printed u′ 0.2000" in derive(read_spectrum(content)).notes[0]


def test_loading_colour_science_leaves_the_process_as_it_was():
    derived(white_led())
    assert str(np.float64(1 / 3)) == str(1 / 3)
    assert type(sys.modules.get("matplotlib")).__name__ != "MagicMock"
