"""Where static files come from, and how they are stored for serving."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from django.contrib.staticfiles.finders import BaseFinder
from django.core.files.storage import FileSystemStorage
from whitenoise.storage import CompressedManifestStaticFilesStorage


class PlotlyFinder(BaseFinder):
    """Offers plotly/plotly.min.js from the Python package, so that figures and script are of one version."""

    def __init__(self) -> None:
        spec = find_spec("plotly")
        assert spec is not None
        self.storage = FileSystemStorage(Path(str(spec.origin)).parent / "package_data")
        self.storage.prefix = "plotly"  # type: ignore[attr-defined]

    def find(self, path: str, find_all: bool = False, **kwargs: Any) -> Any:
        if Path(path) != Path("plotly/plotly.min.js"):
            return []
        found = self.storage.path("plotly.min.js")
        return [found] if find_all else found

    def list(self, ignore_patterns: Any) -> Iterator[tuple[str, FileSystemStorage]]:
        yield "plotly.min.js", self.storage


class ServedStorage(CompressedManifestStaticFilesStorage):
    """Compressed files with their content's hash in the name, which browsers may keep for good."""

    # Only our modules' imports are rewritten. Django's other patterns would fail on the source maps that libraries
    # name and do not ship.
    patterns = (("js/*.js", ((r"""(?P<matched>from "(?P<url>\.{1,2}/[^"]+)")""", 'from "%(url)s"'),)),)
