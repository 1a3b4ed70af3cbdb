"""An earlier release, unpacked from git so that it can be measured beside the present code."""

import subprocess
from pathlib import Path

from tests.support.services import ROOT

RELEASE, LAST_RELEASE = "3bc48a0", "8d9e836"


def unpack_release(folder: Path, release: str = RELEASE) -> Path:
    folder.mkdir()
    archive = subprocess.run(["git", "archive", release], cwd=ROOT, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder
