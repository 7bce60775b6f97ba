"""Printing a self-contained page to PDF, through the command line of a browser of the Chromium family. No Django."""

import logging
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from analysis.printing.process_trees import kill_tree, tethered

logger = logging.getLogger(__name__)

_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run", "--no-default-browser-check"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-extensions"),
    *("--disable-breakpad", "--no-pings", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"),
    # Without these two, a browser may wait for somebody to unlock the desktop's keyring.
    *("--password-store=basic", "--use-mock-keychain"),
    *("--no-pdf-header-footer", "--generate-pdf-document-outline", "--window-size=1200,1600"),
    # The page's own clock, which jumps ahead whenever the page is idle.
    "--virtual-time-budget=60000",
    # The page is written out just before it is printed, so this shows what state it was printed in.
    "--dump-dom",
)
_STATE = re.compile(rb'<html\b[^>]*\bdata-report="(\w+)"')
_POLL_S = 0.1


class PrintError(Exception):
    """The message is for the user."""


def print_to_pdf(html: str, browser: str, *, sandbox: bool = True, waiting: Callable[[], object]) -> bytes:
    """The PDF of a page that sets `<html data-report="ready">` once its charts are drawn.

    `waiting` is called while the browser works. If it raises, the browser is killed with all its children.
    """
    with tempfile.TemporaryDirectory(prefix="lumenlab-pdf-", dir=_room(browser), ignore_cleanup_errors=True) as name:
        page, pdf, dom, log, profile = (Path(name, each) for each in ("in.html", "out.pdf", "dom", "log", "profile"))
        page.write_text(html, encoding="utf-8")
        command = [browser, *_FLAGS, f"--user-data-dir={profile}", f"--print-to-pdf={pdf}"]
        if not sandbox or (sys.platform != "win32" and os.geteuid() == 0):  # as root, it refuses to start with one
            command.append("--no-sandbox")
        status = _run([*command, page.as_uri()], dom, log, waiting)
        content = pdf.read_bytes() if pdf.is_file() else b""
        if not (content.startswith(b"%PDF-") and content.rstrip().endswith(b"%%EOF")):
            said = log.read_text(encoding="utf-8", errors="replace")[-4000:]
            logger.error("%s ended with status %s and no PDF:\n%s", browser, status, said)
            hint = " Its sandbox may not work here: see LUMENLAB_BROWSER_SANDBOX." if "sandbox" in said.lower() else ""
            raise PrintError(f"The worker's browser made no PDF; the worker's log has the details.{hint}")
        state = _STATE.search(dom.read_bytes())
        if not state or state[1] != b"ready":
            raise PrintError("The worker's browser did not draw every chart, so its PDF was not kept.")
        return content


def _room(browser: str) -> Path | None:
    """Where to work, if not in the system's temporary folder, which a snap cannot see."""
    if not browser.startswith("/snap/"):
        return None
    folder = Path.home() / "snap" / Path(browser).name / "common"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _run(command: list[str], output: Path, log: Path, waiting: Callable[[], object]) -> int:
    with output.open("wb") as out, log.open("wb") as err:
        try:
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
            )
        except OSError as error:
            raise PrintError(f"The worker's browser does not start: {error.strerror}.") from error
    try:
        with tethered(process, output.parent):
            while True:
                with suppress(subprocess.TimeoutExpired):
                    return process.wait(_POLL_S)
                waiting()
    finally:
        kill_tree(process)
        process.wait()
