"""Tests the files in deploy/ as they are shipped: the Procfile under honcho, behind nginx with TLS."""

import json
import re
import secrets
import subprocess
import sys
from pathlib import Path

import pytest
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value, yield_hotp_counters_from_time

from tests.support import sample
from tests.support.proxy import go_into_production
from tests.support.services import ROOT, MailServer, wait_for
from tests.support.site import Site, Visitor

# These settings are complete, but no server listens at their addresses.
PRODUCTION_SETTINGS = {
    "SANTULAN_ENV": "production",
    "SANTULAN_URL": "https://localhost",
    "SANTULAN_SECRET_KEY": secrets.token_urlsafe(50),
    "DATABASE_URL": "postgres://127.0.0.1:1/none",
    "REDIS_URL": "redis://127.0.0.1:1",
    "SANTULAN_SMTP_HOST": "127.0.0.1",
}


def test_a_web_process_does_not_load_the_engines_large_libraries(tmp_path):
    code = "import sys, config.wsgi, config.urls\nprint(sorted({'django', 'numba', 'networkx'} & set(sys.modules)))"
    site = Site(tmp_path)
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=site.environment) == b"['django']\n"


def test_the_deployment_checks_are_clean(tmp_path):
    assert "no issues" in Site(tmp_path, **PRODUCTION_SETTINGS).manage("check", "--deploy", "--fail-level", "WARNING")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, "") for name in PRODUCTION_SETTINGS if name != "SANTULAN_ENV"),
        ("SANTULAN_SECRET_KEY", "short"),
        ("SANTULAN_URL", "localhost"),
        ("SANTULAN_ENV", "prod"),
    ],
)
def test_production_does_not_start_with_a_setting_missing_or_invalid(tmp_path, name, value):
    site = Site(tmp_path, **PRODUCTION_SETTINGS | {name: value})
    command = [sys.executable, "-m", "gunicorn", "-c", "python:config.gunicorn", f"--bind=127.0.0.1:{site.port}"]
    done = subprocess.run(command, env=site.environment, cwd=ROOT, capture_output=True, text=True, timeout=60)
    assert done.returncode != 0
    assert name in done.stderr


@pytest.fixture
def production(on_services):
    """Yield a healthy production site that runs the Procfile's processes. Its mail server is `site.mail`."""
    site = on_services
    with MailServer() as site.mail:
        site.environment["PATH"] = f"{Path(sys.executable).parent}:{site.environment['PATH']}"
        go_into_production(site, site.mail)
        honcho = site.start("honcho", "-e", "/dev/null", "-f", "deploy/Procfile", "start")
        try:
            wait_for(lambda: Visitor(site.url, tls=site.tls).request("/healthz").status == 200)
            yield site
        finally:
            honcho.terminate()  # Honcho stops its own children.
            honcho.wait(30)


def test_a_round_runs_in_production_and_no_choice_or_secret_reaches_the_logs(production):
    site = production
    password = sample.PASSWORD
    site.open_round()
    admin = Visitor(site.url, tls=site.tls)
    asha = Visitor(site.url, tls=site.tls)

    health = json.loads(admin.request("/healthz").text)
    assert health == {"database": "ok", "broker": "ok", "worker": "ok", "outbox": "ok"}
    stylesheet = re.search(r"/static/site\.\w+\.css", admin.request("/").text)[0]
    assert "max-age=31536000" in admin.headers["Strict-Transport-Security"]
    assert "immutable" in admin.request(stylesheet).headers["Cache-Control"]

    # Asha signs in with an emailed code, ticks one school and searches for another.
    asha.post("/accounts/login/code/", email="asha@example.org")
    assert "Secure" in asha.request("/accounts/login/code/confirm/").headers["Set-Cookie"]
    emails = wait_for(lambda: [message for message in site.mail.messages if "sign-in code" in message["Subject"]])
    emailed_code = emails[0].get_content().split()[7]  # The code is the eighth word.
    assert asha.post("/accounts/login/code/confirm/", code=emailed_code).path == "/rounds/r/me/"
    assert asha.tick(sample.RIVER)
    asha.request(f"/rounds/r/choices/?q={sample.HILL}")

    # A new administrator cannot close the round until she has set up an authenticator.
    slip = site.manage("create_admin", "admin@example.org").strip()
    admin.post("/accounts/activate/", login="admin@example.org", code=slip, password=password, again=password)
    assert admin.sign_in("admin@example.org").path.startswith("/accounts/reauthenticate/")
    assert admin.post("/office/rounds/r/close/", understood="on").path.startswith("/accounts/")
    assert site.state() == "open"

    admin.post(admin.path, password=password)
    authenticator_key = re.search(r'value="([A-Z2-7]{32})"', admin.text)[1]
    counter = list(yield_hotp_counters_from_time())[1]  # The first counter is for a period that has passed.
    admin.post(admin.path, code=format_hotp_value(hotp_value(authenticator_key, counter)))
    admin.post("/office/rounds/r/close/", understood="on")
    wait_for(lambda: "Asha Devi" in Visitor(site.url, tls=site.tls).request("/rounds/r/results/").text)
    wait_for(lambda: sum("Your result" in message["Subject"] for message in site.mail.messages) == 5)

    logs = site.log() + (site.folder / "santulan.log").read_text()
    assert "/rounds/r/choices/" in logs
    assert "Round r is published" in logs
    for private in (sample.HILL, sample.RIVER, emailed_code, slip, password):
        assert private not in logs
