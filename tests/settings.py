"""Settings for tests that run in the test process. Those in live/ use the real ones."""

import atexit
import os
import shutil
import tempfile

for name in list(os.environ):
    if name in ("DATABASE_URL", "REDIS_URL") or (name.startswith("SANTULAN_") and "_TEST_" not in name):
        del os.environ[name]
os.environ["SANTULAN_DATA_DIR"] = tempfile.mkdtemp(prefix="santulan-tests-")
atexit.register(shutil.rmtree, os.environ["SANTULAN_DATA_DIR"], ignore_errors=True)
if os.environ.get("SANTULAN_TEST_POSTGRES"):
    os.environ["DATABASE_URL"] = "postgres://postgres@127.0.0.1:1/santulan"  # conftest puts in the port

from config.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
DEPARTMENT_REFRESH_SECONDS = 3600  # so that no count of queries rests on the clock
