"""IES TM-27 spectral data files (.spdx)."""

from defusedxml import DefusedXmlException, ElementTree

from labtests.spectra.curve import Curve, SpectrumError, Unit
from labtests.spectra.points import Point, parse_points

_UNITS = {
    "flux": Unit.WATT,
    "relative": Unit.RELATIVE,
    **dict.fromkeys(("irradiance", "radiance", "intensity", "exitance"), Unit.IRRADIANCE),
}
_OF_MATERIALS = ("absorptance", "reflectance", "transmittance", "r-factor", "t-factor")


def read_tm27(text: str) -> Curve:
    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise SpectrumError("The XML has a DOCTYPE, which an IES TM-27 file does not. Export it again.") from None
    except ElementTree.ParseError as error:
        raise SpectrumError(f"The XML is damaged ({error}). Export it again.") from None
    distributions = root.findall(".//{*}SpectralDistribution")
    if len(distributions) != 1:
        raise SpectrumError(f"This XML holds {len(distributions)} IES TM-27 spectra. Export one spectrum a file.")
    quantity = distributions[0].findtext("{*}SpectralQuantity", "").strip().lower()
    if quantity in _OF_MATERIALS:
        raise SpectrumError(f"The file holds a material's {quantity}, not a lamp's light. Choose another file.")
    points = [
        Point(f"SpectralData {number}", element.get("wavelength", "").strip(), (element.text or "").strip())
        for number, element in enumerate(distributions[0].findall("{*}SpectralData"), 1)
    ]
    return Curve("IES TM-27", *parse_points(points), _UNITS.get(quantity, Unit.UNKNOWN))
