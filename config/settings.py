"""The site's Django settings. Whatever varies between sites comes from the environment: docs/deploy.md has the list.

With no variables set, this is a local site that keeps its SQLite database, queue, emails and texts in the data folder.
With SANTULAN_ENV=production, the site refuses to start without a database, Redis, a mail server and HTTPS.
"""

import os
import ssl
from typing import Any
from urllib.parse import urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

from .account_settings import *  # noqa: F403
from .dotenv import restore_dotenv_values
from .environment import (
    ASSET_DIR,
    authority_file,
    data_dir,
    generated_secret,
    mail_address,
    one_of,
    redis_url,
    replace_unreadable_home,
    require,
    service_url,
    whole_number,
)
from .sms_settings import sms_settings

restore_dotenv_values()  # honcho, which starts the processes, drops spaces and # signs from the passwords in .env.
replace_unreadable_home()  # Some libraries fail if HOME is a folder that this process may not look inside.

PRODUCTION = one_of("SANTULAN_ENV", ("local", "production"), default="local") == "production"
DATA_DIR = data_dir()
SITE_URL = (os.environ.get("SANTULAN_URL") or "http://127.0.0.1:8000").rstrip("/")
REDIS_URL = redis_url()
ALLOWED_HOSTS = [urlsplit(SITE_URL).hostname or ""]

try:
    DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    SECRET_KEY = os.environ.get("SANTULAN_SECRET_KEY", "")
    if not SECRET_KEY and not PRODUCTION:
        SECRET_KEY = generated_secret(DATA_DIR)
except OSError as error:
    raise ImproperlyConfigured(f"{DATA_DIR} cannot be written. Set SANTULAN_DATA_DIR.") from error

if PRODUCTION:
    require("SANTULAN_SECRET_KEY", "SANTULAN_URL", "DATABASE_URL", "REDIS_URL", "SANTULAN_SMTP_HOST")
    if len(SECRET_KEY) < 50:
        raise ImproperlyConfigured("SANTULAN_SECRET_KEY must be at least 50 random characters. In .env, quote it.")
    if not (SITE_URL.startswith("https://") and ALLOWED_HOSTS[0]):
        raise ImproperlyConfigured("SANTULAN_URL must be https:// followed by the site's host name.")
else:
    ALLOWED_HOSTS += ["localhost", "127.0.0.1", "[::1]"]

INSTALLED_APPS = [
    "accounts",
    "department",
    "schools",
    "transfers",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_htmx",
    "django_tables2",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "config.middleware.protective_headers",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "department.middleware.OfferedLanguages",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "accounts.middleware.staff_need_totp",
]
ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Pages
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSET_DIR / "templates"],
        "OPTIONS": {
            "loaders": [
                (
                    "django.template.loaders.cached.Loader",
                    ["config.templating.Loader", "django.template.loaders.app_directories.Loader"],
                )
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "department.current.template_context",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "transfers.templatetags.display",
                "transfers.templatetags.lists",
            ],
        },
    }
]
# The page that confirms an import has up to three boxes above each column, and DISE sheets have hundreds of columns.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"
DJANGO_TABLES2_TEMPLATE = "parts/table.html"
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSET_DIR / "static"]
if PRODUCTION:
    STATIC_ROOT = DATA_DIR / "static"
    STORAGES = {
        "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
        "staticfiles": {"BACKEND": "whitenoise.storage.CompressedManifestStaticFilesStorage"},
    }
else:
    WHITENOISE_USE_FINDERS = True

LANGUAGE_CODE = "en"
LANGUAGES = [  # These are all that are shipped. A site offers English and up to two more.
    ("en", "English"),
    ("hi", "हिन्दी"),
    ("bn", "বাংলা"),
    ("kn", "ಕನ್ನಡ"),
    ("mr", "मराठी"),
    ("ta", "தமிழ்"),
    ("te", "తెలుగు"),
]
# After the office changes the department's details or translations, a process may use the old ones for this long.
DEPARTMENT_REFRESH_SECONDS = 2
LOCALE_PATHS = [ASSET_DIR / "locale"]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
TIME_ZONE = "Asia/Kolkata"
USE_TZ = True

# Database, cache and queue
DATABASES: dict[str, Any] = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "santulan.sqlite3"}}
if os.environ.get("DATABASE_URL"):
    try:
        DATABASES["default"] = dj_database_url.parse(
            service_url("DATABASE_URL"), conn_max_age=600, conn_health_checks=True
        )
    except ValueError as error:
        raise ImproperlyConfigured("DATABASE_URL must look like postgres://user:password@host/name.") from error
if "sqlite" in DATABASES["default"]["ENGINE"]:
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",  # A transaction waits for the write lock at its start, and not halfway.
        "timeout": 60,  # seconds to wait for that lock
        # Reading goes on during a write, a commit survives a power cut, and each connection caches 64 MB.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA cache_size=-64000",
    }
