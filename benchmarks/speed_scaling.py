"""How the time of a cycle grows with the size of the problem, on one thread.

Prints a Markdown table. Growth is no faster than linear where "time" is at most "size".
"""

import argparse
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from bphto_planner import PlannerConfig, Road, StopLine
from bphto_planner.commands.benchmark import count
from bphto_planner.report.benchmark_tables import TIMING_COLUMNS, markdown, timing_cells
from bphto_planner.sim import load_scenario
from bphto_planner.sim.experiments.sweep import Drive, Timing, sweep
from bphto_planner.sim.traffic.random_cars import MAX_CARS, IdmCars

IDM = replace(load_scenario("idm"), duration=15.0)
WORK = 2  # columns that count work. The times themselves are those of speed.py.


def with_cars(cars):
    """`idm` at its usual density, seen as far as it takes to hold this many cars."""
    stretch = cars / IDM.traffic.groups[0].count
    groups = [IdmCars(count=min(MAX_CARS, cars - done)) for done in range(0, cars, MAX_CARS)]
    view = {"behind": IDM.traffic.behind * stretch, "ahead": IDM.traffic.ahead * stretch}
    return replace(IDM, traffic=replace(IDM.traffic, groups=groups, **view))


def with_road(kilometres):
    """`idm` on a gently winding road, whose first kilometre is always the same."""
    x = np.arange(0.0, 1000.0 * kilometres, 5.0)
    points = np.column_stack([x, 20 * (1 - np.cos(x / 200))])
    road = Road.from_centerline(points, IDM.road.lane_centers, IDM.road.lane_widths)
    return replace(IDM, road=road)


def with_stop_lines(lines):
    """`idm` with this many give-way lines in every 200 m, which is about as far as it looks."""
    distances = np.arange(50.0, 500.0, 200 / lines)
    road = IDM.road.with_stop_lines([StopLine(at, "give_way", 10.0) for at in distances.tolist()])
    return replace(IDM, road=road)


#: For each quantity: its sizes, and the scenario and parameters that a size means.
QUANTITIES = {
    "candidates": ((5, 15, 50), lambda n: (IDM, {"candidates": n})),
    "steps": ((50, 150, 500), lambda n: (IDM, {"steps": n})),
    "optimised obstacles, of 100 cars": (
        (5, 15, 50),
        lambda n: (with_cars(100), {"optimised_obstacles": n}),
    ),
    "cars seen": ((18, 100, 1000), lambda n: (with_cars(n), {})),
    "give-way lines in sight": ((2, 20, 200), lambda n: (with_stop_lines(n), {})),
    "road, km": ((1, 50), lambda n: (with_road(n), {})),
}


def rows(name, seeds, backend):
    sizes, set_up = QUANTITIES[name]
    cases = [set_up(size) for size in sizes]
    drives = [
        Drive(scenario, seed, "bphto", PlannerConfig(backend=backend, **parameters))
        for seed in range(seeds)
        for scenario, parameters in cases
    ]
    runs = sweep(drives, Timing.of, 1, name)
    timings = [Timing.joined(runs[i :: len(sizes)]) for i in range(len(sizes))]
    for size, timing in zip(sizes, timings, strict=True):
        slower = np.median(timing.ms) / np.median(timings[0].ms)
        yield [
            name,
            str(size),
            *timing_cells(timing)[:WORK],
            f"{size / sizes[0]:.1f} x",
            f"{slower:.1f} x",
        ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=count, default=3)
    parser.add_argument("--backend", choices=("numba", "numpy"), default="numba")
    args = parser.parse_args()
    with threadpool_limits(1):
        table = [row for name in QUANTITIES for row in rows(name, args.seeds, args.backend)]
    print(markdown(["quantity", "value", *TIMING_COLUMNS[:WORK], "size", "time"], table))


if __name__ == "__main__":
    main()
