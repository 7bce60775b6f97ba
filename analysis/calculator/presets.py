"""Activation energies from the literature, as Table A-1 of the Hammer report lists them."""

from dataclasses import dataclass

REPORT = (
    "RTI International, Hammer Testing Findings for Solid-State Lighting Luminaires, U.S. Department of Energy, "
    "December 2013, Table A-1"
)


@dataclass(frozen=True)
class Preset:
    """`reference` is the work that the report cites."""

    failure_mode: str
    lowest_ev: float
    highest_ev: float
    reference: str
    source: str = REPORT

    @property
    def energies_ev(self) -> list[float]:
        return sorted({self.lowest_ev, self.highest_ev})


PRESETS = (
    Preset("Polycarbonate yellowing", 0.3, 0.4, "Mehr et al., Microelectronics Reliability, 2013"),
    Preset("Solder", 0.122, 0.393, "Lall et al., Journal of Electronic Packaging 134, 2012"),
    Preset("Film capacitor", 0.5, 0.57, "IEC 61709, 2011"),
    Preset("Electrolytic capacitor", 0.5, 0.5, "IEC 61709, 2011"),
)