else:
    # A server-side cursor outlives its transaction, and behind a pooler the next transaction may get another session.
    DATABASES["default"]["DISABLE_SERVER_SIDE_CURSORS"] = True
    # config.connection_pooler needs server-side binding to prepare statements.
    default_options = {"connect_timeout": 5, "server_side_binding": True}
    DATABASES["default"]["OPTIONS"] = default_options | DATABASES["default"].get("OPTIONS", {})

CACHES: dict[str, Any]
if REDIS_URL:
    timeouts = {"socket_timeout": 1, "socket_connect_timeout": 1}
    CACHES = {"default": {"BACKEND": "config.cache.RedisOrLocalCache", "LOCATION": REDIS_URL, "OPTIONS": timeouts}}
    CELERY_BROKER_URL = REDIS_URL
    # Lost jobs are sent again from the database. The redelivery in Kombu, Celery's messaging library, would crash a
    # worker that loses Redis while holding a message.
    CELERY_BROKER_TRANSPORT_OPTIONS = {"ack_emulation": False}
    if urlsplit(REDIS_URL).scheme == "rediss":
        # Kombu would otherwise trust any certificate. Options in the address replace these.
        CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
else:
    CACHES = {
        "default": {
            "BACKEND": "django.core.cache.backends.db.DatabaseCache",
            "LOCATION": "cache",
            "OPTIONS": {"MAX_ENTRIES": 50_000},
        }
    }
    CELERY_BROKER_URL = f"sqla+sqlite:///{DATA_DIR / 'queue.sqlite3'}"
    CELERY_WORKER_POOL = "solo"  # The worker runs its jobs one at a time, in its own process.
# Each process keeps the published pages, and the parts that all pages share, in its own memory.
for name in ("pages", "template_fragments"):
    in_memory = {"BACKEND": "django.core.cache.backends.locmem.LocMemCache", "OPTIONS": {"MAX_ENTRIES": 2000}}
    CACHES[name] = in_memory | {"LOCATION": name}
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1  # A worker reserves as few jobs as it can, so that another may take them.
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 500_000  # In KB. A larger process is replaced, to free a big job's memory.
CELERY_BROKER_CONNECTION_MAX_RETRIES = None  # A worker that loses the queue tries to reconnect for ever.
# The default scheduler keeps a file, and stops working when a full disk spoils it. This one needs none.
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")  # Only the default scheduler would use this.
# The routine upkeep runs every minute. A run that no worker has begun is dropped before the next, so none pile up.
CELERY_BEAT_SCHEDULE = {"housekeeping": {"task": "housekeeping", "schedule": 60, "options": {"expires": 55}}}
JOB_LEASE_SECONDS = whole_number("SANTULAN_JOB_LEASE", default=90)

# Mail
DEFAULT_FROM_EMAIL = mail_address("SANTULAN_FROM_EMAIL") or f"Santulan <santulan@{ALLOWED_HOSTS[0]}>"
EMAIL_HOST = os.environ.get("SANTULAN_SMTP_HOST", "")
if EMAIL_HOST:
    security = one_of("SANTULAN_SMTP_SECURITY", ("starttls", "tls", "none"), default="starttls")
    EMAIL_USE_TLS = security == "starttls"
    EMAIL_USE_SSL = security == "tls"
    usual_ports = {"starttls": 587, "tls": 465, "none": 25}
    EMAIL_PORT = whole_number("SANTULAN_SMTP_PORT", default=usual_ports[security])
    EMAIL_HOST_USER = os.environ.get("SANTULAN_SMTP_USER", "")
    EMAIL_HOST_PASSWORD = os.environ.get("SANTULAN_SMTP_PASSWORD", "")
    EMAIL_TIMEOUT = 60
    EMAIL_BACKEND = "transfers.messaging.certificates.EmailBackend"
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = DATA_DIR / "mail"
EMAIL_FINAL_TIMEOUT = 600  # Seconds to wait for the reply to a whole message, as in RFC 5321, 4.5.3.2.6.
EMAIL_CA_FILE = authority_file("SANTULAN_SMTP_CA_FILE")  # the path of a private certificate authority's file, or ""
SMS = sms_settings(PRODUCTION, languages=[code for code, _ in LANGUAGES])

# Signing in
# This many proxies, such as nginx, stand before the site. It tells allauth where to find a visitor's own IP address.
ALLAUTH_TRUSTED_PROXY_COUNT = whole_number("SANTULAN_PROXY_COUNT", default=1 if PRODUCTION else 0)
STAFF_NEED_TOTP = PRODUCTION  # Staff must also give a code from an authenticator app.

# HTTPS, cookies and CSRF
CSRF_FAILURE_VIEW = "transfers.views.teacher.kept_forms.csrf_failure"
CSRF_TRUSTED_ORIGINS = [SITE_URL]
CSRF_COOKIE_HTTPONLY = True
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = SECURE_SSL_REDIRECT = PRODUCTION
if PRODUCTION:
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
if ALLAUTH_TRUSTED_PROXY_COUNT:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": "config.logs.DiscreetFormatter", "fmt": "%(asctime)s %(levelname)s %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "ERROR"}, "transfers": {"level": "INFO"}},
}
