"""Files that users hand in, and get back."""

import io
import re
from pathlib import PurePosixPath

from django.http import FileResponse, HttpResponse
from django.utils.http import content_disposition_header

from labtests.models import Import

MAX_NAME = 200
# Control characters, those that turn text round, and those that a file system refuses.
_UNSAFE = re.compile(r'[\x00-\x1f\x7f-\x9f\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff"<>:|?*]')


def safe_name(file_name: str) -> str:
    name = _UNSAFE.sub("_", re.split(r"[/\\]", file_name)[-1]).strip(" .") or "file"
    suffix = PurePosixPath(name).suffix[:20]
    return name if len(name) <= MAX_NAME else name[: MAX_NAME - len(suffix)] + suffix


def served(content: bytes | memoryview, file_name: str, media_type: str, *, inline: bool = False) -> HttpResponse:
    """A response in which nothing can run, whatever the bytes are."""
    headers = {
        "Content-Disposition": content_disposition_header(as_attachment=not inline, filename=safe_name(file_name)),
        "X-Content-Type-Options": "nosniff",
        "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox",
        "Cache-Control": "private, no-cache",
    }
    return HttpResponse(bytes(content), content_type=media_type, headers=headers)


def as_it_arrived(source: Import) -> FileResponse:
    content = io.BytesIO(source.content)
    return FileResponse(content, as_attachment=True, filename=source.file_name, content_type="application/octet-stream")
