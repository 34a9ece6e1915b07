"""The compile cache holds the code that its key stands for, and does not grow for ever."""

import os
import subprocess
import sys
import time

import pytest

from bphto_planner.core.compute import cache
from bphto_planner.core.compute.fingerprint import fingerprint
from bphto_planner.core.free_space import lateral_clearance
from bphto_planner.core.optimiser import admm_loops, stage
from bphto_planner.core.safety import verification

SHORTEST_RUN = """
from bphto_planner.core.compute.compiler import compile_kernel
from bphto_planner.core.road import turning
turning.QUINTIC_PEAK = {}
print(compile_kernel(turning.min_path_length)(1.0, 1.0))
"""


def test_a_patched_constant_does_not_outlive_its_process(tmp_path):
    def run(peak):
        command = [sys.executable, "-c", SHORTEST_RUN.format(peak)]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        result = subprocess.run(command, env=environment, capture_output=True, text=True)
        return float(result.stdout), "Compiling" in result.stderr

    assert [run(9.0), run(4.0), run(9.0)] == [(3.0, True), (2.0, True), (3.0, False)]


@pytest.mark.parametrize(
    ("module", "name"), [(lateral_clearance, "FAR_SIDE_RESERVE"), (admm_loops, "PENALTY_GROWTH")]
)
def test_the_key_covers_all_that_a_stage_reaches_and_no_more(module, name, monkeypatch):
    before = fingerprint(stage.optimise), fingerprint(verification.verify)
    monkeypatch.setattr(module, name, 1.234)
    assert fingerprint(stage.optimise) != before[0]
    assert fingerprint(verification.verify) == before[1]


def test_old_and_surplus_entries_go_and_other_files_stay(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    ages = {f"verify-{n:012x}": n for n in range(70)} | {"a" * 12: 40 * 86_400, "notes": 1e8}
    for name, age in ages.items():
        (cache.cache_folder() / name).mkdir(parents=True)
        os.utime(cache.cache_folder() / name, (time.time() - age,) * 2)
    cache.use_entry(f"rate-{'f' * 12}")
    kept = {path.name for path in cache.cache_folder().iterdir()}
    assert kept == {*list(ages)[: cache.MAX_ENTRIES - 1], "notes"}


def compile_in(folder, before=""):
    """The result of a small kernel, and whether it had to be compiled."""
    command = [sys.executable, "-c", before + SHORTEST_RUN.format(9.0)]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return float(result.stdout), "Compiling" in result.stderr


@pytest.mark.parametrize(("kind", "kept"), [("nbi", 0), ("nbc", 0), ("nbc", 1000)])
def test_a_damaged_file_is_compiled_again(tmp_path, kind, kept):
    compile_in(tmp_path)
    (file,) = tmp_path.rglob(f"*.{kind}")
    file.write_bytes(file.read_bytes()[:kept])
    assert [compile_in(tmp_path), compile_in(tmp_path)] == [(3.0, True), (3.0, False)]


def test_a_read_only_cache_is_loaded(tmp_path):
    compile_in(tmp_path)
    paths = [tmp_path, *tmp_path.rglob("*")]
    for path in paths:
        path.chmod(0o555)
    # Permissions do not bind root, so it is told what anyone else would be.
    as_a_user = "import os; os.access = lambda *_, **__: False" if os.geteuid() == 0 else ""
    try:
        assert compile_in(tmp_path, as_a_user) == (3.0, False)
    finally:
        for path in paths:
            path.chmod(0o755)
