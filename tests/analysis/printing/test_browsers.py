"""Finding and driving the browser, with small scripts in its place."""

import os
import sys
from pathlib import Path

import pytest

from analysis.printing.browsers import find_browser
from analysis.printing.chromium import PrintError, print_to_pdf

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")

# Shows the page as it was given, and prints its own arguments.
PRINTS = """for word; do case $word in --print-to-pdf=*) pdf=${word#*=};; esac; done
cat "${word#file://}"; echo "%PDF- $* %%EOF" > "$pdf"
"""
READY = '<html lang="en" data-report="ready">'


def program(path, script=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}")
    path.chmod(0o700)
    return str(path)


def test_browser_is_the_named_one_or_on_the_path_or_in_a_usual_place(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("PROGRAMFILES(X86)", str(tmp_path))
    assert find_browser(platform="win32") is None
    edge = program(tmp_path / "Microsoft/Edge/Application/msedge.exe")
    assert find_browser(platform="win32") == edge
    chrome = program(tmp_path / "google-chrome")
    assert (find_browser(platform="win32"), find_browser(edge), find_browser("missing")) == (chrome, edge, None)


@pytest.mark.parametrize(("user", "sandbox", "off"), [(1000, True, False), (1000, False, True), (0, True, True)])
def test_sandbox_is_off_only_for_root_or_when_told(tmp_path, monkeypatch, user, sandbox, off):
    monkeypatch.setattr(os, "geteuid", lambda: user)
    arguments = print_to_pdf(READY, program(tmp_path / "browser", PRINTS), sandbox=sandbox, waiting=list).decode()
    assert ("--no-sandbox" in arguments) == off
    assert not Path(arguments.partition("--user-data-dir=")[2].split()[0]).parent.exists()


@pytest.mark.parametrize(
    ("script", "page", "words"),
    [
        (PRINTS, f'<html data-report="drawing"><script>{READY}</script>', "did not draw every chart"),
        (PRINTS, '<html data-report="failed">', "did not draw every chart"),
        (PRINTS.replace("%%EOF", ""), READY, "made no PDF"),
        ("echo No usable sandbox >&2; exit 1", READY, "LUMENLAB_BROWSER_SANDBOX"),
    ],
    ids=["still drawing", "failed", "cut short", "no sandbox"],
)
def test_incomplete_pdf_is_refused(tmp_path, script, page, words):
    with pytest.raises(PrintError, match=words):
        print_to_pdf(page, program(tmp_path / "browser", script), waiting=list)


def test_browser_that_is_given_up_is_killed_with_its_children(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    readers = []

    def give_up():
        readers.append(pipe.open())  # returns once the child holds the other end
        raise TimeoutError

    with pytest.raises(TimeoutError):
        print_to_pdf(READY, program(tmp_path / "browser", f"(sleep 20; echo alive) > {pipe} & wait"), waiting=give_up)
    with readers[0] as from_child:
        assert from_child.read() == ""
