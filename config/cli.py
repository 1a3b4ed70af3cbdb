"""The entry point behind `santulan` and manage.py."""

import io
import os
import sys

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, load_command_class

# These commands start without the site's settings, so they work whatever the environment says of databases.
STANDALONE = {"solve", "tiers", "roster", "plan", "verify", "demo"}


def main() -> None:
    """Run the management command that the command line names."""
    # Output is UTF-8 with Unix line ends on every system, whatever the terminal's locale is.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    command = sys.argv[1] if len(sys.argv) > 1 else ""
    try:
        if command in STANDALONE:
            # Nothing here multiplies matrices, and numpy's idle threads for that would spin for a tenth of a second.
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
            settings.configure(USE_I18N=False)
            django.setup()
            load_command_class("transfers", command).run_from_argv(sys.argv)
        else:
            os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
            django.setup()
            execute_from_command_line()
    except ImproperlyConfigured as error:
        sys.exit(f"Santulan cannot start: {error}")
    except BrokenPipeError:
        # The program at the pipe's other end has stopped, as in `santulan solve … | head`. Python flushes stdout as it
        # exits, so stdout is pointed at the null device to avoid a second error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
