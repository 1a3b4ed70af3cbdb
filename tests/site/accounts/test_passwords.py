"""These tests check passwords with the real hashers, in place of the quick one that other tests use."""

import pytest
from django.contrib.auth.hashers import PBKDF2PasswordHasher, make_password

from accounts.models import User
from accounts.passwords import Argon2Hasher
from config import account_settings
from tests.support.sample import ASHA, MEENA, PASSWORD, RAVI

from .signing import is_signed_in, sign_in


@pytest.fixture(autouse=True)
def _real_hashers(settings, monkeypatch, draft):
    """Turn on the real hashers, and give Asha a hash of the older kind and Meena one of today's."""
    settings.PASSWORD_HASHERS = account_settings.PASSWORD_HASHERS
    monkeypatch.setattr(PBKDF2PasswordHasher, "iterations", 1000)
    for employee_id, hasher in ((ASHA, "pbkdf2_sha256"), (MEENA, "default")):
        User.objects.filter(username=employee_id.lower()).update(password=make_password(PASSWORD, hasher=hasher))


def test_an_older_hash_signs_her_in_and_is_renewed():
    client = sign_in(ASHA)
    assert "Asha Devi" in client.get("/rounds/r/me/").text
    assert User.objects.get(username=ASHA.lower()).password.startswith("argon2$argon2id$v=19$m=19456,t=2,p=1$")
    assert is_signed_in(sign_in(ASHA))
    assert not is_signed_in(sign_in(ASHA, "a guess"))


def test_every_refused_password_costs_the_same_hashing(monkeypatch):
    algorithms_run = []

    def record_calls(hasher, method_name):
        real_method = getattr(hasher, method_name)

        def recording_method(*args):
            algorithms_run.append(hasher.algorithm)
            return real_method(*args)

        monkeypatch.setattr(hasher, method_name, recording_method)

    def algorithms_run_to_refuse(login):
        algorithms_run.clear()
        assert not is_signed_in(sign_in(login, "a guess"))
        return sorted(algorithms_run)

    record_calls(Argon2Hasher, "encode")
    record_calls(Argon2Hasher, "verify")
    record_calls(PBKDF2PasswordHasher, "encode")

    # These have an older hash, a newer hash, no password and no account.
    logins = (ASHA, MEENA, RAVI, "nobody")
    for login in logins:
        assert algorithms_run_to_refuse(login) == ["argon2", "pbkdf2_sha256"], login

    sign_in(ASHA)  # This renews the last of the older hashes.
    for login in logins:
        assert algorithms_run_to_refuse(login) == ["argon2"], login
