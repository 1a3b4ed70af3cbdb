"""Unpacks an earlier release from git, so that it can be measured side by side with the present code."""

import subprocess
from pathlib import Path

from tests.support.services import ROOT

FIRST_RELEASE = "3bc48a0"
LAST_RELEASE = "8d9e836"


def unpack_release(folder: Path, release: str = FIRST_RELEASE) -> Path:
    """Make the folder, fill it with the release's files, and return it."""
    folder.mkdir()
    archive = subprocess.run(["git", "archive", release], cwd=ROOT, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder
