"""Real Chromium against live_server. Any console error, script error or request to another host fails the test."""

import os
import re
from unittest import mock

import pytest
from django.conf import settings
from django.db import connections
from playwright.sync_api import Error, expect, sync_playwright

from tests.services import NO_BROWSER, find_chromium, missing

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser(django_db_setup):
    # Playwright keeps an event loop running in this thread. Django takes that for async code, and gives it database
    # connections of its own, which have to be closed on each side.
    connections.close_all()
    with mock.patch.dict(os.environ, DJANGO_ALLOW_ASYNC_UNSAFE="true"), sync_playwright() as playwright:
        path = find_chromium(playwright) or missing(NO_BROWSER)
        try:
            chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        except Error as error:
            missing(f"{path} does not start: {error.message.splitlines()[0]}")
        yield chromium
        chromium.close()
        connections.close_all()


@pytest.fixture
def expect_status():
    """`expect_status(400)` lets Chromium's console line about a response with that status pass."""

    def declare(*statuses):
        declare.statuses.update(statuses)

    declare.statuses = set()
    return declare


@pytest.fixture
def page_at(browser, expect_status):
    """`page_at(url)` is a stranger's page on that server. Keywords go to Playwright's `new_context`."""
    contexts, problems = [], []

    def note_console(message):
        if message.type == "error":
            status = re.search(r"(?:status of|Status Error Code) (4\d\d)", message.text)  # Chromium's, and htmx's
            problems.append((status and int(status[1]), f"console: {message.text} ({message.location['url']})"))

    def open_page(url, **options):
        def note_request(request):
            if not request.url.startswith((f"{url}/", "data:", "blob:")):
                problems.append((None, f"request to another host: {request.url}"))

        context = browser.new_context(**{"base_url": url, "viewport": {"width": 1360, "height": 900}} | options)
        contexts.append(context)
        context.on("console", note_console)
        context.on("request", note_request)
        context.on("weberror", lambda error: problems.append((None, f"script: {error.error}")))
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert [text for status, text in problems if status not in expect_status.statuses] == []


@pytest.fixture
def page_as(live_server, transactional_db, client_as, page_at):
    """`page_as(role)` is a signed-in page on live_server, `page_as(None)` a stranger's."""

    def open_page(role, **options):
        page = page_at(live_server.url, **options)
        if role:
            cookie = client_as(role).cookies[settings.SESSION_COOKIE_NAME]
            page.context.add_cookies([{"name": cookie.key, "value": cookie.value, "url": live_server.url}])
        return page

    return open_page
