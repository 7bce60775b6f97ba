"""The manual's links lead somewhere, and no page is lost."""

import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
README = ROOT / "README.md"
PAGES = {README, *(ROOT / "docs").rglob("*.md")}


@cache
def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """As GitHub makes them: lower case, without punctuation, and with a hyphen for each space."""
    headings = re.findall(r"^#+ (.+)$", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each relative link."""
    for address in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = address.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def test_every_relative_link_and_anchor_resolves():
    dead = [
        f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
        for page in sorted(PAGES)
        for target, anchor in links(page)
        if not (target.exists() and target.is_relative_to(ROOT)) or (anchor and anchor not in anchors(target))
    ]
    assert dead == []


def test_every_page_is_reachable_from_the_readme():
    reached, waiting = set(), {README}
    while waiting:
        reached |= waiting
        waiting = {target for page in waiting for target, _ in links(page) if target in PAGES} - reached
    assert reached == PAGES
