"""Compiling, and the cache of kernels."""

import os
import sys
import types
from pathlib import Path

from oligoseed.runtime import caches, jit
from tests.processes import finish, start


def test_kernels_run_with_no_cache_folder(monkeypatch):
    monkeypatch.setattr(caches, "_cache_choices", lambda: iter([Path(os.devnull, "cache")]))
    assert caches.cache_root.__wrapped__() is None
    monkeypatch.setattr(jit, "_cache_folder", lambda module: None)
    assert jit.kernel(lambda x: x + 1)(1) == 2


def test_two_processes_compile_at_once_and_a_damaged_cache_heals(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}

    def outputs(count):
        processes = [
            start("seeds sensitivity patternhunter", env=environment) for _ in range(count)
        ]
        return {finish(process)[0] for process in processes}

    (first,) = outputs(2)
    assert "0.467122" in first
    stored = sorted(tmp_path.rglob("*.nb?"))
    assert stored
    for path in stored[:2]:
        path.write_bytes(b"damaged")
    assert outputs(1) == {first}


def doubled(number):
    return 2 * number


def test_a_change_in_numbas_private_cache_falls_back_to_the_public_one(monkeypatch, tmp_path):
    monkeypatch.setattr(jit, "_quick_cache", jit._quick_cache.__wrapped__)
    monkeypatch.setattr(jit, "_cache_folder", lambda module: tmp_path)
    monkeypatch.setitem(sys.modules, "numba.core.caching", types.ModuleType("caching"))
    assert jit.kernel(doubled)(2) == 4
    again = jit.kernel(doubled)
    assert (again(3), again.stats.cache_hits.total()) == (6, 1)
    assert list(tmp_path.rglob("*.nbc"))


def test_a_failed_write_does_not_leave_another_signatures_code(monkeypatch, tmp_path):
    monkeypatch.setattr(jit, "_cache_folder", lambda module: tmp_path)
    assert jit.kernel(doubled)(1.5) == 3
    (index,), (code,) = tmp_path.rglob("*.nbi"), tmp_path.rglob("*.nbc")
    for_floats = code.read_bytes()
    index.unlink()
    jit.kernel(doubled)(1)
    code.write_bytes(for_floats)
    assert repr(jit.kernel(doubled)(2)) == "4"


def test_every_form_of_import_counts_for_the_cache():
    source = """
from oligoseed.binding import bounds, nearest_neighbours as model
from oligoseed.packed import (
    layout,
    planes,
)
from oligoseed.runtime.simd import load
import oligoseed.packed.corpus
"""
    names = "binding.bounds binding.nearest_neighbours packed.layout packed.planes packed.corpus"
    expected = {f"oligoseed.{name}" for name in [*names.split(), "runtime.simd"]}
    assert jit.imported_modules(source) == expected
