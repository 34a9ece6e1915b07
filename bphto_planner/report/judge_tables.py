"""The tables of the outside judges, and of the stress sweep."""

from collections.abc import Mapping, Sequence

import numpy as np

from bphto_planner.report.benchmark_tables import COLUMNS
from bphto_planner.report.tables import Table
from bphto_planner.sim.experiments.r157 import SCENES, Case
from bphto_planner.sim.experiments.r157_variants import VARIANTS, Crash, Variant
from bphto_planner.sim.experiments.sweep import Outcome

HARD_BRAKING = 4.5  # m/s^2: SUMO's own default limit for a car
STRESS_COLUMNS = ["runs", "at fault", "off road", "least gap", "mean speed", "mean jerk"]


def r157_table(results: Sequence[tuple[Case, float | None]], planner: str) -> Table:
    """Crashes, and how many of ours each reference driver survives."""
    rows = []
    for scenario in SCENES:
        cases = [(case, hit is not None) for case, hit in results if case.scenario == scenario]
        crashes = np.array([(hit, c.careful, c.fuzzy) for c, hit in cases], bool).reshape(-1, 3)
        ours_alone = (crashes[:, :1] & ~crashes[:, 1:]).sum(axis=0)
        counts = len(cases), *crashes.sum(axis=0), *ours_alone
        rows.append([scenario.replace("_", "-"), *(f"{count:,}" for count in counts)])
    drivers = [planner, "careful driver", "fuzzy model"]
    titles = [f"{driver} crashes" for driver in drivers] + [f"we do, {d} not" for d in drivers[1:]]
    return Table(["scenario", "cases", *titles], rows)


def variant_table(results: Sequence[tuple[Variant, Crash | None]], planner: str) -> Table:
    rows = []
    for name in VARIANTS:
        outcomes = [crash for variant, crash in results if variant.name == name]
        crashes = [crash for crash in outcomes if crash]
        kinds = [(c.avoidable, c.plain_impact is None, c.harder) for c in crashes]
        counts = len(outcomes), len(crashes), *np.array(kinds, bool).reshape(-1, 3).sum(axis=0)
        rows.append([name, *(f"{count:,}" for count in counts)])
    titles = ["avoidable", "not in the main grid", "harder than there"]
    return Table(["variant", "cases", f"{planner} crashes", *titles], rows)


def sumo_table(results: Mapping[tuple[str, str], Sequence[Mapping[str, float]]]) -> Table:
    rows = []
    for row, scores in results.items():
        each = {name: np.array([score[name] for score in scores]) for name in scores[0]}
        cells = {
            "drives": f"{len(scores)}",
            "collisions": f"{each['collided'].sum()}",
            "finished": f"{each['finished'].sum()}",
            "mean speed": f"{each['mean_speed'].mean():.2f}",
            "top speed": f"{each['top_speed'].max():.2f}",
            "mean jerk": f"{each['jerk_mean'].mean():.2f}",
            "hard braking": f"{(each['braking'].round(2) > HARD_BRAKING).sum()}",
            "lane changes": f"{each['lane_changes'].mean():.1f}",
            "passes on the right": f"{each['passes_on_right'].sum()}",
        }
        rows.append([*row, *cells.values()])
    return Table(["flow", "driver", *cells], rows)


def interchange_table(results: Mapping[tuple[str, str], Sequence[Mapping[str, float]]]) -> Table:
    rows = []
    for row, drives in results.items():
        counts = (
            sum(bool(one[key]) for one in drives) for key in ("finished", "standing", "contact")
        )
        seconds = np.median([one["seconds"] for one in drives])
        rows.append([*row, str(len(drives)), *map(str, counts), f"{seconds:.1f}"])
    titles = ["shape", "driver", "drives", "finished", "stood", "contacts", "median seconds"]
    return Table(titles, rows)


def town_table(results: Mapping[tuple[str, str], Sequence[Mapping[str, float]]]) -> Table:
    """The last driver is the one that the others' times are compared with."""
    rows, means = [], [np.mean([one["seconds"] for one in drives]) for drives in results.values()]
    for ((_, driver), drives), seconds in zip(results.items(), means, strict=True):
        keys = "finished", "contact", "red_lights_run"
        counts = [str(sum(int(one[key]) for one in drives)) for key in keys]
        standing = np.mean([one["standing"] for one in drives])
        times = f"{seconds:.1f}", f"{standing:.1f}", f"{seconds / means[-1]:.2f}"
        rows.append([driver, str(len(drives)), *counts, *times])
    titles = ["driver", "drives", "finished", "contacts", "red lights run", "mean seconds"]
    return Table([*titles, "of them standing", "time / SUMO's"], rows)


def stress_table(results: Mapping[str, Sequence[Outcome]]) -> Table:
    rows = [
        [name, *(COLUMNS[title](runs) for title in STRESS_COLUMNS)]
        for name, runs in results.items()
    ]
    return Table(["planner", *STRESS_COLUMNS], rows)
