"""Made-up spectra, written as each instrument would."""

import io

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

NM = np.arange(380, 781)


def band(centre_nm, sigma_nm, nm=NM):
    """A Gaussian of area 1."""
    return np.exp(-0.5 * ((nm - centre_nm) / sigma_nm) ** 2) / (sigma_nm * np.sqrt(2 * np.pi))


def white_led(blue=0.2, nm=NM):
    return blue * band(450, 9, nm) + band(580, 52, nm)


def planck(kelvin, nm=NM):
    power = nm**-5.0 / np.expm1(1.4388e7 / (nm * kelvin))
    return power / power.mean()


def lines(template, values, nm=NM):
    return "".join(template.format(at, value) + "\n" for at, value in zip(nm, values, strict=True))


def two_columns(values, nm=NM, heading="Wavelength (nm),Value"):
    return f"{heading}\n{lines('{},{:.8g}', values, nm)}".encode()


def tm27(values, quantity="relative"):
    data = lines('<SpectralData wavelength="{}">{:.8g}</SpectralData>', values)
    return (
        '<?xml version="1.0"?>\n<IESTM2714 xmlns="iestm2714" version="1.0"><Header/><SpectralDistribution>'
        f"<SpectralQuantity>{quantity}</SpectralQuantity>\n{data}</SpectralDistribution></IESTM2714>"
    ).encode()


def oceanview(values, node="AbsoluteIrradiance"):
    header = f"Data from lamp_{node}_1.txt Node\n\nXAxis mode: Wavelengths\nNumber of Pixels in Spectrum: 401\n"
    return (f"{header}>>>>>Begin Spectral Data<<<<<\n" + lines("{:.3f}\t{:.8f}", values).replace(".", ",")).encode()


def spectrasuite(values, dark="Yes"):
    return (
        f"SpectraSuite Data File\n++++\nDark Spectrum Present: {dark}\n>>>>>Begin Processed Spectral Data<<<<<\n"
        + lines("{:.2f}\t{:.6E}", values)
        + ">>>>>End Processed Spectral Data<<<<<\n"
    ).encode()


def uprtek(values, printed=""):
    return (f"Model Name\tMK350\nMemo\nLUX\t500.0\n{printed}" + lines("{}nm\t{:.8f}", values)).encode()


def sekonic(values):
    row = "Spectral Data {}[nm],{:.12f}"
    blocks = f"{lines(row, values[::5], NM[::5])}\n{lines(row, values)}"
    return f"Title,lamp\n\nMeasuring Mode,Ambient\n\n{blocks}\nbin1,0.97,0.21,0.88,0.20\n".encode()


def led_file(name, blue=0.2, heading="nm,W/nm"):
    return SimpleUploadedFile(name, two_columns(white_led(blue), heading=heading))


def picture(kind="PNG", image=None):
    (image or Image.new("RGB", (40, 30), "red")).save(output := io.BytesIO(), kind)
    return output.getvalue()
