"""A run says why the car did what it did: in files, and in a notebook."""

import csv
import json
from dataclasses import replace

import pytest

from bphto_planner import Planner, PlannerConfig
from bphto_planner.cli import main
from bphto_planner.report.benchmark_plots import plot_comparison
from bphto_planner.report.plots import plot_run
from bphto_planner.sim import load_scenario, simulate
from bphto_planner.sim.lane_keeper import LaneKeeper


def drive(make_planner, name="static", duration=3.0, **options):
    scenario = replace(load_scenario(name), duration=duration)
    return simulate(scenario, make_planner(scenario.road), **options)


def test_a_saved_run_has_each_cycles_reason_and_candidates(tmp_path):
    assert (
        main(["simulate", "static", "--duration", "3", "--no-plots", "--out", str(tmp_path)]) == 0
    )
    cycles, candidates = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("cycles.csv", "candidates.csv")
    )
    assert len(cycles) == 30
    assert all(cycle["status"] and cycle["reason"] for cycle in cycles)
    chosen = [row for row in candidates if row["chosen"] == "True"]
    assert [row["t"] for row in chosen] == [cycle["t"] for cycle in cycles]
    assert len(candidates) > 2 * len(cycles)
    stored = json.loads((tmp_path / "run.json").read_text())
    assert stored["parameters"]["time_gap"] == PlannerConfig().time_gap


def test_a_run_is_short_to_print_and_says_why():
    run = drive(Planner, keep_plans=True)
    assert len(repr(run)) < 300
    assert len(repr(run.scenario)) < 300
    heading, *candidates = run.why(1.02).splitlines()
    assert heading.startswith("1.0 s, OK: ")
    assert sum("CHOSEN" in line for line in candidates) == 1 < len(candidates)
    assert plot_run(run)._repr_png_().startswith(b"\x89PNG")


def test_the_path_panels_share_one_colour_scale():
    runs = {"ours": drive(Planner, duration=12.0), "keeper": drive(LaneKeeper, duration=12.0)}
    drawn = [one for axes in plot_comparison(runs).axes for one in axes.collections]
    paths = [one for one in drawn if one.get_array() is not None and one.get_array().ndim == 1]
    ((low, high),) = {one.get_clim() for one in paths}
    assert len(paths) == 2
    assert low <= runs["keeper"].speed.min() < runs["ours"].speed.max() <= high


def test_the_same_seed_brings_the_same_newcomers_whoever_drives():
    def newcomers(make_planner):
        first_seen = {}
        for frame in drive(make_planner, "idm", 60.0).frames:
            for name, y in zip(frame.cars.id.tolist(), frame.cars.y.tolist(), strict=True):
                first_seen.setdefault(name, y)
        return first_seen

    ours, theirs = newcomers(Planner), newcomers(LaneKeeper)
    shared = ours.keys() & theirs.keys()
    assert len(shared) > 20
    assert [ours[name] for name in shared] == pytest.approx([theirs[name] for name in shared])
