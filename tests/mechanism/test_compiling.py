"""Compiled functions still work when numba's cache is damaged or cannot be written."""

import errno

import pytest
from numba.core import caching, config

from transfers.mechanism.compiler import compiled


def double(number):
    return 2 * number


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    """Give numba an empty folder for its cache."""
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def runs_from_the_cache():
    """Run a newly compiled function, as a new process would, and return whether its code came from the cache."""
    function = compiled(double)
    assert function(21) == 42
    return bool(function.stats.cache_hits)


def emptied(data):
    return b""


def cut_in_half(data):
    return data[: len(data) // 2]


def filled_with_zeros(data):
    return bytes(len(data))


@pytest.mark.parametrize("extension", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [emptied, cut_in_half, filled_with_zeros])
def test_a_damaged_cache_file_is_compiled_again_and_replaced(cache_folder, extension, damage):
    assert not runs_from_the_cache()
    (file,) = cache_folder.rglob(f"*.{extension}")
    file.write_bytes(damage(file.read_bytes()))

    assert not runs_from_the_cache()
    assert runs_from_the_cache()


def test_with_a_full_disk_a_function_still_runs_and_is_compiled_each_time(cache_folder, monkeypatch):
    def refuse_to_write(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", refuse_to_write)
    assert not runs_from_the_cache()
    assert not runs_from_the_cache()
