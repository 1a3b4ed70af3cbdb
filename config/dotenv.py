"""Restores the passwords, URLs and other values that honcho damages when it reads `.env`.

honcho starts the site's processes from a Procfile, and passes them the variables in `.env`. From a value without
quotes it drops spaces, and everything from a # on: `SANTULAN_SMTP_PASSWORD=my pass#1` arrives as `mypass`. The
settings call `restore_dotenv_values` before they read any variable.
"""

import os
import re
import shlex
from pathlib import Path

# The secret key and the data folder are left out. An existing site has been using honcho's damaged form of those, and
# restoring them would change its key or its folder.
RESTORED_VARIABLES = (
    "SANTULAN_SMTP_USER",
    "SANTULAN_SMTP_PASSWORD",
    "SANTULAN_FROM_EMAIL",
    "DATABASE_URL",
    "REDIS_URL",
    "SANTULAN_SMS_PASSWORD",
    "SANTULAN_SMS_KEY",
)
ASSIGNMENT = re.compile(r"^[ \t]*(\w+)[ \t]*=(.*)$", re.MULTILINE)  # NAME=value
SINGLE_QUOTED = re.compile(r"\s*'([^']*)'\s*(#.*)?")  # 'value', perhaps with a comment after it
COMMENT_START = re.compile(r"\s#")  # A # starts a comment only after a space or a tab.
QUOTE_OR_BACKSLASH = re.compile(r"""['"\\]""")


def restore_dotenv_values(path: Path = Path(".env")) -> None:
    """Set each of RESTORED_VARIABLES in the environment to the value that the file's author meant.

    Do nothing unless the environment holds exactly what honcho makes of this file. If it holds anything else, the
    process was started in some other way, and the file may have nothing to do with it.
    """
    try:
        as_written = dict(ASSIGNMENT.findall(path.read_text()))
        as_honcho_reads = {name: _read_as_honcho_does(text) for name, text in as_written.items()}
    except (OSError, ValueError):  # There is no readable file, or a quote in it is never closed.
        return

    # honcho sets nothing for a line of which it keeps nothing, such as `PASSWORD=#abc`.
    set_by_honcho = {name: value for name, value in as_honcho_reads.items() if value}
    environment_matches = all(os.environ.get(name) == value for name, value in set_by_honcho.items())
    if not set_by_honcho or not environment_matches:
        return
    for name in RESTORED_VARIABLES:
        # The check above left out the lines that honcho skips. If something else set such a variable, that stands.
        if name in as_written and os.environ.get(name, "") == as_honcho_reads[name]:
            os.environ[name] = _read_as_meant(as_written[name])


def _read_as_honcho_does(text: str) -> str:
    """Return the value that honcho 2.0 makes of the text after a line's equals sign."""
    # shlex splits the text into tokens, and drops its quotes, its unquoted spaces and any comment.
    return "".join(shlex.shlex(text, posix=True)).replace(r"\n", "\n").replace(r"\t", "\t")


def _read_as_meant(text: str) -> str:
    """Return the value that the file's author meant by the text after a line's equals sign."""
    if quoted := SINGLE_QUOTED.fullmatch(text):
        return quoted[1]  # Even inside single quotes, honcho turns \n and \t into a newline and a tab.
    without_comment = COMMENT_START.split(text)[0].strip()
    # An author who uses other quotes or a backslash has written the value for honcho, so honcho's reading stands.
    is_escaped_for_honcho = QUOTE_OR_BACKSLASH.search(without_comment)
    return _read_as_honcho_does(text) if is_escaped_for_honcho else without_comment
