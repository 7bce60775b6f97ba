"""The settings of the `lumenlab` command, which serves static files that `web` has collected and compressed."""

from reliability.settings import *  # noqa: F403
from reliability.settings import DATA_DIR, DEBUG

STATIC_ROOT = DATA_DIR / "static-cache"  # emptied when the files change, so not a name that a user's folder may have
WHITENOISE_USE_FINDERS = DEBUG
STORAGES = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "reliability.static_files.ServedStorage"},
}
