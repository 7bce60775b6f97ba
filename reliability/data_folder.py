"""The folder that holds a lab's SQLite database, secret key, queue and compressed static files. No Django here."""

import os
import secrets
import time
from pathlib import Path

import platformdirs

DATABASE_FILE = "lumenlab.sqlite3"
QUEUE_FOLDER = "queue"
_SECRET_KEY_FILE = "secret_key"


def default_location(*, demo: bool = False) -> Path:
    return platformdirs.user_data_path("lumenlab-demo" if demo else "lumenlab", appauthor=False)


def location() -> Path:
    return Path(os.environ.get("LUMENLAB_DATA_DIR") or default_location()).expanduser().resolve()


def secret_key() -> str:
    """Empty until `prepare` has run, so that merely importing the settings writes nothing."""
    if given := os.environ.get("LUMENLAB_SECRET_KEY"):
        return given
    try:
        return (location() / _SECRET_KEY_FILE).read_text(encoding="utf-8").strip()
    except FileNotFoundError:
        return ""


def prepare() -> None:
    """Make the folder and its secret key, where missing. Several processes may do so at once."""
    folder = location()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / QUEUE_FOLDER).mkdir(mode=0o700, exist_ok=True)
    if secret_key():
        return
    path = folder / _SECRET_KEY_FILE
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        _await_secret_key(path)
    else:
        with os.fdopen(descriptor, "w", encoding="utf-8") as file:
            file.write(secrets.token_urlsafe(50))
            file.flush()
            os.fsync(descriptor)


def _await_secret_key(path: Path) -> None:
    for _ in range(40):
        if secret_key():
            return
        time.sleep(0.05)
    raise OSError(f"{path} is empty. Delete it, and a new secret key will be made; everybody must then sign in again")
