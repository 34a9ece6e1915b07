"""A car laps every centreline CSV in a folder, among slower ones that keep to its middle lane.

    python benchmarks/tracks.py f1tenth_racetracks --params config/f1tenth.yaml

It is judged against each file's own points and widths, not against the road that was fitted.
"""

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from bphto_planner import Planner, PlannerConfig
from bphto_planner.report.benchmark_tables import markdown
from bphto_planner.ros.parameters.file import read_parameters
from bphto_planner.sim import score, simulate
from bphto_planner.sim.experiments.sweep import in_parallel
from bphto_planner.sim.scenarios.reader import build_scenario
from bphto_planner.sim.scenarios.track_file import read_track

SLOWER = (0.3, 0.4, 0.5)  # shares of the target speed
PATIENCE = 2.0  # times the lap time at the target speed


def room_to_the_edge(run, track):
    """The least, of any corner of the car, from the nearest point of the given polyline."""
    ends = np.column_stack([track.points, track.sides])
    dense = np.linspace(ends, np.roll(ends, -1, axis=0), 20, endpoint=False, axis=1).reshape(-1, 4)
    corners = np.stack(run.ego.corners(), axis=-1).reshape(-1, 2)
    apart, nearest = KDTree(dense[:, :2]).query(corners)
    way = (np.roll(dense, -1, axis=0) - dense)[nearest, :2] @ [1, 1j]
    on_the_left = ((corners - dense[nearest, :2]) @ [1, 1j] / way).imag > 0
    return float((np.where(on_the_left, dense[nearest, 3], dense[nearest, 2]) - apart).min())


def lap(file, params):
    config, track = PlannerConfig.from_yaml(params), read_track(file)
    width = min(read_parameters(params).get("road.lane_widths", [3.75]))
    length, size = track.filled(width).length, {"length": config.length, "width": config.width}
    cars = [
        {"distance": length * n / 8, "speed": share * config.target_speed, **size}
        for n, share in enumerate(SLOWER, start=1)
    ]
    content = {
        "duration": PATIENCE * length / config.target_speed,
        "period": config.period,
        "road": {"centerline": str(file), "lane_width": width},
        "ego": size,
        "cars": cars,
    }
    scenario = build_scenario(file.stem, content)
    run = simulate(scenario, Planner(scenario.road, scenario.configure(config)))
    metrics, s = score(run), run.ego_on_road.x
    passed = sum(s[-1] > car["distance"] + car["speed"] * scenario.duration for car in cars)
    return {
        "track": file.stem.removesuffix("_centerline"),
        "laps": round(metrics.distance / length, 2),
        "passed": passed,
        "collisions": metrics.collisions,
        "least gap": round(metrics.min_gap, 2),
        "room to the edge": round(room_to_the_edge(run, track), 2),
        "fit misses by": round(abs(scenario.road.to_road(*track.points.T)[1]).max(), 3),
        "emergencies": metrics.status_counts["EMERGENCY"],
    }


def centrelines(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*.csv") if "raceline" not in file.name)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--params", type=Path, required=True)
    args = parser.parse_args()
    files = centrelines(args.folder)
    rows = in_parallel(partial(lap, params=args.params), files, -1, "tracks")
    print(markdown(list(rows[0]), ([str(cell) for cell in row.values()] for row in rows)))
    return any(r["laps"] < 1 or r["collisions"] or r["room to the edge"] < 0 for r in rows)


if __name__ == "__main__":
    sys.exit(main())
