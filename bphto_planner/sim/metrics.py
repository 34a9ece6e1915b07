"""Scoring a run."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bphto_planner import Status
from bphto_planner.sim.run import Cycle, Run
from bphto_planner.sim.scoring.footprints import distance
from bphto_planner.sim.scoring.incidents import find_collisions, off_road
from bphto_planner.sim.scoring.red_lights import red_lights_run
from bphto_planner.sim.traffic.cars import Floats

REVERSAL_TIME = 2.0  # s


@dataclass(frozen=True)
class Metrics:
    """The contents of metrics.json, in SI units unless named otherwise. See docs/simulation.md."""

    scenario: str
    seed: int
    duration: float
    distance: float
    collisions: int
    struck: int
    off_road: bool
    min_gap: float | None
    mean_speed: float
    max_speed: float
    pace: float | None
    jerk_mean: float
    jerk_max: float
    lane_switches: int
    lane_switch_rate: float
    reversals: int
    status_counts: dict[str, int]
    cycle_ms_median: float
    cycle_ms_p99: float
    cycle_ms_max: float
    red_lights_run: int = 0
    min_time_to_collision: float | None = None

    @property
    def clean(self) -> bool:
        """No collision was the ego car's fault, it stayed on the road, and it ran no red light."""
        return not (self.collisions or self.off_road or self.red_lights_run)


def score(run: Run) -> Metrics:
    """Measure a run from the positions that were driven."""
    at_fault = [collision.at_fault for collision in find_collisions(run)]
    gaps = distance(run.ego.take(run.others.step), run.others.boxes)
    mean_speed, human_speed = _statistic(np.mean, run.speed), run.scenario.human_speed
    switches = _switches(run.cycles)
    statuses = Counter(cycle.status for cycle in run.cycles)
    cycle_ms = 1e3 * np.array([cycle.cycle_time for cycle in run.cycles])
    least_time = float(run.time_to_collision.min())
    return Metrics(
        scenario=run.scenario.name,
        seed=run.seed,
        duration=round(float(run.t[-1]), 9),
        distance=float(run.ego_on_road.x[-1] - run.ego_on_road.x[0]),
        collisions=at_fault.count(True),
        struck=at_fault.count(False),
        off_road=bool(off_road(run).any()),
        min_gap=float(gaps.min()) if len(gaps) else None,
        mean_speed=mean_speed,
        max_speed=_statistic(np.max, run.speed),
        pace=mean_speed / human_speed if human_speed else None,
        jerk_mean=_statistic(np.mean, abs(run.jerk)),
        jerk_max=_statistic(np.max, abs(run.jerk)),
        lane_switches=len(switches),
        lane_switch_rate=100 * len(switches) / max(len(run.cycles), 1),
        reversals=sum(_is_undone(run.cycles, switch) for switch in switches),
        status_counts={status.name: statuses[status] for status in Status},
        cycle_ms_median=_statistic(np.median, cycle_ms),
        cycle_ms_p99=_statistic(lambda times: np.percentile(times, 99), cycle_ms),
        cycle_ms_max=_statistic(np.max, cycle_ms),
        red_lights_run=red_lights_run(run),
        min_time_to_collision=least_time if np.isfinite(least_time) else None,
    )


def _statistic(reduce: Callable[[Floats], Any], values: Floats) -> float:
    """0 for a run too short to have any values."""
    return float(reduce(values)) if len(values) else 0.0


def _switches(cycles: Sequence[Cycle]) -> list[int]:
    return [k for k in range(1, len(cycles)) if cycles[k].target_lane != cycles[k - 1].target_lane]


def _is_undone(cycles: Sequence[Cycle], switch: int) -> bool:
    for k in range(switch + 1, len(cycles)):
        if cycles[k].t - cycles[switch].t > REVERSAL_TIME + 1e-6:
            break
        if cycles[k].target_lane == cycles[switch - 1].target_lane:
            return True
    return False
