"""SQLite, or PostgreSQL where LUMENLAB_TEST_DATABASE=postgresql. Nothing of a real lab on this machine is touched."""

import atexit
import os
import shutil
import tempfile

from reliability import data_folder
from tests.services import POSTGRES_URL

for _name in [name for name in os.environ if name.startswith("LUMENLAB_") and not name.startswith("LUMENLAB_TEST_")]:
    del os.environ[_name]
os.environ.pop("REDIS_URL", None)
os.environ.pop("DATABASE_URL", None)

_folder = os.environ["LUMENLAB_DATA_DIR"] = tempfile.mkdtemp(prefix="lumenlab-test-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
data_folder.prepare()

from reliability.settings import *  # noqa: E402, F403
from reliability.settings import DATA_DIR, DATABASES, HOST_NAMES, env  # noqa: E402

if os.environ.get("LUMENLAB_TEST_DATABASE") == "postgresql":
    DATABASES["default"] = env.db_url_config(POSTGRES_URL) | {"TEST": {"NAME": f"lumenlab_test_{os.getpid()}"}}
else:
    # A file, so that the threads of live_server have connections of their own, as in production.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"

SECRET_KEY = "used by the tests alone"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
HOST_NAMES += ["testserver"]
# Looks for a static file when it is asked for, instead of listing them all for every test client.
WHITENOISE_AUTOREFRESH = True

# Nothing consumes these messages: a test that wants a task done calls it.
CELERY_BROKER_URL = "memory://"
CELERY_BROKER_TRANSPORT = "memory"
CELERY_BROKER_TRANSPORT_OPTIONS = {}
