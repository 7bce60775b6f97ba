"""Settings, read from the environment. docs/deployment.md lists the variables."""

import socket
from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

from labtests.api.schema_settings import SCHEMA_SETTINGS
from reliability import access_settings, data_folder
from reliability.jobs.timing import seconds

env = environ.Env()

PACKAGE_DIR = Path(__file__).resolve().parent
# A wheel carries templates and static files inside this package; a checkout has them beside it.
ASSET_DIR = PACKAGE_DIR if (PACKAGE_DIR / "templates").is_dir() else PACKAGE_DIR.parent
DATA_DIR = data_folder.location()

SECRET_KEY = data_folder.secret_key()
DEBUG = env.bool("LUMENLAB_DEBUG", default=False)

ALLOWED_HOSTS = ["*"]  # reliability.hosts does the checking, against HOST_NAMES
HOST_NAMES = ["localhost", socket.gethostname(), f"{socket.gethostname()}.local"]
HOST_NAMES += [name.strip() for name in env.list("LUMENLAB_ALLOWED_HOSTS", default=[])]
CSRF_TRUSTED_ORIGINS = [origin.strip() for origin in env.list("LUMENLAB_CSRF_TRUSTED_ORIGINS", default=[])]
if env.bool("LUMENLAB_HTTPS", default=False):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_SSL_REDIRECT = True
    # Health checks come from inside. A program's token has been sent by now, and many a client follows a redirected
    # POST with a GET, and so would take readings for saved that are not.
    SECURE_REDIRECT_EXEMPT = [r"^healthz$", r"^api/v1/"]
    SECURE_HSTS_SECONDS = access_settings.whole_number("LUMENLAB_HSTS_SECONDS", 365 * 24 * 3600)
SILENCED_SYSTEM_CHECKS = [
    "security.W005",  # HSTS for subdomains: other sites may live under this name, and are not ours to bind
    "security.W021",  # HSTS preloading: only a whole public domain can be listed, and only its owner should ask
]
TRUSTED_PROXIES = access_settings.trusted_proxies()
CONTENT_SECURITY_POLICY = {"DIRECTIVES": access_settings.POLICY}

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.humanize",
    "django.forms",
    "bootstrap",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "lucide",
    "rest_framework",
    "reliability.accounts",
    "reliability.jobs",
    "labtests",
    "analysis",
]

MIDDLEWARE = [
    "csp.middleware.CSPMiddleware",
    "reliability.proxies.read_forwarded_headers",
    "reliability.hosts.known_hosts_only",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "labtests.audit.channels.note_channel",
]

ROOT_URLCONF = "reliability.urls"
FORM_RENDERER = "labtests.forms.rendering.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSET_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["django.templatetags.static", "lucide.templatetags.lucide"],
        },
    }
]

DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url_config(url)
    if (url := env.str("DATABASE_URL", default=""))
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / data_folder.DATABASE_FILE}
}
if DATABASES["default"].get("ENGINE") == "django.db.backends.sqlite3":
    # A transaction takes the write lock as it begins, which stands in for PostgreSQL's row locks.
    _options = {"transaction_mode": "IMMEDIATE", "timeout": 60, "init_command": "PRAGMA journal_mode=WAL"}
else:
    _options = {"connect_timeout": 3}
    DATABASES["default"].setdefault("CONN_MAX_AGE", 60)  # a new connection costs more than many a page
    DATABASES["default"]["CONN_HEALTH_CHECKS"] = True
