"""Hashes and checks passwords. The setting PASSWORD_HASHERS names the hasher, and `adapter.py` calls the check."""

from django.contrib.auth.hashers import Argon2PasswordHasher, make_password

from .models import User

# The first release stored hashes of this kind. Django replaces each one when its user next signs in.
OLD_ALGORITHM = "pbkdf2_sha256"


class Argon2Hasher(Argon2PasswordHasher):
    """The Argon2id hasher with OWASP's settings. Django's own take 100 MB and eight threads for each sign-in."""

    memory_cost = 19 * 1024  # KiB
    time_cost = 2
    parallelism = 1


def is_correct_password(user: User | None, password: str) -> bool:
    """Return whether this is the user's password. With no user, return False.

    Every refusal costs the same work, so that its time does not show who has an account. That work is one Argon2 hash,
    and one old hash too for as long as any account still has an old one.
    """
    if user and user.check_password(password):
        return True

    # Work out, and throw away, whichever hashes `check_password` has not just worked out. For an account with no
    # password yet, it has worked out an Argon2 hash.
    has_old_hash = bool(user and user.password.startswith(f"{OLD_ALGORITHM}$"))
    if user is None or has_old_hash:
        make_password(password)
    anyone_has_old_hash = User.objects.filter(password__startswith=f"{OLD_ALGORITHM}$").exists()
    if anyone_has_old_hash and not has_old_hash:
        make_password(password, hasher=OLD_ALGORITHM)
    return False
