"""What the benchmark's drives share: the ego car, a running simulation, and contact."""

import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bphto_planner import Obstacle
from bphto_planner.formats.sumo.inputs import Element
from bphto_planner.sim.scoring.footprints import Boxes, penetration

EGO, STEP = "ego", 0.1  # s
LANE_WIDTH, TOP_SPEED = 3.5, 33.0
EGO_TYPE = {"length": 4.6, "width": 1.85, "maxSpeed": TOP_SPEED, "speedDev": 0, "sigma": 0}
LORRY_TYPE = {"vClass": "truck", "length": 14, "width": 2.5, "maxSpeed": 24}
OPTIONS = (
    f"--step-length {STEP} --collision.action none --time-to-teleport -1 --eager-insert "
    "--no-step-log --no-warnings -X never"
)
_ONE_AT_A_TIME = threading.Lock()  # libsumo holds one simulation per process


@contextmanager
def simulation(write: Callable[[Path], list[str]], seed: int, options: str = "") -> Iterator[Any]:
    """libsumo, started on the files that `write` puts into a folder."""
    import libsumo

    with _ONE_AT_A_TIME, tempfile.TemporaryDirectory() as folder:
        files = write(Path(folder))
        libsumo.start(["sumo", *files, "--seed", str(seed), *OPTIONS.split(), *options.split()])
        try:
            yield libsumo
        finally:
            libsumo.close()


def random_flow(name: str, hourly: float, values: dict[str, Any], *children: Element) -> Element:
    """Ten minutes of vehicles that arrive independently of each other."""
    timing = {"end": 600, "period": f"exp({hourly / 3600})"}
    return Element("flow", {"id": name, **values, **timing}, children)


def touches(ego: Obstacle, cars: Iterable[Obstacle], depth: float = 0.0) -> bool:
    """Whether any footprint overlaps the ego car's by more than `depth`."""
    near = [car for car in cars if abs(car.x - ego.x) < car.length + ego.length]
    return bool(near) and bool((penetration(_boxes([ego]), _boxes(near)) > depth).any())


def _boxes(cars: list[Obstacle]) -> Boxes:
    return Boxes(*np.array([(c.x, c.y, c.heading, c.length, c.width) for c in cars]).T)
