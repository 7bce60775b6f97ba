"""What some tests need from the machine, and what happens where it is missing."""

import os
import shutil
from pathlib import Path

import pytest

POSTGRES_URL = os.environ.get("LUMENLAB_TEST_POSTGRES_URL", "postgres://postgres@127.0.0.1:5432/postgres")
REDIS_URL = os.environ.get("LUMENLAB_TEST_REDIS_URL", "redis://127.0.0.1:6379/0")
IN_CI = os.environ.get("CI", "").lower() == "true"
NO_BROWSER = "no Chromium on PATH or from Playwright; install it, or name one in LUMENLAB_TEST_BROWSER"


def missing(reason):
    """Skip the test, except in CI, which must run everything."""
    if IN_CI:
        pytest.fail(f"{reason} (CI=true allows no such skip)", pytrace=False)
    pytest.skip(reason)


def postgres_problem():
    import psycopg

    try:
        with psycopg.connect(POSTGRES_URL, connect_timeout=3) as connection:
            query = "SELECT rolcreatedb OR rolsuper FROM pg_roles WHERE rolname = current_user"
            if connection.execute(query).fetchone()[0]:
                return None
        cause = "its user may not create databases"
    except psycopg.Error as error:
        cause = str(error).splitlines()[0]
    return f"PostgreSQL cannot be used ({cause}); start it, or set LUMENLAB_TEST_POSTGRES_URL"


def redis_problem():
    import redis

    try:
        with redis.Redis.from_url(REDIS_URL, socket_connect_timeout=3, socket_timeout=3) as client:
            client.ping()
    except redis.RedisError as error:
        return f"Redis cannot be used ({error}); start it, or set LUMENLAB_TEST_REDIS_URL"
    return None


def redis_server_problem():
    return None if shutil.which("redis-server") else "no redis-server on PATH, of which the tests start their own"


def find_chromium(playwright):
    if named := os.environ.get("LUMENLAB_TEST_BROWSER"):
        return shutil.which(named)
    on_path = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome", "chrome"))
    own = playwright.chromium.executable_path
    return next(filter(None, on_path), own if Path(own).exists() else None)
