"""A PostgreSQL database of a benchmark's own."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import psycopg


@contextmanager
def own_database(server_url: str, name: str, *, keep: bool = False) -> Iterator[str]:
    """Its URL. It is new and is dropped afterwards; with `keep`, it may be there already, and stays."""
    with psycopg.connect(server_url, autocommit=True) as server:
        if not (keep and server.execute("SELECT 1 FROM pg_database WHERE datname = %s", [name]).fetchone()):
            server.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(server_url)._replace(path=f"/{name}").geturl()
        finally:
            if not keep:
                server.execute(f"DROP DATABASE {name} WITH (FORCE)")
