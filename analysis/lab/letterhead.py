"""Changing the lab's name, address and logo."""

import hashlib
import io

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from PIL import Image, ImageOps

from analysis.lab.models import Lab
from labtests import records
from labtests.attachments import opened_picture
from labtests.uploads import safe_name

MAX_BYTES = 5 * 1024 * 1024
MAX_ADDRESS_LINES = 6
# A logo is printed under 7 cm wide, so this is over 300 dots an inch.
LOGO_PX = (900, 450)


def logo_from(file: UploadedFile) -> bytes:
    """A PNG with the pixels of `file`, and nothing else of it."""
    content = file.read(MAX_BYTES + 1)
    try:
        if len(content) > MAX_BYTES:
            raise ValidationError("is larger than 5 MB. Save a smaller copy.")
        with opened_picture(content, "JPEG, PNG, TIFF, WebP, BMP or GIF") as image:
            ImageOps.exif_transpose(image, in_place=True)
            if image.mode.startswith(("I", "F")):
                raise ValidationError("has more than 8 bits of grey. Save it as an ordinary PNG.")
            pixels = image.convert("RGBA")
    except ValidationError as error:
        raise ValidationError(f'"{safe_name(file.name or "")}" {error.message}') from None
    pixels.thumbnail(LOGO_PX)
    Image.frombytes("RGBA", pixels.size, pixels.tobytes()).save(output := io.BytesIO(), "PNG")
    return output.getvalue()


def save(lab: Lab, *, by: records.Actor, logo: bytes | None = None) -> Lab:
    """Store the edited `lab`. A `logo` comes from `logo_from`; an empty one removes it, and None leaves it."""
    lab.address = lab.address.replace("\r\n", "\n")
    if len(lab.address.splitlines()) > MAX_ADDRESS_LINES:
        raise ValidationError({"address": f"A letterhead has room for {MAX_ADDRESS_LINES} lines. Join some."})
    if logo is not None:
        lab.logo, lab.logo_sha256 = logo, hashlib.sha256(logo).hexdigest() if logo else ""
    with transaction.atomic():
        records.save(lab, by=by)
        if logo is not None:
            lab.save(update_fields=["logo"])  # `records.save` stores only the edits that it traces
    return lab
