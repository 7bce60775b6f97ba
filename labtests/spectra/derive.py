"""Colour and flux from a spectrum. A value that would have no meaning is left out, with the reason."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d

from labtests.spectra import colorimetry
from labtests.spectra.colorimetry import GRID_NM
from labtests.spectra.curve import WATTS, Curve, Floats, Unit
from labtests.spectra.quantities import DERIVED

VISIBLE = GRID_NM >= 380
CORE_NM = (400, 700)
MAX_STEP_NM = 10
MAX_GAP_NM = 25
UV_TOLERANCE = 0.0005
MAX_DUV = 0.05  # CIE 15: further from the locus, CCT is not to be used
CRI_DUV = 0.0054  # CIE 13.3: further from the reference, Ra is less accurate
MAX_CRI_DUV = 0.02
# Fixed, because a split that followed the valley would move as the lamp ages and show up as a trend.
BLUE_ENDS_NM = 490


@dataclass
class Derived:
    """Each quantity of `DERIVED` is in `values`, or in `left_out` with the reason."""

    values: dict[str, float] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def leave_out(self, reason: str, *names: str) -> None:
        self.left_out |= dict.fromkeys(names, reason)


def derive(curve: Curve) -> Derived:
    derived = Derived(notes=list(curve.notes))
    power = resampled(curve)
    if reason := _uncalibrated(curve) or _too_sparse(curve) or _dark(power) or _cut_off(curve, power):
        derived.leave_out(reason, *DERIVED)
        return derived
    uv = colorimetry.uv_prime(power)
    derived.values |= {"u_prime": round(uv[0], 6), "v_prime": round(uv[1], 6)}
    if curve.printed_uv and math.dist(uv, curve.printed_uv) > 2 * UV_TOLERANCE:
        derived.notes.append(
            "The instrument printed u′ {:.4f}, v′ {:.4f}, which its spectrum does not give. ".format(*curve.printed_uv)
            + "Check its observer (2° is used here) and any correction."
        )
    _add_whiteness(derived, power, uv)
    _add_peak(derived, curve, power)
    _add_blue_ratio(derived, power)
    _add_flux(derived, curve, power)
    return derived


def resampled(curve: Curve) -> Floats:
    """The spectrum at each nanometre of the grid, 0 where it was not measured."""
    wavelengths, values = curve.wavelengths_nm, curve.values
    steps = np.diff(wavelengths)
    if np.median(steps) < 0.99:  # averaged, so that a line between two grid points keeps its power
        fine = GRID_NM[:, None] + np.linspace(-0.475, 0.475, 20)
        return np.interp(fine, wavelengths, values, left=0, right=0).mean(axis=1)
    if np.ptp(steps) < 0.01:  # straight lines between even steps would broaden every peak
        return np.nan_to_num(CubicSpline(wavelengths, values, extrapolate=False)(GRID_NM))
    return np.interp(GRID_NM, wavelengths, values, left=0, right=0)


def _uncalibrated(curve: Curve) -> str | None:
    if curve.unit == Unit.COUNTS:
        return "Raw counts carry the detector's own response. Export a calibrated spectrum."
    if curve.unit == Unit.UNKNOWN:
        return "The file does not say whether it is calibrated or raw counts. Declare its unit."
    return None


def _too_sparse(curve: Curve) -> str | None:
    wavelengths = curve.wavelengths_nm
    if wavelengths[0] > CORE_NM[0] or wavelengths[-1] < CORE_NM[1]:
        return _range_reason(curve)
    steps = np.diff(wavelengths)[(wavelengths[1:] > CORE_NM[0]) & (wavelengths[:-1] < CORE_NM[1])]
    if np.median(steps) > MAX_STEP_NM + 0.01 or steps.max() > MAX_GAP_NM:
        return f"Its points are up to {steps.max():.3g} nm apart. Export it at steps of 5 nm or less."
    return None


def _dark(power: Floats) -> str | None:
    # Noise about a dark level is as often below zero as above it.
    below, above = -power[VISIBLE].clip(max=0).sum(), power[VISIBLE].clip(min=0).sum()
    if below >= 0.1 * above or colorimetry.tristimulus(power)[1] <= 0:
        return "It shows no visible light, or much of it is below zero. Check the lamp and the dark correction."
    return None


def _cut_off(curve: Curve, power: Floats) -> str | None:
    """Whether the colour would move if the spectrum went on to 380 and 780 nm at the level where it stops."""
    unmeasured = VISIBLE & ~_measured(curve)
    continued = np.where(unmeasured, np.interp(GRID_NM, curve.wavelengths_nm, curve.values.clip(min=0)), power)
    moved = math.dist(colorimetry.uv_prime(power), colorimetry.uv_prime(continued))
    return _range_reason(curve) if moved > UV_TOLERANCE else None


def _measured(curve: Curve) -> np.ndarray:
    return (curve.wavelengths_nm[0] <= GRID_NM) & (curve.wavelengths_nm[-1] >= GRID_NM)


def _range_reason(curve: Curve) -> str:
    first, last = curve.wavelengths_nm[[0, -1]]
    return f"It covers {first:g} to {last:g} nm, which misses part of the visible. Measure from 380 to 780 nm."


def _add_whiteness(derived: Derived, power: Floats, uv: tuple[float, float]) -> None:
    nearest = colorimetry.cct_and_duv(*uv)
    if nearest is None or not abs(nearest[1]) <= MAX_DUV:
        reason = f"The light is not white: it is over {MAX_DUV} from the Planckian locus of 1,000 to 25,000 K."
        derived.leave_out(reason, "cct_k", "duv", "cri")
        return
    cct_k, duv = nearest
    derived.values |= {"cct_k": round(cct_k, 1), "duv": round(duv, 6)}
    if abs(duv) > MAX_CRI_DUV:
        derived.leave_out(f"At a Duv of {duv:.3f} the light is too far from any reference illuminant.", "cri")
        return
    derived.values["cri"] = round(colorimetry.rendering_index(power), 2)
    if abs(duv) > CRI_DUV:
        derived.notes.append(f"Duv is beyond ±{CRI_DUV}, where the colour rendering index is less accurate.")


def _add_peak(derived: Derived, curve: Curve, power: Floats) -> None:
    # Outside the visible, a calibrated spectrum is often amplified noise that tops the lamp's own peak.
    searched = VISIBLE & _measured(curve)
    index = power[searched].argmax()
    if index in (0, searched.sum() - 1):
        derived.leave_out("The spectrum is highest at an end of the visible range, so has no peak in it.", "peak_nm")
    else:
        derived.values["peak_nm"] = float(GRID_NM[searched][index])


def _add_blue_ratio(derived: Derived, power: Floats) -> None:
    blue = power[VISIBLE & (GRID_NM < BLUE_ENDS_NM)]
    phosphor = power[GRID_NM >= BLUE_ENDS_NM]
    smooth = uniform_filter1d(power, 5)
    top = smooth[VISIBLE & (GRID_NM < BLUE_ENDS_NM)].max()
    valley = smooth[(GRID_NM >= 465) & (GRID_NM <= 510)].min()
    past_peak = smooth[VISIBLE & (GRID_NM < 420)].min() < 0.5 * top and valley < 0.8 * top
    # A mercury line is a few nanometres wide, a die's peak some twenty, and a phosphor's band about a hundred.
    broad = (blue > blue.max() / 2).sum() >= 10 and (phosphor > phosphor.max() / 10).sum() >= 80
    fades = phosphor[-40:].mean() < 0.4 * phosphor.max()  # as daylight and filaments do not
    if past_peak and broad and fades and 0.01 < blue.sum() / max(phosphor.sum(), 1e-300) < 20:
        derived.values["blue_phosphor_ratio"] = round(float(blue.sum() / phosphor.sum()), 5)
    else:
        derived.leave_out("The spectrum is not a blue LED's peak beside a phosphor's band.", "blue_phosphor_ratio")


def _add_flux(derived: Derived, curve: Curve, power: Floats) -> None:
    if curve.unit not in WATTS:
        derived.leave_out("Flux needs a spectrum of all the lamp's light, in W/nm.", "flux_lm")
    elif curve.values.max() in (1, 100):
        derived.leave_out(f"Its highest value is exactly {curve.values.max():g}, so it looks normalised.", "flux_lm")
    else:
        flux_lm = colorimetry.LUMENS_A_WATT * WATTS[curve.unit] * colorimetry.tristimulus(power)[1]
        derived.values["flux_lm"] = float(f"{flux_lm:.6g}")
