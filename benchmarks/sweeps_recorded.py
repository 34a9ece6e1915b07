"""The sweeps over data from outside: recorded traffic, CommonRoad's problems, and race tracks."""

import hashlib
import pickle
from functools import partial
from pathlib import Path

import numpy as np
from sweeps_figures import (
    Figure,
    Findings,
    Missing,
    Rule,
    Task,
    clearly_more,
    closer,
    fewer,
    need,
    rougher,
    slower,
    tally,
)
from sweeps_simulated import drive, driving_figures

from bphto_planner import PlannerConfig
from bphto_planner.formats.commonroad import read_commonroad_drives
from bphto_planner.report.outputs import replacing
from bphto_planner.sim import Scenario
from bphto_planner.sim.experiments.sweep import Drive

ROOT = Path(__file__).resolve().parents[1]
CACHE = ROOT / "out" / "sweeps"
READERS = (
    "formats/commonroad/*",
    "formats/lanelets/*",
    "core/road/*",
    "core/types/*",
    "sim/scenario",
    "sim/traffic/recording",
)
"""The code that a cached drive is made by, or made of."""
MOST_STRUCK = 15.0  # % of I-80's drives


def files(task: Task, pattern: str) -> list[Path]:
    if not (found := sorted(task.data.glob(pattern))):
        raise Missing(f"it needs --data DIR, with {pattern} in it")
    return found


def i80(task: Task) -> Findings:
    file = files(task, "ngsim/i80*.csv*")[0]
    from bphto_planner.formats.ngsim import read_ngsim_drives

    drives = {scenario.name.split()[2]: scenario for scenario in read_ngsim_drives(file)}
    return replay(task, drives, lambda now, _: now > MOST_STRUCK)


def us101(task: Task) -> Findings:
    found = files(task, "us101/*.xml*")
    need("commonroad.common.file_reader", "commonroad")
    if stale := [file for file in found if not cache_of(file).exists()]:
        task.map(fill_cache, stale)
    drives = {
        scenario.name.removeprefix("USA_US101-").replace("_T-1, vehicle ", "/"): scenario
        for file in found
        for scenario in pickle.loads(cache_of(file).read_bytes())
    }
    return replay(task, drives, clearly_more_struck)


def clearly_more_struck(now: float, released: float) -> bool:
    """By a percentage point."""
    return now > released + 1


def cache_of(file: Path) -> Path:
    """Reading a file takes seconds, as a road is fitted for every drive."""
    sources = [one for name in READERS for one in sorted(ROOT.glob(f"bphto_planner/{name}.py"))]
    content = b"".join(one.read_bytes() for one in (file, *sources)) + np.__version__.encode()
    return CACHE / f"{file.name}.{hashlib.sha256(content).hexdigest()[:16]}.pickle"


def fill_cache(file: Path) -> None:
    CACHE.mkdir(parents=True, exist_ok=True)
    for old in CACHE.glob(f"{file.name}.*.pickle"):
        old.unlink()
    with replacing(cache_of(file)) as draft:
        draft.write_bytes(pickle.dumps(read_commonroad_drives(file)))


def replay(task: Task, scenarios: dict[str, Scenario], struck_rule: Rule) -> Findings:
    drives = (Drive(one, 0, "bphto", PlannerConfig(), counted=False) for one in scenarios.values())
    runs = dict(zip(scenarios, (one.metrics for one in task.map(drive, drives)), strict=True))
    struck = [name for name, metrics in runs.items() if metrics.struck]
    paces = [metrics.pace for metrics in runs.values() if metrics.pace is not None]
    figures = [
        Figure("struck, %", 100 * len(struck) / len(runs), struck_rule, struck),
        Figure("pace", np.mean(paces), slower),
    ]
    return Findings(len(runs), [*driving_figures(runs), *figures])


def commonroad(task: Task) -> Findings:
    found = files(task, "commonroad/*.xml")
    need("commonroad.common.file_reader", "commonroad")
    need("commonroad_dc.feasibility.solution_checker", "dev")
    from commonroad_judge import judge

    verdicts = zip(found, task.map(partial(judge, planners=["bphto"]), found), strict=True)
    results = {file.stem: each[0] for file, each in verdicts if not isinstance(each, str)}
    if not results:
        raise Missing("every file in commonroad/ is out of scope")
    faults = {f"{name} ({', '.join(one.faults)})": one.faults for name, one in results.items()}
    blamed = {name: "at fault" in one.faults for name, one in results.items()}
    jerk = Figure("median jerk", np.nanmedian([one.jerk for one in results.values()]), rougher)
    return Findings(len(results), [tally("not valid", faults), tally("at fault", blamed), jerk])


def tracks(task: Task) -> Findings:
    from tracks import centrelines, lap

    if not (found := centrelines(task.tracks) if task.tracks else []):
        raise Missing("it needs --tracks DIR, with centreline CSVs in it")
    if task.quick:
        found = sorted(found, key=lambda file: file.stat().st_size)[:1]  # the shortest
    rows = task.map(partial(lap, params=ROOT / "config" / "f1tenth.yaml"), found)
    each = {name: {row["track"]: row[name] for row in rows} for name in rows[0]}
    room, emergencies = (
        each["room to the edge"],
        tally("emergency cycles", each["emergencies"], clearly_more),
    )
    figures = [
        tally("at fault", each["collisions"]),
        tally("off the track", {name: metres < 0 for name, metres in room.items()}),
        tally("no full lap", {name: laps < 1 for name, laps in each["laps"].items()}),
        Figure("cars passed", int(sum(each["passed"].values())), fewer),
        Figure("mean laps", np.mean([*each["laps"].values()]), slower),
        Figure("least gap", min(each["least gap"].values()), closer),
        Figure("least room to the edge", min(room.values()), closer),
        emergencies._replace(value=sum(each["emergencies"].values())),
    ]
    return Findings(len(rows), figures)
