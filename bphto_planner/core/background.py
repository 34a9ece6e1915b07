"""With nothing compiled, a program can plan on NumPy while another process compiles."""

import gc
import os
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from bphto_planner.core.compute.cache import ONLY_LOADING, NotCompiled, cache_folder
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.planner import Planner
from bphto_planner.core.road.road import Road

COMPILE = "from bphto_planner import Planner, Road; Planner(Road.straight([0.0], 3.75))"
COMPILING = "planning on NumPy, which is far slower, while another process compiles the planner"
FAILED = (
    "planning on NumPy, which is far slower, since nothing compiled could be kept in {}: "
    "set NUMBA_CACHE_DIR to a folder that can be written, or set backend to numba"
)
NICENESS = 5
TURN = 1e-4
"""Seconds for which loading may hold up a cycle at a time. Python's own 5 ms would add up."""


class Compiling:
    def __init__(self, config: PlannerConfig) -> None:
        self.notice = ""
        """Why planning is on NumPy though it need not be; empty once that is over."""
        self._process: subprocess.Popen[bytes] | None = None
        if config.backend == "auto" and not _load():
            self.notice = COMPILING
            self._process = subprocess.Popen(
                [sys.executable, "-c", COMPILE], stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, NICENESS)
            self._thread = threading.Thread(target=self._await, args=[self._process], daemon=True)
            self._thread.start()

    def usable(self, config: PlannerConfig) -> PlannerConfig:
        return _on_numpy(config) if self.notice else config

    def close(self) -> None:
        """The stages that are finished stay compiled."""
        if process := self._process:
            self._process = None
            process.kill()
            self._thread.join()

    def _await(self, process: "subprocess.Popen[bytes]") -> None:
        process.wait()
        if self._process is None:
            return
        usual, collecting = sys.getswitchinterval(), gc.isenabled()
        sys.setswitchinterval(TURN)
        gc.disable()  # one full collection of all that Numba makes would take a period
        try:
            self.notice = "" if _load() else FAILED.format(cache_folder())
        finally:
            sys.setswitchinterval(usual)
            gc.freeze()
            if collecting:
                gc.enable()


def _load() -> bool:
    """Whether a planner can be made without compiling."""
    before = ONLY_LOADING.set(True)
    try:
        Planner(Road.straight([0.0], 3.75))
    except NotCompiled:
        return False
    finally:
        ONLY_LOADING.reset(before)
    return True


@lru_cache(maxsize=64)
def _on_numpy(config: PlannerConfig) -> PlannerConfig:
    return replace(config, backend="numpy")
