"""The real hashers, in place of the quick one that other tests use."""

import pytest
from django.contrib.auth.hashers import PBKDF2PasswordHasher, make_password

from accounts.models import User
from accounts.passwords import Argon2Hasher
from config import account_settings
from tests.support.sample import ASHA, MEENA, PASSWORD, RAVI

from .signing import is_in, sign_in


@pytest.fixture(autouse=True)
def _real_hashers(settings, monkeypatch, draft):
    settings.PASSWORD_HASHERS = account_settings.PASSWORD_HASHERS
    monkeypatch.setattr(PBKDF2PasswordHasher, "iterations", 1000)
    for who, hasher in ((ASHA, "pbkdf2_sha256"), (MEENA, "default")):
        User.objects.filter(username=who.lower()).update(password=make_password(PASSWORD, hasher=hasher))


def test_an_older_hash_signs_her_in_and_is_renewed():
    client = sign_in(ASHA)
    assert "Asha Devi" in client.get("/rounds/r/me/").text
    assert User.objects.get(username=ASHA.lower()).password.startswith("argon2$argon2id$v=19$m=19456,t=2,p=1$")
    assert is_in(sign_in(ASHA)) and not is_in(sign_in(ASHA, "a guess"))


def test_every_refusal_does_the_same_hashing(monkeypatch):
    work = []

    def count(hasher, method):
        real = getattr(hasher, method)
        monkeypatch.setattr(hasher, method, lambda *given: work.append(hasher.algorithm) or real(*given))

    def work_to_refuse(login):
        work.clear()
        assert not is_in(sign_in(login, "a guess"))
        return sorted(work)

    count(Argon2Hasher, "encode"), count(Argon2Hasher, "verify"), count(PBKDF2PasswordHasher, "encode")
    older_newer_none_and_nobody = (ASHA, MEENA, RAVI, "nobody")
    assert list(map(work_to_refuse, older_newer_none_and_nobody)) == [["argon2", "pbkdf2_sha256"]] * 4
    sign_in(ASHA)  # the last older hash goes
    assert list(map(work_to_refuse, older_newer_none_and_nobody)) == [["argon2"]] * 4
