"""Memory in use during one unbroken `idm` drive of 100,000 cycles. Prints a Markdown table."""

import argparse
import sys

import numpy as np
import psutil
from tqdm import trange

from bphto_planner import Planner
from bphto_planner.commands.benchmark import count
from bphto_planner.report.benchmark_tables import markdown
from bphto_planner.sim import load_scenario
from bphto_planner.sim.vehicle.sensors import PerfectSensors


def readings(cycles):
    """Drive without a `World`, whose log of every step would be what grew."""
    scenario = load_scenario("idm")
    traffic = scenario.traffic.start(scenario, np.random.default_rng(0))
    planner, sensors, ego = Planner(scenario.road), PerfectSensors(), scenario.ego
    for step in trange(cycles, unit="cycle", mininterval=1.0):
        plan = planner.plan(
            *sensors.measure(step * scenario.period, ego, traffic.cars_at(step, ego))
        )
        ego = plan.trajectory.state_at(scenario.period)
        if (step + 1) % max(cycles // 5, 1) == 0:
            resident = psutil.Process().memory_info().rss / 2**20
            yield [f"{step + 1:,}", f"{resident:.1f}", f"{sys.getallocatedblocks():,}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=count, default=100_000)
    rows = list(readings(parser.parse_args().cycles))
    print(markdown(["cycles", "resident, MiB", "Python's allocated blocks"], rows))


if __name__ == "__main__":
    main()
