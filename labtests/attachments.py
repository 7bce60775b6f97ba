"""Photos and PDFs of lamps and failures."""

import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

import numpy as np
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.http import Http404, HttpResponse
from PIL import Image, ImageOps, UnidentifiedImageError

from labtests import records
from labtests.models import Attachment, Failure, Lamp
from labtests.uploads import safe_name, served

MAX_BYTES = 50 * 1024 * 1024
MAX_PIXELS = 64_000_000
PREVIEW_PX = 1600
PDF = "application/pdf"
ENDINGS = {
    "image/jpeg": (".jpg", ".jpeg"),
    "image/png": (".png",),
    "image/tiff": (".tif", ".tiff"),
    "image/webp": (".webp",),
    "image/bmp": (".bmp",),
    "image/gif": (".gif",),
    PDF: (".pdf",),
}
KINDS = "JPEG, PNG, TIFF, WebP, BMP, GIF or PDF"
_FORMATS = ["JPEG", "PNG", "TIFF", "WEBP", "BMP", "GIF"]
_TOO_MANY_PIXELS = "has more than 64 megapixels. Save a smaller copy."


def attachment_from(
    file: UploadedFile, lamp: Lamp, *, failure: Failure | None = None, caption: str = "", by: records.Actor
) -> Attachment:
    """An unsaved attachment, for `records.save`, or a `ValidationError`. Decoding is slow, so it takes no lock."""
    name = safe_name(file.name or "")
    content = file.read(MAX_BYTES + 1)
    try:
        media_type, preview = _examine(content)
    except ValidationError as error:
        raise ValidationError({"file": f'"{name}" {error.message}'}) from None
    sha256 = hashlib.sha256(content).hexdigest()
    if twin := lamp.attachments.filter(sha256=sha256).values_list("file_name", flat=True).first():
        raise ValidationError({"file": f'"{name}" is attached to lamp {lamp} already, as "{twin}".'})
    return Attachment(
        lamp=lamp,
        failure=failure,
        caption=caption,
        file_name=name,
        media_type=media_type,
        size_bytes=len(content),
        content=content,
        sha256=sha256,
        preview=preview,
        added_by_id=by.pk if by else None,
    )


def download_of(attachment: Attachment) -> HttpResponse:
    """The original. Its name ends as its content demands, so that no system opens a picture as a page or program."""
    name, endings = attachment.file_name, ENDINGS[attachment.media_type]
    name += "" if PurePosixPath(name).suffix.lower() in endings else endings[0]
    return served(attachment.content, name, attachment.media_type)


def preview_of(attachment: Attachment) -> HttpResponse:
    if not attachment.is_image:
        raise Http404("A PDF has no preview.")
    return served(attachment.preview, f"{PurePosixPath(attachment.file_name).stem}.jpg", "image/jpeg", inline=True)


def _examine(content: bytes) -> tuple[str, bytes]:
    if len(content) > MAX_BYTES:
        raise ValidationError("is larger than 50 MB. Save a smaller copy.")
    if content.startswith(b"%PDF-"):
        return PDF, b""
    with opened_picture(content, KINDS) as image:
        # Many phones write MPO: a JPEG with further pictures after it.
        kind = "jpeg" if image.format == "MPO" else str(image.format).lower()
        return f"image/{kind}", _preview(image)


@contextmanager
def opened_picture(content: bytes, kinds: str) -> Iterator[Image.Image]:
    """A fault, also one met in decoding it later, is a `ValidationError` whose words follow the file's name."""
    try:
        with Image.open(io.BytesIO(content), formats=_FORMATS) as image:
            if image.width * image.height > MAX_PIXELS:
                raise ValidationError(_TOO_MANY_PIXELS)
            yield image
    except UnidentifiedImageError:
        raise ValidationError(f"is not a {kinds} file. Save it as one of these.") from None
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise ValidationError(_TOO_MANY_PIXELS) from None
    except (OSError, ValueError, SyntaxError, EOFError, TypeError):  # Pillow's decoders raise all of these
        raise ValidationError("is damaged or cut short. Save it again, as PNG or JPEG.") from None


def _preview(image: Image.Image) -> bytes:
    image.draft(None, (PREVIEW_PX, PREVIEW_PX))
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode.startswith(("I", "F")):
        image = _stretched(image)
    elif image.mode not in ("L", "RGB"):
        image = image.convert("RGBA")
    image.thumbnail((PREVIEW_PX, PREVIEW_PX))
    # A new image has none of the old one's metadata.
    plain = Image.new("RGB", image.size, "white")
    plain.paste(image, mask=image if image.mode == "RGBA" else None)
    plain.save(output := io.BytesIO(), "JPEG", quality=85)
    return output.getvalue()


def _stretched(image: Image.Image) -> Image.Image:
    """An electron microscope's 16-bit greys, from darkest to lightest. Converted plainly they would all be white."""
    image = image.convert("F")
    image.thumbnail((PREVIEW_PX, PREVIEW_PX))
    levels = np.nan_to_num(np.asarray(image, dtype=float), posinf=0, neginf=0)
    return Image.fromarray(((levels - levels.min()) / (np.ptp(levels) or 1) * 255).round().astype(np.uint8))