DATABASES["default"]["OPTIONS"] = _options | DATABASES["default"].get("OPTIONS", {})
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["reliability.accounts.backends.RoleBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "dashboard"
LOGOUT_REDIRECT_URL = "login"
PASSWORD_RESET_TIMEOUT = 24 * 3600
OIDC_PROVIDER = access_settings.provider()
# For these two, 0 is no limit.
TOKEN_MAX_DAYS = access_settings.whole_number("LUMENLAB_TOKEN_MAX_DAYS", 0, access_settings.LONGEST_TOKEN_DAYS)
API_REQUESTS_PER_MINUTE = access_settings.whole_number("LUMENLAB_API_REQUESTS_PER_MINUTE", 6000)

LANGUAGE_CODE = "en-gb"
USE_I18N = False
TIME_ZONE = env.str("LUMENLAB_TIME_ZONE", default="UTC")

MAIL_IS_SET_UP = bool(env.str("EMAIL_URL", default=""))
if MAIL_IS_SET_UP:
    vars().update(env.email_url("EMAIL_URL"))
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = env.str("LUMENLAB_MAIL_FROM", default="") or f"lumenlab@{socket.gethostname()}"
MAIL_HOUR = env.int("LUMENLAB_MAIL_HOUR", default=7)
if not 0 <= MAIL_HOUR <= 23:
    raise ImproperlyConfigured(f"LUMENLAB_MAIL_HOUR is {MAIL_HOUR}. Give an hour from 0 to 23.")
# An e-mail answers no request, so it cannot tell the site's address from one.
SITE_URL = env.str("LUMENLAB_SITE_URL", default="").rstrip("/")

# What a worker prints PDFs with. Empty: the first Chromium, Chrome or Edge that it finds.
BROWSER = env.str("LUMENLAB_BROWSER", default="")
BROWSER_SANDBOX = env.bool("LUMENLAB_BROWSER_SANDBOX", default=True)

STATIC_URL = "static/"
STATICFILES_DIRS = [ASSET_DIR / "static"]
STATICFILES_FINDERS = [
    "django.contrib.staticfiles.finders.FileSystemFinder",
    "django.contrib.staticfiles.finders.AppDirectoriesFinder",
    "reliability.static_files.PlotlyFinder",
]
WHITENOISE_USE_FINDERS = True

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "reliability.accounts.authentication.BearerAuthentication",  # first, so that a stranger gets 401
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["labtests.api.permissions.RolePermissions"],
    "DEFAULT_THROTTLE_CLASSES": ["reliability.accounts.api_limit.RequestsPerUser"],
    "DEFAULT_PAGINATION_CLASS": "labtests.api.pagination.Pagination",
    "DEFAULT_FILTER_BACKENDS": ["labtests.api.filtering.StrictFilterBackend"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "labtests.api.errors.handle_exception",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
_hooks = SCHEMA_SETTINGS.get("POSTPROCESSING_HOOKS", ["drf_spectacular.hooks.postprocess_schema_enums"])
SPECTACULAR_SETTINGS = SCHEMA_SETTINGS | {
    "POSTPROCESSING_HOOKS": [*_hooks, "reliability.accounts.api_limit.describe_limit"]
}

RUN_TIME_LIMIT_S = seconds("LUMENLAB_RUN_TIME_LIMIT_S", 1800, least=1)
JOB_TIME_LIMIT_S = seconds("LUMENLAB_JOB_TIME_LIMIT_S", 0, least=1)  # 0: each kind of job has its own
WORKER_SILENCE_S = seconds("LUMENLAB_WORKER_SILENCE_S", 45, least=2)
SWEEP_INTERVAL_S = seconds("LUMENLAB_SWEEP_INTERVAL_S", 15, least=0.5)

REDIS_URL = env.str("REDIS_URL", default="")
REDIS_PREFIX = env.str("LUMENLAB_REDIS_PREFIX", default="lumenlab:")
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any]
if REDIS_URL:
    CELERY_BROKER_URL = REDIS_URL
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "global_keyprefix": REDIS_PREFIX,
        # A request must not wait for a queue that is down: the sweep wakes its run later.
        "max_retries": 0,
        "socket_connect_timeout": 0.5,
        "socket_timeout": 0.5,
    }
    CELERY_WORKER_PREFETCH_MULTIPLIER = 1
else:
    CELERY_BROKER_URL = "filesystem://localhost"
    CELERY_BROKER_TRANSPORT = "reliability.jobs.folder_transport:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(DATA_DIR / data_folder.QUEUE_FOLDER),
        "data_folder_out": str(DATA_DIR / data_folder.QUEUE_FOLDER),
        "control_folder": str(DATA_DIR / data_folder.QUEUE_FOLDER),
        "polling_interval": 0.05,
    }
    CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
    CELERY_WORKER_PREFETCH_MULTIPLIER = 0  # no limit: there is no other worker to leave messages for
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": env.str("LUMENLAB_LOG_LEVEL", default="WARNING").upper()},
    # Django's own handlers are silent in production; and a 4xx is the client's news, not the operator's.
    "loggers": {"django": {"handlers": [], "level": "NOTSET"}, "django.request": {"level": "ERROR"}},
}
