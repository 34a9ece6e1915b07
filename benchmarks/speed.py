"""Time a planning cycle on one thread, side by side with CasADi and fatrop, in closed-loop `idm`.

Prints a Markdown table. Run it on an otherwise idle machine.
"""

import argparse
import platform
import shutil
from importlib.metadata import version
from pathlib import Path

import numpy as np
from speed_junction import junction
from speed_peer import FatropPlanner
from threadpoolctl import threadpool_limits
from tqdm import trange

from bphto_planner import PlannerConfig
from bphto_planner.commands.benchmark import count
from bphto_planner.report.benchmark_tables import TIMING_COLUMNS, markdown, timing_cells
from bphto_planner.resources import shared_file
from bphto_planner.sim import load_scenario, simulate
from bphto_planner.sim.experiments.sweep import Drive, Timing

OURS = {
    "default, Numba": PlannerConfig(backend="numba"),
    "paper, Numba": PlannerConfig(backend="numba", method="paper"),
    "default, NumPy": PlannerConfig(backend="numpy"),
}
JUNCTION = "town.yaml at a junction"
PEER = "CasADi + fatrop"


def measure(seeds):
    """Take turns seed by seed, so that a change in the machine's load falls on all alike."""
    scenario = load_scenario("idm")
    peer = FatropPlanner(scenario.road, PlannerConfig())
    town = PlannerConfig.from_yaml(shared_file("config/town.yaml"))
    times, failures = {name: [] for name in (*OURS, JUNCTION, PEER)}, 0
    for seed in trange(seeds, unit="seed"):
        for name, config in OURS.items():
            times[name].append(Timing.of(Drive(scenario, seed, "bphto", config).run()))
        times[JUNCTION].append(Timing.of(Drive(junction(seed), seed, "bphto", town).run()))
        peer.reset()
        simulate(scenario, peer, seed)
        ms = 1e3 * np.array(peer.solve_times)
        times[PEER].append(Timing(ms, len(ms), peer.iterations))
        failures += peer.failures
    return {name: Timing.joined(each) for name, each in times.items()}, failures


def table(times):
    peer = np.median(times[PEER].ms)
    rows = []
    for name, timing in times.items():
        shares = (f"{ms / peer:.2f}" for ms in np.percentile(timing.ms, [50, 99]))
        rows.append([name, *timing_cells(timing), *shares])
    ratios = ["median / peer's median", "p99 / peer's median"]
    return markdown(["planner", *TIMING_COLUMNS, *ratios], rows)


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.is_file() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "casadi"))
    processor = models[0] if models else platform.machine()
    return f"{processor}, one thread; Python {platform.python_version()}, {libraries}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=count, default=10)
    args = parser.parse_args()
    if not shutil.which("gcc"):
        parser.error("the peer is compiled with gcc, which is not installed")
    with threadpool_limits(1):
        times, failures = measure(args.seeds)
    print(f"\n{table(times)}\n\n{machine()}.")
    print(f"{len(times[PEER].ms)} cycles each; fatrop did not converge in {failures} of them.")


if __name__ == "__main__":
    main()
