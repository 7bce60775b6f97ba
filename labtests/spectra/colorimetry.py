"""The calls into colour-science, on spectra at each nanometre of `GRID_NM`."""

import sys
import threading
import warnings
from functools import cache, lru_cache
from typing import Any

import numpy as np

from labtests.spectra.curve import Floats

GRID_NM = np.arange(360.0, 781.0)
LUMENS_A_WATT = 683.0
_loading = threading.Lock()


@cache
def _colour() -> Any:
    """The library takes seconds to load, and changes the whole process as it does. That is undone here."""
    with _loading, warnings.catch_warnings(), np.printoptions():  # it would have NumPy print only 12 digits
        warnings.filterwarnings("ignore", message='"Matplotlib" related API features are not available')
        before = set(sys.modules)
        import colour

        for name in set(sys.modules) - before:  # its stand-ins for Matplotlib would fool other libraries
            if type(sys.modules[name]).__name__ == "MagicMock":
                del sys.modules[name]
    return colour


@cache
def _observer() -> Floats:
    return np.asarray(_colour().MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][GRID_NM])


def tristimulus(power: Floats) -> Floats:
    return power @ _observer()


def uv_prime(power: Floats) -> tuple[float, float]:
    colour = _colour()
    u, v = colour.xy_to_Luv_uv(colour.XYZ_to_xy(tristimulus(power)))
    return float(u), float(v)


def cct_and_duv(u_prime: float, v_prime: float) -> tuple[float, float] | None:
    """By Ohno (2013). None for a colour beyond either end of the Planckian locus from 1,000 to 25,000 K."""
    colour, uv = _colour(), np.array([u_prime, v_prime * 2 / 3])
    ends = _locus()
    if np.hypot(*(ends - uv).T).argmin() in (0, len(ends) - 1):
        return None
    cct_k, duv = colour.temperature.uv_to_CCT_Ohno2013(uv, start=900, end=30_000)
    return float(cct_k), float(duv)


@cache
def _locus() -> Floats:
    return np.asarray(_colour().temperature.CCT_to_uv_Planck1900(np.geomspace(1000, 25_000, 200)))


def rendering_index(power: Floats) -> float:
    """Ra of CIE 13.3."""
    return _rendering_index((power / power.max()).tobytes())


@lru_cache(maxsize=512)  # the slowest step, and a file is looked at again when its preview is saved
def _rendering_index(power: bytes) -> float:
    colour = _colour()
    return float(colour.colour_rendering_index(colour.SpectralDistribution(np.frombuffer(power).copy(), GRID_NM)))
