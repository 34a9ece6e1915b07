"""The sweeps in our own simulator: many seeds of a scenario, and a grid of swerves."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from ablation import is_well_driven
from sweeps_figures import Figure, Findings, Task, clearly_more, closer, rougher, slower, tally

from bphto_planner import PlannerConfig, Status
from bphto_planner.sim import Metrics, load_scenario, score
from bphto_planner.sim.experiments.sweep import Drive, Outcome, outcome
from bphto_planner.sim.scenarios.reader import build_scenario
from bphto_planner.sim.streets.search import drive_street

SEEDS = {  # full, quick
    "idm": (200, 30),
    "static": (200, 30),
    "construction": (200, 30),
    "idm-bend": (200, 8),
    "jam": (50, 8),
    "chicane": (50, 15),
    "stress": (10_000, 50),
}
GRIP = PlannerConfig().emergency_deceleration
SWERVE_ROOM, SPARE_GRIP = 0.1, 0.1  # m that clear the car; m/s^2 allowed past the limit


def drive(one: Drive) -> Outcome:
    return outcome(one.run())


def driving_figures(runs: Mapping[Any, Metrics]) -> list[Figure]:
    """Faults, reversals and jerk, which recorded traffic is judged by too."""
    jerks = [m.jerk_mean for m in runs.values()]
    reversals = tally("reversals", {case: m.reversals for case, m in runs.items()}, clearly_more)
    return [
        tally("at fault", {case: m.collisions for case, m in runs.items()}),
        tally("off road", {case: m.off_road for case, m in runs.items()}),
        reversals._replace(value=sum(m.reversals for m in runs.values())),
        Figure("mean jerk", np.mean(jerks), rougher),
        Figure("median jerk", np.median(jerks), rougher),
    ]


def seeds(name: str, task: Task) -> Findings:
    scenario, counted = load_scenario(name), name == "idm"
    numbers = range(task.size(*SEEDS[name]))
    outcomes = task.map(
        drive, (Drive(scenario, n, "bphto", PlannerConfig(), counted) for n in numbers)
    )
    runs = {one.metrics.seed: one.metrics for one in outcomes}
    speeds = {seed: m.mean_speed for seed, m in runs.items()}
    gaps = {seed: m.min_gap for seed, m in runs.items() if m.min_gap is not None}
    figures = [
        *driving_figures(runs),
        Figure("least gap", min(gaps.values()), closer, sorted(gaps, key=gaps.get)[:3]),
        Figure("mean speed", np.mean([*speeds.values()]), slower),
        Figure("median speed", np.median([*speeds.values()]), slower),
        Figure(
            "p10 speed",
            np.percentile([*speeds.values()], 10),
            slower,
            sorted(speeds, key=speeds.get)[:3],
        ),
    ]
    if counted:
        solved, cycles = np.sum(
            [(one.effort.solved, one.effort.cycles) for one in outcomes], axis=0
        )
        figures.append(Figure("candidates solved per cycle", solved / cycles, slower))
    if scenario.road.closures:
        figures.append(
            tally("not past the closure", dict(enumerate(not o.past_closure for o in outcomes)))
        )
    if name == "jam":
        figures.append(
            Figure("lane switches", sum(m.lane_switches for m in runs.values()), clearly_more)
        )
    if name == "chicane":
        poor = {seed: not is_well_driven(m, scenario.target_speed) for seed, m in runs.items()}
        figures.append(tally("not well driven", poor))
    return Findings(len(runs), figures)


class Swerve(NamedTuple):
    """A car that stands in the middle lane of three is first seen `gap` metres ahead."""

    speed: int
    gap: int

    def __str__(self) -> str:
        return f"{self.speed}/{self.gap}"


def swerve(case: Swerve) -> dict[str, bool]:
    content = {
        "duration": 8,
        "road": {"lanes": 3},
        "ego": {"speed": case.speed},
        "cars": [{"gap": case.gap + case.speed, "seen_from": 1}],
    }
    config = PlannerConfig(target_speed=case.speed)
    run = Drive(build_scenario("swerve", content), 0, "bphto", config, counted=False).run()
    metrics, states = score(run), [frame.ego for frame in run.frames[1:]]
    grip = max(np.hypot(ego.acceleration, ego.speed * ego.yaw_rate) for ego in states)
    cleared = metrics.min_gap > SWERVE_ROOM
    return {
        "not cleared (m/s / m)": not cleared,
        "off road": metrics.off_road,
        "past the grip": grip > GRIP + SPARE_GRIP,
        "cleared, but not OK at the end": cleared and run.cycles[-1].status is not Status.OK,
    }


def swerves(task: Task) -> Findings:
    """From 0.7 s ahead, which is too near to get round, to where braking would do."""
    cases = [
        Swerve(speed, gap)
        for speed in range(20, 39, task.size(2, 6))
        for gap in range(round(0.7 * speed), int(speed**2 / (2 * GRIP)), 2)
    ]
    results = dict(zip(cases, task.map(swerve, cases), strict=True))
    names = results[cases[0]]
    return Findings(len(cases), [tally(n, {c: r[n] for c, r in results.items()}) for n in names])


def streets(task: Task) -> Findings:
    found = dict(enumerate(task.map(drive_street, range(task.size(2000, 60)))))
    faults = {"at fault": "at_fault", "off road": "off_road", "stood with the way open": "stood"}
    return Findings(
        len(found),
        [
            tally(name, {seed: getattr(one, field) for seed, one in found.items()})
            for name, field in faults.items()
        ],
    )
