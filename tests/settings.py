"""These are the settings for tests that run in the test process. The tests in live/ use the real settings."""

import atexit
import os
import shutil
import tempfile

# The developer's own configuration must not reach the tests.
for name in list(os.environ):
    is_site_setting = name.startswith("SANTULAN_") and "_TEST_" not in name
    if is_site_setting or name in ("DATABASE_URL", "REDIS_URL"):
        del os.environ[name]

os.environ["SANTULAN_DATA_DIR"] = tempfile.mkdtemp(prefix="santulan-tests-")
atexit.register(shutil.rmtree, os.environ["SANTULAN_DATA_DIR"], ignore_errors=True)

if os.environ.get("SANTULAN_TEST_POSTGRES"):
    os.environ["DATABASE_URL"] = "postgres://postgres@127.0.0.1:1/santulan"  # conftest puts in the port

from config.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # the real hasher is slow on purpose
WHITENOISE_AUTOREFRESH = True
DEPARTMENT_REFRESH_SECONDS = 3600  # so that no count of queries rests on the clock
