"""The planners that can drive a scenario: ours, and the two that the paper compares it with."""

from dataclasses import replace

from bphto_planner import Planner, PlannerConfig, Road
from bphto_planner.errors import InputError
from bphto_planner.sim.loop import Driver

PLANNERS = ("bphto", "bto", "batch-mpc")


def make_planner(name: str, road: Road, config: PlannerConfig) -> Driver:
    """`bto` is our planner with one candidate; `batch-mpc` is a reimplementation."""
    if name == "bphto":
        return Planner(road, config)
    if name == "bto":
        return Planner(road, replace(config, candidates=1))
    if name == "batch-mpc":
        from bphto_planner.sim.baselines.batch_mpc import BatchMpc  # SciPy's statistics load slowly

        return BatchMpc(road, config)
    raise InputError(f"planner must be one of {', '.join(PLANNERS)}, not {name!r}")
