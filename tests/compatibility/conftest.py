"""This module finds what each earlier release left behind. The folder releases/ has a subfolder for each commit."""

import gzip
from pathlib import Path

import pytest

RELEASES = Path(__file__).parent / "releases"
FIRST = "3bc48a0"
SECOND = "0d76839"
THIRD = "8d9e836"


@pytest.fixture
def released_backup(tmp_path):
    """Return a function that unpacks one of a release's backups and returns its path."""

    def unpack(name, release=FIRST):
        path = tmp_path / f"{name}.backup"
        path.write_bytes(gzip.decompress((RELEASES / release / f"{path.name}.gz").read_bytes()))
        return path

    return unpack
