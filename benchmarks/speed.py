"""Time a planning cycle on one thread, side by side with CasADi and fatrop, in closed-loop `idm`.

Prints a Markdown table. Run it on an otherwise idle machine.
"""

import argparse
import platform
from importlib.metadata import version
from pathlib import Path

import numpy as np
from speed_peer import FatropPlanner
from threadpoolctl import threadpool_limits
from tqdm import trange

from bphto_planner import PlannerConfig
from bphto_planner.commands.benchmark import count
from bphto_planner.report.benchmark_tables import markdown
from bphto_planner.sim import load_scenario, simulate
from bphto_planner.sim.sweep import Drive, cycle_ms

BACKENDS = {"BPHTO, Numba, 5 candidates": "numba", "BPHTO, NumPy, 5 candidates": "numpy"}
PEER = "CasADi + fatrop, 1 trajectory"


def measure(seeds):
    """Take turns seed by seed, so that a change in the machine's load falls on all alike."""
    scenario = load_scenario("idm")
    times, failures = {name: [] for name in (*BACKENDS, PEER)}, 0
    for seed in trange(seeds, unit="seed"):
        for name, backend in BACKENDS.items():
            drive = Drive(scenario, seed, "bphto", PlannerConfig(backend=backend))
            times[name].extend(cycle_ms(drive.run()))
        peer = FatropPlanner(scenario.road, PlannerConfig())
        simulate(scenario, peer, seed)
        times[PEER].extend(1e3 * np.array(peer.solve_times))
        failures += peer.failures
    return times, failures


def table(times):
    peer = np.median(times[PEER])
    rows = []
    for name, ms in times.items():
        median, p99, worst = np.percentile(ms, [50, 99, 100])
        figures = (median, p99, worst, median / peer, p99 / peer)
        rows.append([name, *(f"{figure:.2f}" for figure in figures)])
    ratios = ["median / peer's median", "p99 / peer's median"]
    return markdown(["planner", "median, ms", "p99, ms", "worst, ms", *ratios], rows)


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
    with threadpool_limits(1):
        times, failures = measure(args.seeds)
    print(f"\n{table(times)}\n\n{machine()}.")
    print(f"{len(times[PEER])} cycles each; fatrop did not converge in {failures} of them.")


if __name__ == "__main__":
    main()
