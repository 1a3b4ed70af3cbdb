import gzip
from pathlib import Path

import pytest

RELEASES = Path(__file__).parent / "releases"
FIRST, SECOND, THIRD = "3bc48a0", "0d76839", "8d9e836"


@pytest.fixture
def released_backup(tmp_path):
    def unpack(name, release=FIRST):
        path = tmp_path / f"{name}.backup"
        path.write_bytes(gzip.decompress((RELEASES / release / f"{path.name}.gz").read_bytes()))
        return path

    return unpack
