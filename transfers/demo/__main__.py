"""Run by the demo command, with the demo's own settings in the environment."""

import django
from django.core.management import call_command

if __name__ == "__main__":
    django.setup()
    call_command("migrate", verbosity=0)

    from .seeding import PASSWORD, seed_once, sign_ins

    seed_once()
    print(f"Sign in with the password {PASSWORD} as:")
    for login, purpose in sign_ins():
        print(f"  {login:<21} {purpose}")
