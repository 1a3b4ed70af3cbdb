"""Prepares the demo's database, and prints the accounts with which a visitor can sign in.

The `demo` command runs this as a program of its own, with the demo's settings in the environment.
"""

import django
from django.core.management import call_command

if __name__ == "__main__":
    django.setup()
    call_command("migrate", verbosity=0)

    # This import loads models, which is possible only after django.setup().
    from .demo_data import PASSWORD, fill_empty_database, sign_ins

    fill_empty_database()
    print(f"Sign in with the password {PASSWORD} as:")
    for login, purpose in sign_ins():
        print(f"  {login:<21} {purpose}")
