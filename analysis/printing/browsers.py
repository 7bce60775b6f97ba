"""Finding Chromium, Chrome or Edge. No Django."""

import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

_COMMANDS = (
    *("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"),
    *("microsoft-edge", "microsoft-edge-stable", "msedge"),
)
_ON_WINDOWS = (
    "Google/Chrome/Application/chrome.exe",
    "Chromium/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
)
_ON_MACOS = ("Google Chrome", "Chromium", "Microsoft Edge")


def find_browser(named: str = "", platform: str = sys.platform) -> str | None:
    """The program's path. One that is `named` and missing is not replaced by another."""
    candidates = [named] if named else [*_COMMANDS, *map(str, _usual_places(platform))]
    return next(filter(None, map(shutil.which, candidates)), None)


def _usual_places(platform: str) -> Iterator[Path]:
    if platform == "win32":
        roots = [os.environ.get(name) for name in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")]
        yield from (Path(root, program) for program in _ON_WINDOWS for root in roots if root)
    elif platform == "darwin":
        folders = (Path("/Applications"), Path.home() / "Applications")
        yield from (folder / f"{name}.app/Contents/MacOS/{name}" for name in _ON_MACOS for folder in folders)
